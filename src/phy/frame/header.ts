import { CRC16_BYTES, hasCrc16, sealCrc16 } from '../coding/crc.js';
import { ALL_MCS, type Mcs } from '../coding/mcs.js';
import type { SpaceCode } from '../mimo/space-codes.js';
import { ALL_SPACE_CODES, SPACE_CODES } from '../mimo/space-codes.js';
import { BitFields } from './bit-fields.js';

const FRAME_VERSION = 1;
export const MAX_TX_ANTENNAS = 8;
export const MAX_RX_ANTENNAS = 4;
export const MAX_CLUSTERS = 52;

/** What a payload holds. The order of this list and of the next is part of the format. */
export const CONTENTS = ['pattern', 'data', 'report', 'acknowledgement', 'datagrams', 'correction'] as const;
/** Symbols from one reference to the next. */
export const REFERENCE_PERIODS = [8, 16, 32, 64] as const;

const FIELDS = new BitFields({
  version: 4,
  content: 3,
  sequence: 16,
  slot: 14,
  scheme: 4,
  mcs: 6,
  payloadBytes: 12,
  txAntennas: 3,
  clusters: 6,
  referencePeriod: 2,
  reportInUse: 10,
  reportHeard: 10,
  code: 4,
  reserved: 2,
});

export const HEADER_BYTES = FIELDS.bits / 8 + CRC16_BYTES;
export const SEQUENCE_MODULUS = 2 ** FIELDS.widths.sequence;
/** Slot times are sent in sixteenths of a slot, and wrap. */
export const SLOT_STEPS = 16;
export const SLOT_MODULUS = 2 ** FIELDS.widths.slot / SLOT_STEPS;
/** Reports are numbered from 1 to this and round again; 0 means none. */
export const LAST_REPORT_NUMBER = 2 ** FIELDS.widths.reportInUse - 1;

export interface FrameHeader {
  readonly content: (typeof CONTENTS)[number];
  readonly sequence: number;
  /** When the frame starts, in the transmitter's slots. */
  readonly slot: number;
  /** The number of the beamforming scheme that the transmitter runs. Decoding does not depend on it. */
  readonly scheme: number;
  readonly mcs: Mcs;
  readonly code: SpaceCode;
  readonly payloadBytes: number;
  readonly txAntennas: number;
  /** Clusters with a beam each, or 0 for open loop. */
  readonly clusters: number;
  readonly referencePeriod: (typeof REFERENCE_PERIODS)[number];
  /** The report whose beams are in use. */
  readonly reportInUse: number;
  /** The newest report that has arrived, in use or not: the receiver measures the loop delay from it. */
  readonly reportHeard: number;
}

export function encodeHeader(header: FrameHeader): Uint8Array {
  const bytes = new Uint8Array(HEADER_BYTES);
  FIELDS.write(bytes, {
    sequence: header.sequence,
    scheme: header.scheme,
    clusters: header.clusters,
    reportInUse: header.reportInUse,
    reportHeard: header.reportHeard,
    version: FRAME_VERSION,
    content: CONTENTS.indexOf(header.content),
    slot: Math.floor(header.slot * SLOT_STEPS),
    mcs: header.mcs.id,
    code: header.code.id,
    payloadBytes: header.payloadBytes - 1,
    txAntennas: header.txAntennas - 1,
    referencePeriod: REFERENCE_PERIODS.indexOf(header.referencePeriod),
    reserved: 0,
  });
  return sealCrc16(bytes);
}

/** Returns undefined for a damaged header, and for one that this version cannot read. */
export function decodeHeader(bytes: Uint8Array): FrameHeader | undefined {
  if (bytes.length !== HEADER_BYTES || !hasCrc16(bytes)) return undefined;
  const fields = FIELDS.read(bytes);
  const { version, reserved, sequence, scheme, clusters, reportInUse, reportHeard } = fields;
  const [mcs, code] = [ALL_MCS[fields.mcs], ALL_SPACE_CODES[fields.code]];
  const known = fields.content < CONTENTS.length && mcs && code && fields.clusters <= MAX_CLUSTERS;
  if (version !== FRAME_VERSION || reserved !== 0 || !known || (mcs.differential && code !== SPACE_CODES.single))
    return undefined;
  return {
    sequence,
    scheme,
    clusters,
    reportInUse,
    reportHeard,
    content: CONTENTS[fields.content],
    slot: fields.slot / SLOT_STEPS,
    mcs,
    code,
    payloadBytes: fields.payloadBytes + 1,
    txAntennas: fields.txAntennas + 1,
    referencePeriod: REFERENCE_PERIODS[fields.referencePeriod],
  };
}
