import { roundUp } from '../../math/scalar.js';
import { MAX_PAYLOAD_BYTES } from '../coding/codec.js';
import { CRC32_BYTES } from '../coding/crc.js';
import { type Mcs, messageBitsPerSymbol, ROBUST_MCS, symbolsFor } from '../coding/mcs.js';
import type { SpaceCode } from '../mimo/space-codes.js';
import { ALL_SPACE_CODES, carriersOf, SPACE_CODES } from '../mimo/space-codes.js';
import type { Grid } from './grid.js';
import { type FrameHeader, HEADER_BYTES, MAX_TX_ANTENNAS, REFERENCE_PERIODS } from './header.js';

/** A run of symbols that share a coding and a precoder: the length field, the header or the body. */
export interface Section {
  /** The first symbol's number. The length field is symbol 0. */
  readonly first: number;
  readonly symbols: number;
  readonly dataSymbols: number;
  readonly mcs: Mcs;
  readonly code: SpaceCode;
  readonly streams: number;
  /** Where in the section each reference starts. A reference is one symbol for each stream. */
  readonly references: readonly number[];
}

export interface FrameLayout {
  /** The first of the sounding symbols, of which there is one for each transmit antenna. */
  readonly sounding: number;
  readonly body: Section;
  /** Everything after the training fields. */
  readonly symbols: number;
  readonly samples: number;
}

export type FrameShape = Pick<FrameHeader, 'mcs' | 'payloadBytes' | 'txAntennas' | 'code' | 'referencePeriod'>;

/** A section without references. It is read with the channel of the long training field or, if mobile, of its pilots. */
export function plainSection(grid: Grid, first: number, mcs: Mcs, bits: number, code = SPACE_CODES.single): Section {
  const symbols = symbolsFor(mcs, carriersOf(grid, code), bits);
  return { first, symbols, dataSymbols: symbols, mcs, code, streams: 1, references: [] };
}

export function lengthFieldSection(grid: Grid): Section {
  return plainSection(grid, 0, ROBUST_MCS, 1);
}

export function headerSection(grid: Grid, isMobile = false): Section {
  return plainSection(grid, 1, ROBUST_MCS, 8 * HEADER_BYTES, isMobile ? SPACE_CODES.mobile : SPACE_CODES.single);
}

/** The bits that a section holds, with the tail and the padding. */
export function capacityBits(grid: Grid, { dataSymbols, mcs, code }: Section): number {
  return dataSymbols * messageBitsPerSymbol(mcs, carriersOf(grid, code));
}

/** The body starts with a reference, has one every period, and ends with one, so the channel is never extrapolated. */
function referencedSection(
  grid: Grid,
  first: number,
  { mcs, code, referencePeriod }: FrameShape,
  bits: number,
): Section {
  const { streams } = code;
  const dataSymbols = roundUp(symbolsFor(mcs, carriersOf(grid, code), bits), code.span);
  const periods = Math.ceil(dataSymbols / (referencePeriod - streams));
  const references: number[] = [];
  for (let period = 0; period < periods; period++) references.push(period * referencePeriod);
  references.push(dataSymbols + periods * streams);
  return { first, symbols: references[periods] + streams, dataSymbols, mcs, code, streams, references };
}

export function frameLayout(grid: Grid, shape: FrameShape): FrameLayout {
  const { mobileStride } = shape.code;
  const bits = 8 * (shape.payloadBytes + CRC32_BYTES);
  const sounding = 1 + headerSection(grid, mobileStride !== undefined).symbols;
  const first = sounding + shape.txAntennas;
  const body = mobileStride
    ? plainSection(grid, first + mobileStride - 1, shape.mcs, bits, shape.code)
    : referencedSection(grid, first, shape, bits);
  const symbols = first + body.symbols * (mobileStride ?? 1);
  return { sounding, body, symbols, samples: grid.trainingSamples + symbols * grid.symbolSamples };
}

/** No frame on this grid, beamlink or 802.11, is longer. */
export function longestLayout(grid: Grid): FrameLayout {
  const shape = {
    mcs: ROBUST_MCS,
    payloadBytes: MAX_PAYLOAD_BYTES,
    txAntennas: MAX_TX_ANTENNAS,
    referencePeriod: REFERENCE_PERIODS[0],
  };
  return ALL_SPACE_CODES.map((code) => frameLayout(grid, { ...shape, code })).reduce((a, b) =>
    b.symbols > a.symbols ? b : a,
  );
}

/** Calls `visit` for each symbol that carries data, with its place in the section and its count among its kind. */
export function forEachDataSymbol(section: Section, visit: (symbol: number, ordinal: number) => void): void {
  for (let symbol = 0, ordinal = 0, reference = 0; ordinal < section.dataSymbols; symbol++, ordinal++) {
    if (reference < section.references.length && symbol === section.references[reference]) {
      symbol += section.streams;
      reference++;
    }
    visit(symbol, ordinal);
  }
}
