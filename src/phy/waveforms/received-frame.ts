import type { ChannelMatrix } from '../../core/csi.js';
import type { Lock, SectionQuality } from '../demodulator.js';
import type { Grid } from '../ofdm/grid.js';
import type { FrameHeader } from './link-header.js';
import type { WifiFrame } from './wifi/wifi-frame.js';

/** The payload of a frame that has none, or whose own is not decoded yet. */
export const NO_BYTES = new Uint8Array(0);

/** What is measured on any frame. */
interface Measured {
  /** The index of the first sample, and of the one after the last. */
  readonly start: number;
  readonly end: number;
  readonly crcOk: boolean;
  /** Also when the CRC has failed. An 802.11 payload includes its CRC; a beamlink payload does not. */
  readonly payload: Uint8Array;
  /** The carrier offset, as a normalised frequency. */
  readonly normalisedCfo: number;
  /** How much faster the receiver's sample clock runs than the sender's, as a ratio. */
  readonly clockOffset: number;
  /** Mean powers at one receive antenna, across the sample rate, without a beam. */
  readonly signalPower: number;
  readonly noisePower: number;
  /** The noise of the noisiest antenna over that of the quietest. */
  readonly noiseRatio: number;
  /** The error vector's power against the signal's. */
  readonly evm: number;
  /** I and Q were swapped in the samples. */
  readonly swapped: boolean;
}

/** The whole channel matrix at one time, smoothed. It has a common phase and a timing slope of its own. */
export interface Sounding {
  /** The index of the sample in its middle. */
  readonly index: number;
  readonly channel: ChannelMatrix;
}

/** One payload of the link, whose header is good. Payloads that share a preamble share its measurements. */
export interface LinkFrame extends Measured {
  readonly kind: 'beamlink' | 'wifi';
  readonly header: FrameHeader;
  /** In order. Of the payloads that share a preamble, only one has each. */
  readonly soundings: readonly Sounding[];
  /** Only before decoding: it stands for this many payloads, with consecutive sequence numbers. */
  readonly payloads?: number;
  /** The receive gain during it, if the radio changes it. NaN if it may span a change. */
  readonly rxGainDb?: number;
  /** The counterpart of `signalPower` through the precoder. */
  readonly beamPower: number;
  /** The square of the Doppler spread as a normalised frequency, as this frame alone shows it. Noise can make it negative. */
  readonly squaredDoppler: number | undefined;
  /** Bits compared with the test pattern before decoding, and the errors among them. 0 for other payloads. */
  readonly rawBits: number;
  readonly rawErrors: number;
}

/** A beamlink frame whose header is damaged, or of another version. Its payload is empty. */
export interface UnreadableFrame extends Measured {
  readonly kind: 'beamlink';
  readonly header?: undefined;
  /** The header is sound, and of this later version. */
  readonly version?: number;
}

export type { WifiFrame };

export type ReceivedFrame = LinkFrame | UnreadableFrame | WifiFrame;

/** The measurements of a frame of `symbols` symbols, whose tones have `toneSnr` summed over the antennas. */
export function measure(
  grid: Grid,
  lock: Lock,
  symbols: number,
  quality: SectionQuality,
  toneSnr: number,
): Omit<Measured, 'crcOk' | 'payload'> {
  const antennas = lock.gains.length;
  const unit = lock.gains.reduce((sum, gain) => sum + 1 / (gain * gain), 0) / antennas;
  const noisePower = quality.noisePowers
    ? quality.noisePowers.reduce((sum, power, n) => sum + power / lock.gains[n] ** 2, 0) / antennas
    : unit;
  return {
    start: lock.start,
    end: lock.start + grid.trainingSamples + symbols * grid.symbolSamples,
    normalisedCfo: lock.normalisedCfo + quality.drift.normalisedCfo,
    clockOffset: quality.drift.clock,
    signalPower: (unit * toneSnr * grid.tones) / (grid.subcarriers * antennas),
    noisePower,
    noiseRatio: quality.noisePowers ? 1 : (Math.max(...lock.gains) / Math.min(...lock.gains)) ** 2,
    evm: quality.evm,
    swapped: lock.swapped,
  };
}
