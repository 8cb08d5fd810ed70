import type { Antennas } from '../core/limits.js';
import type { SampleBlock } from '../core/samples.js';
import type { Grid } from '../phy/ofdm/grid.js';
import { StreamDelays } from '../phy/sync/antenna-delays.js';
import { LagFinder, MAX_LAG_SAMPLES } from '../phy/sync/lag-finder.js';
import { type AntennaReading, SkewMeter } from '../phy/sync/skew-meter.js';
import type { LinkFrame } from '../phy/waveforms/received-frame.js';
import { encodeCorrection } from './skew-correction.js';
import { SkewSearch } from './skew-search.js';

const WINDOW_SECONDS = 0.05;
const SOUNDINGS_IN_WINDOW = 8;
/** Skew is removed when it is beyond rounding, and beyond what this many times the delay spread could explain. */
const SPREADS = 2.5;
const LEAST_SKEW = 0.75;
/** An antenna with this many times the noise of another may be hearing some other part of the frame. */
const NOISE_RATIO = 4;
const SEARCH_SECONDS = 0.25;
const LONGEST_BLOCK = 2 ** 17;

function delaysFor(antennas: readonly AntennaReading[], spreadSamples: number): number[] | undefined {
  const latest = Math.max(...antennas.map(({ lateSamples }) => lateSamples));
  const delays = antennas.map(({ lateSamples }) => latest - lateSamples);
  return Math.max(...delays) > LEAST_SKEW + SPREADS * spreadSamples ? delays.map(Math.round) : undefined;
}

/** Keeps the antennas in step. It delays the receiver's own, and asks the transmitter to delay its. */
export class Deskewer {
  private readonly delays: StreamDelays;
  private readonly search?: SkewSearch;
  private waiting?: Uint8Array;
  private meter: SkewMeter;
  private finder?: LagFinder;
  private isSearching = false;
  private suspects = 0;
  private number = 0;
  /** What the window before this one found. Two in a row must agree. */
  private last: { tx?: number[]; rx?: number[] } = {};
  /** Samples before which nothing of each kind is done. */
  private wait = { sounding: 0, search: 0, transmitter: 0 };

  constructor(
    private readonly grid: Grid,
    private readonly antennas: Antennas,
    private readonly sampleRateHz: number,
    private readonly say: (text: string) => void,
  ) {
    this.delays = new StreamDelays(antennas.rx, MAX_LAG_SAMPLES, LONGEST_BLOCK);
    this.meter = new SkewMeter(grid, antennas.tx, antennas.rx);
    if (antennas.tx > 1) this.search = new SkewSearch(grid, antennas.tx, sampleRateHz);
  }

  get needsEverySample(): boolean {
    return this.search?.isSearching ?? false;
  }

  /** No frames will be sought in a block that `isDiscarded`, so their lack says nothing. */
  align(block: SampleBlock, isDiscarded = false): SampleBlock {
    const aligned = this.delays.apply(block);
    if (isDiscarded) this.search?.passOver(aligned);
    else this.searchIn(aligned);
    const lags = this.isSearching ? this.finder?.take(aligned.antennas) : undefined;
    if (!lags) return aligned;
    this.isSearching = false;
    if (lags.some((lag) => Math.abs(lag) > this.grid.prefix / 2))
      this.delayOwn(
        lags.map((lag) => Math.max(...lags) - lag),
        'slipped',
      );
    return aligned;
  }

  /** A message for the transmitter that the last block has given rise to, once. It needs no frame to be decoded. */
  poll(): Uint8Array | undefined {
    const { waiting } = this;
    this.waiting = undefined;
    return waiting;
  }

  /** Returns a correction for the transmitter, if one is due. Without a measured loop delay there is none. */
  take({ start, soundings, noiseRatio, evm }: LinkFrame, loopSeconds: number | undefined): Uint8Array | undefined {
    const { antennas, wait, sampleRateHz } = this;
    this.search?.heard(evm);
    const channel = soundings.at(0)?.channel;
    if (start < wait.sounding || channel?.txAntennas !== antennas.tx) return undefined;
    wait.sounding = start + (WINDOW_SECONDS * sampleRateHz) / SOUNDINGS_IN_WINDOW;
    this.meter.add(channel);
    this.suspects += noiseRatio > NOISE_RATIO ? 1 : 0;
    if (this.meter.soundings < SOUNDINGS_IN_WINDOW) return undefined;

    const { tx, rx, spreadSamples } = this.meter.read();
    const isSuspect = this.suspects > SOUNDINGS_IN_WINDOW / 2;
    const found = isSuspect
      ? {}
      : { rx: delaysFor(rx, spreadSamples), tx: start >= wait.transmitter ? delaysFor(tx, spreadSamples) : undefined };
    const agreed = (side: 'tx' | 'rx'): number[] | undefined =>
      found[side]?.every((delay, n) => Math.abs(delay - (this.last[side]?.[n] ?? Number.NaN)) <= 1)
        ? found[side]
        : undefined;
    const [own, theirs] = [agreed('rx'), agreed('tx')];
    this.meter = new SkewMeter(this.grid, antennas.tx, antennas.rx);
    this.suspects = 0;
    this.last = found;
    if (isSuspect && start >= wait.search) {
      this.finder ??= new LagFinder();
      this.isSearching = true;
      wait.search = start + SEARCH_SECONDS * sampleRateHz;
    }
    if (own) this.delayOwn(own, 'skewed');
    if (!theirs || loopSeconds === undefined || this.search?.isSearching) return undefined;
    // The meter's reading wraps round at half a transform, so a large one is only a hint.
    if (Math.max(...theirs) > this.grid.subcarriers / 4) return void this.search?.doubt();
    wait.transmitter = start + (2 * loopSeconds + WINDOW_SECONDS) * sampleRateHz;
    return this.correction(theirs);
  }

  private searchIn(block: SampleBlock): void {
    const step = this.search?.take(block);
    if (step === 'probes') {
      const delays = Array(this.antennas.tx).fill(0);
      this.waiting = encodeCorrection({ number: (this.number + 1) & 255, delays, wantsProbes: true });
    } else if (step) {
      this.waiting = this.correction(step);
      this.wait.transmitter = (this.search?.actsBy ?? 0) + WINDOW_SECONDS * this.sampleRateHz;
      this.last = {};
    }
  }

  private correction(delays: readonly number[]): Uint8Array {
    if (delays.some((delay) => delay > 0))
      this.say(
        `The transmit antennas are skewed. The transmitter is asked to delay them by ${delays.join(', ')} samples.`,
      );
    this.number = (this.number + 1) & 255;
    return encodeCorrection({ number: this.number, delays });
  }

  private delayOwn(delays: readonly number[], how: 'skewed' | 'slipped'): void {
    const what = how === 'skewed' ? 'The receive antennas are skewed' : 'A receive antenna has slipped';
    this.last = {};
    if (this.delays.add(delays)) this.say(`${what}. They are now delayed by ${delays.join(', ')} samples more.`);
    else
      this.say(
        `${what} by over ${MAX_LAG_SAMPLES} samples in all, which cannot be removed. Check that the radios share a clock.`,
      );
  }
}
