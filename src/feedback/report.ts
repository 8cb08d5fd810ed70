import { CRC16_BYTES, hasCrc16, sealCrc16 } from '../phy/coding/crc.js';
import type { Mcs } from '../phy/coding/mcs.js';
import { ALL_MCS } from '../phy/coding/mcs.js';
import { BitFields, readBits, writeBits } from '../phy/frame/bit-fields.js';

const REPORT_VERSION = 1;

const FIELDS = new BitFields({
  version: 4,
  scheme: 4,
  number: 10,
  fromSlot: 10,
  slots: 9,
  openLoop: 1,
  twoStreams: 1,
  hasCodings: 1,
});
export const MAX_REPORT_SLOTS = 2 ** FIELDS.widths.slots - 1;
const HEAD_BYTES = FIELDS.bits / 8;

/** What the receiver tells the transmitter. */
export interface Report {
  /** The number of the scheme that wrote the advice. */
  readonly scheme: number;
  /** From 1, wrapping as the frame header's report numbers do. */
  readonly number: number;
  /** The first slot that the advice is for, wrapping as the header's slot does. */
  readonly fromSlot: number;
  /** For how many slots it may be used, if no other report comes. */
  readonly slots: number;
  /** The receiver has found open loop to do better than its advice. */
  readonly openLoop: boolean;
  readonly streams: number;
  /** If the receiver chooses the coding: for these slots, and for open loop should no more reports come. */
  readonly codings?: readonly [Mcs, Mcs];
  readonly advice: Uint8Array;
}

export function encodeReport(report: Report): Uint8Array {
  const body = [...(report.codings ?? []).map(({ id }) => id), ...report.advice];
  const bytes = new Uint8Array(HEAD_BYTES + body.length + CRC16_BYTES);
  FIELDS.write(bytes, {
    ...report,
    version: REPORT_VERSION,
    openLoop: Number(report.openLoop),
    twoStreams: report.streams - 1,
    hasCodings: Number(report.codings !== undefined),
  });
  bytes.set(body, HEAD_BYTES);
  return sealCrc16(bytes);
}

/** Returns undefined for a damaged report, and for one that this version cannot read. */
export function decodeReport(bytes: Uint8Array): Report | undefined {
  if (bytes.length < HEAD_BYTES + CRC16_BYTES || !hasCrc16(bytes)) return undefined;
  const { version, openLoop, twoStreams, hasCodings, ...fields } = FIELDS.read(bytes);
  const body = bytes.subarray(HEAD_BYTES, -CRC16_BYTES);
  const codings = hasCodings ? ([ALL_MCS[body[0]], ALL_MCS[body[1]]] as const) : undefined;
  if (version !== REPORT_VERSION || fields.number === 0 || codings?.some((mcs) => !mcs)) return undefined;
  return { ...fields, openLoop: openLoop === 1, streams: twoStreams + 1, codings, advice: body.slice(2 * hasCodings) };
}

/** Packs numbers of `bits` bits each, with no space between them. */
export function packIndices(indices: readonly number[], bits: number): Uint8Array {
  const bytes = new Uint8Array(Math.ceil((indices.length * bits) / 8));
  for (const [n, index] of indices.entries()) writeBits(bytes, n * bits, bits, index);
  return bytes;
}

/** Returns undefined unless the bytes are as many as `count` indices fill. */
export function unpackIndices(bytes: Uint8Array, count: number, bits: number): number[] | undefined {
  if (bytes.length !== Math.ceil((count * bits) / 8)) return undefined;
  return Array.from({ length: count }, (_, n) => readBits(bytes, n * bits, bits));
}
