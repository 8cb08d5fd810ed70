import type { Planes } from '../kernels/planes.js';
import type { SampleHistory } from '../kernels/sample-history.js';
import type { Workspace } from '../kernels/workspace.js';
import type { Random } from '../math/random.js';
import { clamp, roundUp, TURN } from '../math/scalar.js';
import { windowedSinc } from '../math/sinc.js';
import { Fading, type FadingSettings } from './fading.js';

/** Fractional delays take this many taps to each side. */
const SINC_HALF_WIDTH = 6;
/** The fading is worked out at knots this far apart in Doppler phase, and followed between them in steps. */
const KNOT_RADIANS = 0.1;
const STEP_RADIANS = 0.02;
const SHORTEST_STEP = 16;
/** The largest Doppler shift, in turns a sample, at which the knots are still close enough. */
export const MAX_DOPPLER_TURNS = 1e-3;

export interface MultipathSettings extends FadingSettings {
  readonly sampleRateHz: number;
  /** How late each antenna is. Those left out are on time. */
  readonly txSkewSamples: readonly number[];
  readonly rxSkewSamples: readonly number[];
}

/** The largest power of two that is at most `samples`, within limits. */
function powerOfTwo(samples: number, low: number, high: number): number {
  return clamp(2 ** Math.floor(Math.log2(samples)), low, high);
}

/** A fading filter from every transmit antenna to every receive antenna. */
export class Multipath {
  /** The filter's length. */
  readonly tapCount: number;
  /** The largest Doppler shift, in turns a sample. It may be changed at any time. */
  dopplerTurns = 0;
  private readonly fading: Fading;
  /** Each path's share in each tap, indexed [antenna pair][path][tap], with the latest tap first. */
  private readonly spread: Float32Array;
  private readonly paddedTaps: number;
  private readonly byPath: Float32Array;
  private readonly byTap: Float32Array;
  /** Taps indexed [antenna pair][tap], as (re, im) pairs: at the knots on either side, and now. */
  private before: Float32Array;
  private after: Float32Array;
  private readonly taps: Float32Array;
  private readonly pairAngles: Float64Array;
  private knotAt = 0;
  private knotSamples = 0;
  private nextKnotSamples = 0;

  constructor(
    private readonly space: Workspace,
    private readonly settings: MultipathSettings,
    random: Random,
  ) {
    const { txAntennas, rxAntennas, paths } = settings;
    const pairs = txAntennas * rxAntennas;
    const delays = Array.from({ length: pairs }, (_, pair) => {
      const skew =
        (settings.txSkewSamples[pair % txAntennas] ?? 0) + (settings.rxSkewSamples[Math.floor(pair / txAntennas)] ?? 0);
      return paths.map((path) => skew + (path.delayNs * settings.sampleRateHz) / 1e9);
    }).flat();
    const reach = delays.every(Number.isInteger) ? 0 : SINC_HALF_WIDTH - 1;
    const last = Math.ceil(Math.max(...delays)) + reach;
    this.tapCount = last - Math.floor(Math.min(...delays)) + reach + 1;
    this.paddedTaps = roundUp(this.tapCount, 4);
    this.spread = space.f32(delays.length * this.paddedTaps);
    delays.forEach((delay, n) => {
      for (let tap = 0; tap < this.tapCount; tap++) {
        this.spread[n * this.paddedTaps + tap] = windowedSinc(last - tap - delay, SINC_HALF_WIDTH);
      }
    });
    this.fading = new Fading(space, settings, random);
    this.byPath = space.f32(2 * paths.length);
    this.byTap = space.f32(2 * this.paddedTaps);
    [this.before, this.after, this.taps] = [0, 1, 2].map(() => space.f32(2 * pairs * this.tapCount));
    this.pairAngles = new Float64Array(pairs);
  }

  /** Gives every antenna a new phase, as its synthesiser would have after tuning. */
  redrawPhases(random: Random): void {
    const { txAntennas, rxAntennas } = this.settings;
    const angles = Array.from({ length: txAntennas + rxAntennas }, () => TURN * random.uniform());
    this.pairAngles.forEach((old, pair) => {
      const angle = angles[pair % txAntennas] + angles[txAntennas + Math.floor(pair / txAntennas)];
      const [c, s] = [Math.cos(angle - old), Math.sin(angle - old)];
      this.pairAngles[pair] = angle;
      for (const taps of [this.before, this.after]) {
        for (let at = 2 * pair * this.tapCount; at < 2 * (pair + 1) * this.tapCount; at += 2) {
          [taps[at], taps[at + 1]] = [c * taps[at] - s * taps[at + 1], c * taps[at + 1] + s * taps[at]];
        }
      }
    });
  }

  /**
   * Writes output samples `index` to `index + count` at `offset`. The input must reach back `tapCount` samples before
   * them. `index` and `count` are multiples of 16, and `index` never goes back.
   */
  filter(input: SampleHistory, index: number, count: number, out: Planes, offset: number): void {
    const { kernels } = this.space;
    const { txAntennas, rxAntennas } = this.settings;
    const { taps, tapCount } = this;
    const longestStep = powerOfTwo(STEP_RADIANS / (TURN * this.dopplerTurns), SHORTEST_STEP, 512);
    for (let at = index, step = 0; at < index + count; at += step) {
      while (at >= this.knotAt + this.knotSamples) this.nextKnot();
      step = Math.min(longestStep, index + count - at, this.knotAt + this.knotSamples - at);
      const share = (at + step / 2 - this.knotAt) / this.knotSamples;
      kernels.blend(this.before.byteOffset, this.after.byteOffset, share, taps.length, taps.byteOffset);
      const first = input.planes.i(0, input.offsetOf(at - tapCount + 1));
      for (let rx = 0; rx < rxAntennas; rx++) {
        const own = taps.byteOffset + 8 * rx * txAntennas * tapCount;
        const to = offset + at - index;
        kernels.filterAntennas(
          first,
          input.planes.planeBytes,
          txAntennas,
          own,
          tapCount,
          step,
          out.i(rx, to),
          out.q(rx, to),
        );
      }
    }
  }

  private nextKnot(): void {
    const { byPath, byTap, paddedTaps, tapCount } = this;
    const paths = this.settings.paths.length;
    this.knotAt += this.knotSamples;
    this.knotSamples = this.nextKnotSamples;
    this.nextKnotSamples = powerOfTwo(KNOT_RADIANS / (TURN * this.dopplerTurns), SHORTEST_STEP, 8192);
    const gains = this.fading.next(this.dopplerTurns * this.nextKnotSamples);
    const taps = this.before;
    [this.before, this.after] = [this.after, taps];
    this.pairAngles.forEach((angle, pair) => {
      const [c, s] = [Math.cos(angle), Math.sin(angle)];
      for (let path = 0, at = 2 * pair * paths; path < paths; path++, at += 2) {
        byPath[path] = c * gains[at] - s * gains[at + 1];
        byPath[paths + path] = c * gains[at + 1] + s * gains[at];
      }
      const spread = this.spread.byteOffset + 4 * pair * paths * paddedTaps;
      this.space.kernels.multiply(
        byPath.byteOffset,
        paths,
        spread,
        paddedTaps,
        byTap.byteOffset,
        paddedTaps,
        2,
        paths,
        paddedTaps,
      );
      for (let tap = 0, to = 2 * pair * tapCount; tap < tapCount; tap++) {
        taps[to++] = byTap[tap];
        taps[to++] = byTap[paddedTaps + tap];
      }
    });
  }
}
