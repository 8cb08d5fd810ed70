import { roundUp } from '../../math/scalar.js';
import { MAX_PAYLOAD_BYTES } from '../coding/codec.js';
import { CRC32_BYTES } from '../coding/crc.js';
import { type Mcs, ROBUST_MCS, symbolsFor } from '../coding/mcs.js';
import type { Grid } from './grid.js';
import { type FrameHeader, HEADER_BYTES, MAX_TX_ANTENNAS, REFERENCE_PERIODS } from './header.js';

/** A run of symbols that share a coding and a precoder: the length field, the header or the body. */
export interface Section {
  /** The first symbol's number. The length field is symbol 0. */
  readonly first: number;
  readonly symbols: number;
  readonly dataSymbols: number;
  readonly mcs: Mcs;
  /** 2 for the Alamouti code, otherwise 1. */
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

export type FrameShape = Pick<FrameHeader, 'mcs' | 'payloadBytes' | 'txAntennas' | 'clusters' | 'referencePeriod'>;

/** A section without references, which is read with the channel of the long training field. */
export function plainSection(grid: Grid, first: number, mcs: Mcs, bits: number): Section {
  const symbols = symbolsFor(mcs, grid.dataTones.length, bits);
  return { first, symbols, dataSymbols: symbols, mcs, streams: 1, references: [] };
}

export function lengthFieldSection(grid: Grid): Section {
  return plainSection(grid, 0, ROBUST_MCS, 1);
}

export function headerSection(grid: Grid): Section {
  return plainSection(grid, 1, ROBUST_MCS, 8 * HEADER_BYTES);
}

/** The body starts with a reference, has one every period, and ends with one, so the channel is never extrapolated. */
export function frameLayout(grid: Grid, shape: FrameShape): FrameLayout {
  const { mcs, referencePeriod } = shape;
  const streams = shape.clusters === 0 && shape.txAntennas > 1 ? 2 : 1;
  const dataSymbols = roundUp(symbolsFor(mcs, grid.dataTones.length, 8 * (shape.payloadBytes + CRC32_BYTES)), streams);
  const periods = Math.ceil(dataSymbols / (referencePeriod - streams));
  const references = Array.from({ length: periods }, (_, n) => n * referencePeriod);
  references.push(dataSymbols + periods * streams);
  const sounding = 1 + headerSection(grid).symbols;
  const first = sounding + shape.txAntennas;
  const body = { first, symbols: references[periods] + streams, dataSymbols, mcs, streams, references };
  const symbols = first + body.symbols;
  return { sounding, body, symbols, samples: grid.trainingSamples + symbols * grid.symbolSamples };
}

/** No frame on this grid, beamlink or 802.11, is longer. */
export function longestLayout(grid: Grid): FrameLayout {
  return frameLayout(grid, {
    mcs: ROBUST_MCS,
    payloadBytes: MAX_PAYLOAD_BYTES,
    txAntennas: MAX_TX_ANTENNAS,
    clusters: 0,
    referencePeriod: REFERENCE_PERIODS[0],
  });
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
