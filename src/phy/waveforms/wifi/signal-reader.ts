import { TURN, turnsOf } from '../../../math/scalar.js';
import { ROBUST_MCS } from '../../coding/mcs.js';
import type { Demodulator, Lock } from '../../demodulator.js';
import { COMBINED_FLOATS } from '../../ofdm/tone-grids.js';
import { decodeLengthField, LENGTH_FIELD_BITS } from '../length-field.js';
import { bitOrder } from './bit-order.js';
import { wifiMode } from './mode.js';
import { type Announcement, decodeHtSignal, decodeVhtSignalA, SIGNAL_BITS } from './signal-fields.js';
import { LEGACY_GRID } from './subcarriers.js';

/** L-SIG and the two symbols after it. */
export const SIGNAL_SYMBOLS = 3;
const ORDER = bitOrder(wifiMode({ standard: 'a' }));
/** The soft value of a bit at the mean channel gain. */
const NOMINAL_SOFT_VALUE = 36;
/** Symbols that agree this well may be L-SIG and its repeat. Unrelated ones do so once in thousands. */
const REPEAT_CORRELATION = 0.5;

/** Tells the formats apart by which of the first three symbols are BPSK turned by 90°, and reads their signal fields. */
export class SignalReader {
  /** The error vector's power against the signal's, in the symbols last read. */
  evm = 0;
  private readonly combined: Float32Array;
  private readonly stillness: number;
  /** By symbol and data tone: z along the symbol's own axis, over the mean gain. */
  private readonly values = new Float32Array(SIGNAL_SYMBOLS * ORDER.length);
  private meanGain = 1;
  /** The carrier's phase in the symbol last looked at, in turns. */
  private phase = 0;

  constructor(private readonly demodulator: Demodulator) {
    this.combined = demodulator.space.f32(LEGACY_GRID.tones * COMBINED_FLOATS);
    this.stillness = demodulator.space.f32(4).byteOffset;
  }

  /** `legacyLength` is L-SIG's LENGTH if its rate is 6 Mb/s. Undefined for a legacy frame, or a damaged field. */
  read(lock: Lock, legacyLength: number | undefined, isLengthDamaged: boolean): Announcement | undefined {
    this.combine(lock);
    this.phase = 0;
    if (this.isTurned(0)) {
      const announcement = this.isTurned(1) ? decodeHtSignal(this.decode(0, 2, SIGNAL_BITS)) : undefined;
      if (announcement) return { ...announcement, layout: undefined, unsupported: 'greenfield' };
      return undefined;
    }
    if (legacyLength === undefined && !isLengthDamaged) return undefined;
    const isSecondTurned = this.isTurned(1);
    const isThirdTurned = this.isTurned(2);
    // HT-SIG gives the length itself, so it counts after a damaged L-SIG too.
    if (isSecondTurned) return isThirdTurned ? decodeHtSignal(this.decode(1, 2, SIGNAL_BITS)) : undefined;
    if (legacyLength === undefined) return undefined;
    if (this.repeatsLength(legacyLength)) return { standard: 'ax', unsupported: '802.11ax' };
    return isThirdTurned ? decodeVhtSignalA(this.decode(1, 2, SIGNAL_BITS), legacyLength) : undefined;
  }

  private combine(lock: Lock): void {
    const { analyser, estimator, space, grid } = this.demodulator;
    const { tones } = analyser;
    const { effective } = estimator;
    analyser.analyse(lock, lock.firstWindow, grid.symbolSamples, SIGNAL_SYMBOLS);
    const gains = space.kernels.combine(
      tones.address(0),
      tones.count,
      tones.gridBytes,
      1,
      tones.tones,
      effective.address(0),
      4 * effective.rowFloats,
      0,
      this.stillness,
      this.combined.byteOffset,
    );
    this.meanGain = estimator.noise.softGain(gains / (4 * tones.tones), ROBUST_MCS);
    if (!estimator.noise.isWhite) estimator.noise.weighCombined(this.combined);
  }

  /**
   * Squaring takes the data off BPSK, and leaves twice the phase: that of the symbol before, or half a turn from it.
   * With 48 tones this follows the carrier far better than the four pilots. Symbols are taken in order.
   */
  private isTurned(symbol: number): boolean {
    const { combined } = this;
    const { dataTones } = LEGACY_GRID;
    let re = 0;
    let im = 0;
    for (let n = 0; n < dataTones.length; n++) {
      const at = dataTones[n] * COMBINED_FLOATS + symbol;
      re += combined[at] * combined[at] - combined[at + 4] * combined[at + 4];
      im += 2 * combined[at] * combined[at + 4];
    }
    const moved = turnsOf(re, im) / 2 - this.phase;
    const quarters = Math.round(4 * moved);
    this.phase += moved - quarters / 4;
    this.project(symbol, this.phase + (quarters & 1) / 4);
    return (quarters & 1) === 1;
  }

  private project(symbol: number, turns: number): void {
    const { combined, values, meanGain } = this;
    const { dataTones } = LEGACY_GRID;
    const cos = Math.cos(TURN * turns);
    const sin = Math.sin(TURN * turns);
    let errors = 0;
    for (let n = 0; n < dataTones.length; n++) {
      const at = dataTones[n] * COMBINED_FLOATS + symbol;
      const along = combined[at] * cos + combined[at + 4] * sin;
      const across = combined[at + 4] * cos - combined[at] * sin;
      const missed = Math.abs(along) - combined[at + 8];
      values[symbol * ORDER.length + n] = along / meanGain;
      errors += (missed * missed + across * across) / (combined[at + 8] + 1e-12);
    }
    this.evm = errors / (dataTones.length * meanGain);
  }

  private decode(first: number, symbols: number, bits: number): Uint8Array {
    const { decoder } = this.demodulator;
    for (let n = 0; n < symbols * ORDER.length; n++) {
      const value = Math.round(NOMINAL_SOFT_VALUE * this.values[first * ORDER.length + n]);
      const tone = n % ORDER.length;
      decoder.soft[n - tone + ORDER[tone]] = Math.max(Math.min(value, 127), -127);
    }
    return decoder.decode(ROBUST_MCS, bits);
  }

  /** 802.11ax and be send L-SIG twice. */
  private repeatsLength(legacyLength: number): boolean {
    const { values } = this;
    let product = 0;
    let energy = 0;
    for (let n = 0; n < ORDER.length; n++) {
      product += values[n] * values[ORDER.length + n];
      energy += (values[n] * values[n] + values[ORDER.length + n] * values[ORDER.length + n]) / 2;
    }
    if (product < REPEAT_CORRELATION * energy) return false;
    const repeat = decodeLengthField(this.decode(1, 1, LENGTH_FIELD_BITS));
    return repeat?.kind === 'wifi' && repeat.mcs === ROBUST_MCS && repeat.bytes === legacyLength;
  }
}
