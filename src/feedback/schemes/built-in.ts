import { normalise } from '../../math/complex-matrix.js';
import { MAX_CLUSTERS } from '../../phy/frame/header.js';
import { beamPrecoder, broadcastPrecoder, openLoopPrecoder } from '../../phy/mimo/precoder.js';
import { SPACE_CODES } from '../../phy/mimo/space-codes.js';
import { checkNewName } from '../prediction/predictors.js';
import { PREDICTIVE, STALE } from './codebook-scheme.js';
import { COVARIANCE } from './covariance-scheme.js';
import { EIGEN } from './eigen-scheme.js';
import type { Adviser, Scheme, SchemeContext } from './scheme.js';

export const OPEN_LOOP: Scheme = {
  name: 'open-loop',
  id: 0,
  hasTwoStreams: true,
  precoder({ grid, txAntennas }, _advice, streams) {
    const precoder = openLoopPrecoder(grid, txAntennas);
    return streams === 2 ? { ...precoder, code: SPACE_CODES['two-streams'] } : precoder;
  },
};

/** Mobile frames, which the receiver can read while the channel changes within a symbol. */
export const ICI: Scheme = {
  name: 'ici',
  id: 5,
  precoder: ({ grid, txAntennas }) => ({ ...broadcastPrecoder(grid, txAntennas), code: SPACE_CODES.mobile }),
};

/** The receiver chooses among `AUTO_CHOICES`, and its reports name the one in force. */
export const AUTO: Scheme = { name: 'auto', id: 6, precoder: () => undefined };
export const AUTO_CHOICES: readonly Scheme[] = [OPEN_LOOP, COVARIANCE, PREDICTIVE, ICI];

/** These two grow as plug-ins add to them. */
export const SCHEMES: Scheme[] = [OPEN_LOOP, STALE, PREDICTIVE, EIGEN, COVARIANCE, ICI, AUTO];
export const SCHEME_NAMES = SCHEMES.map(({ name }) => name);
const [FIRST_USER_ID, LAST_USER_ID] = [8, 15];

/** A user's own scheme: one stream, with a beam for each cluster. */
export interface UserScheme {
  readonly name: string;
  /** From 8 to 15. Reports carry it, so both stations must agree on it. */
  readonly id: number;
  /** The receiver's half: estimates to the bytes of a report, at most 1000. */
  adviser(context: SchemeContext): Adviser;
  /** The transmitter's half: a beam for each of 1 to 52 clusters of equal width, or undefined for advice that it cannot read. */
  beams(context: SchemeContext, advice: Uint8Array): readonly ArrayLike<number>[] | undefined;
}

/** Adds a scheme, for `--scheme` to name. Its beams are scaled to unit norm. */
export function registerScheme(scheme: UserScheme): void {
  const { name, id } = scheme;
  checkNewName(name, SCHEME_NAMES);
  if (
    !(Number.isInteger(id) && id >= FIRST_USER_ID && id <= LAST_USER_ID) ||
    SCHEMES.some((other) => other.id === id)
  ) {
    throw new RangeError(
      `The scheme ${name} needs an id from ${FIRST_USER_ID} to ${LAST_USER_ID} that no other has, not ${id}.`,
    );
  }
  SCHEME_NAMES.push(name);
  SCHEMES.push({
    name,
    id,
    adviser: (context) => scheme.adviser(context),
    precoder(context, advice) {
      const beams = scheme.beams(context, advice)?.map((beam) => normalise(Float64Array.from(beam)));
      const fits =
        beams &&
        beams.length >= 1 &&
        beams.length <= MAX_CLUSTERS &&
        beams.every((beam) => beam.length === 2 * context.txAntennas);
      return fits ? beamPrecoder(context.grid, beams) : undefined;
    },
  });
}

/** Whether the receiver chooses the scheme, the coding or both. */
export function isAdaptive(scheme: Scheme, { mcs }: SchemeContext): boolean {
  return scheme === AUTO || mcs === undefined;
}

export function needsReports(scheme: Scheme, context: SchemeContext): boolean {
  return isAdaptive(scheme, context) || (scheme.adviser !== undefined && context.txAntennas > 1);
}
