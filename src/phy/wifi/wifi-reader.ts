import type { Mcs } from '../coding/mcs.js';
import { scramblerPhaseOf } from '../coding/scrambler.js';
import type { Demodulator, Lock } from '../demodulator.js';
import type { Grid } from '../frame/grid.js';
import { plainSection, type Section } from '../frame/layout.js';
import { measure, type WifiFrame } from '../received-frame.js';

/** The SERVICE field before the payload. Its first seven bits are zero, and so give away the scrambler's state. */
const SERVICE_BYTES = 2;

export function isWifiGrid(grid: Grid): boolean {
  return grid.subcarriers === 64 && grid.prefix === 16;
}

export function wifiSection(grid: Grid, mcs: Mcs, bytes: number): Section {
  return plainSection(grid, 1, mcs, 8 * (SERVICE_BYTES + bytes));
}

/** Reads the DATA field of an 802.11a/g frame. */
export function readWifiFrame(demodulator: Demodulator, lock: Lock, section: Section, bytes: number): WifiFrame {
  const { decoder, grid } = demodulator;
  const quality = demodulator.demodulate(lock, section);
  demodulator.offerGlimpse(lock, section);
  const message = decoder.decode(section.mcs, 8 * (SERVICE_BYTES + bytes));
  const phase = scramblerPhaseOf(message[0]);
  if (phase >= 0) decoder.scrambler.apply(message, phase);
  const payload = message.subarray(SERVICE_BYTES);
  return {
    ...measure(grid, lock, 1 + section.symbols, quality, lock.trainingSnr),
    kind: 'wifi',
    mcs: section.mcs,
    crcOk: phase >= 0 && decoder.crc.check(payload),
    payload: payload.slice(),
  };
}
