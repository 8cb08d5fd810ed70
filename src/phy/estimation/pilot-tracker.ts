import { clamp, TURN, turnsOf, wrapSigned } from '../../math/scalar.js';
import { pilotPolarity } from '../coding/scrambler.js';
import { type Grid, trainingStream } from '../frame/grid.js';
import type { Section } from '../frame/layout.js';
import type { Drift } from '../modulation/analyser.js';
import { IMAGINARY, type ToneGrids } from '../modulation/tone-grids.js';
import type { ChannelRows } from './channel-rows.js';

/** The largest sample-clock offset that is followed, and the standard deviation expected before measuring. */
export const MAX_CLOCK_OFFSET = 200e-6;
const EXPECTED_CLOCK_OFFSET = 40e-6;
/** Half widths, in symbols, of the windows over which the pilots' phase may be averaged. */
const HALF_WIDTHS = [1, 2, 4, 8, 16, 40];

/** Follows a section's carrier phase and sample clock from its pilots. The tones' noise must have unit power. */
export class PilotTracker {
  /** Pilots without their known signs, indexed [antenna][pilot][symbol], as (re, im) pairs. */
  private readonly pilots: Float32Array;
  /** Running sums over the symbols of pilot·conj(channel). */
  private readonly sumRe: Float64Array;
  private readonly sumIm: Float64Array;

  constructor(
    private readonly grid: Grid,
    private readonly tones: ToneGrids,
    maxSymbols: number,
  ) {
    this.pilots = new Float32Array(2 * tones.count * grid.pilotTones.length * maxSymbols);
    this.sumRe = new Float64Array(maxSymbols + 1);
    this.sumIm = new Float64Array(maxSymbols + 1);
  }

  /**
   * Between symbols a time t apart, pilot k turns by t·(cfo - clock·k/N), whatever the channel. Fits both terms at
   * ever longer lags, each unwrapped by the fit before. `cfoVariance` is that of the offset left by tuning.
   */
  estimateDrift(section: Section, cfoVariance: number): Drift {
    const { grid } = this;
    this.collect(section);
    let drift: Drift = { cfoTurns: 0, clock: 0 };
    const longest = section.streams * Math.floor((2 * section.symbols) / (3 * section.streams));
    for (let step = section.streams; longest > 0; step *= 8) {
      const lag = Math.min(step, longest);
      const elapsed = lag * grid.symbolSamples;
      // The normal equations, starting from what is expected before measuring.
      let [aa, ab, bb, ay, by] = [1 / cfoVariance, 0, 1 / EXPECTED_CLOCK_OFFSET ** 2, 0, 0];
      for (let pilot = 0; pilot < grid.pilotTones.length; pilot++) {
        const b = -grid.frequencies[grid.pilotTones[pilot]] / grid.subcarriers;
        const { turns, precision } = this.advance(section.symbols, pilot, lag);
        const expected = drift.cfoTurns + b * drift.clock;
        const measured = expected + wrapSigned(turns - expected * elapsed, 1) / elapsed;
        const weight = precision * elapsed * elapsed;
        aa += weight;
        ab += weight * b;
        bb += weight * b * b;
        ay += weight * measured;
        by += weight * b * measured;
      }
      const clock = clamp((aa * by - ab * ay) / (aa * bb - ab * ab), -MAX_CLOCK_OFFSET, MAX_CLOCK_OFFSET);
      drift = { cfoTurns: (ay - ab * clock) / aa, clock };
      if (lag === longest) break;
    }
    return drift;
  }

  /**
   * Writes the turns that undo each symbol's common phase. The channel at symbol s lies `shares[s]` of the way from
   * reference `knots[s]` to the next.
   */
  trackPhase(section: Section, channel: ChannelRows, knots: Int32Array, shares: Float32Array, out: Float32Array): void {
    const { symbols } = section;
    const { sumRe, sumIm } = this;
    this.compare(section, channel, knots, shares);
    const halfWidth = this.chooseWindow(symbols);
    for (let symbol = 0; symbol < symbols; symbol++) {
      const from = Math.max(symbol - halfWidth, 0);
      const to = Math.min(symbol + halfWidth + 1, symbols);
      out[symbol] = -turnsOf(sumRe[to] - sumRe[from], sumIm[to] - sumIm[from]);
    }
  }

  private collect({ first, symbols }: Section): void {
    const { grid, tones, pilots } = this;
    const { values } = tones;
    let to = 0;
    for (let antenna = 0; antenna < tones.count; antenna++) {
      for (let pilot = 0; pilot < grid.pilotTones.length; pilot++) {
        for (let symbol = 0; symbol < symbols; symbol++) {
          const at = tones.at(antenna, symbol, grid.pilotTones[pilot]);
          const sign = grid.pilotSigns[pilot] * pilotPolarity(first + symbol);
          pilots[to++] = sign * values[at];
          pilots[to++] = sign * values[at + IMAGINARY];
        }
      }
    }
  }

  /** How far one pilot turns in `lag` symbols, and one over the variance of that. */
  private advance(symbols: number, pilot: number, lag: number): { turns: number; precision: number } {
    const { pilots } = this;
    const antennas = this.tones.count;
    const pairs = symbols - lag;
    let re = 0;
    let im = 0;
    let energy = 0;
    for (let antenna = 0; antenna < antennas; antenna++) {
      const first = 2 * (antenna * this.grid.pilotTones.length + pilot) * symbols;
      for (let early = first, late = first + 2 * lag; early < first + 2 * pairs; early += 2, late += 2) {
        re += pilots[late] * pilots[early] + pilots[late + 1] * pilots[early + 1];
        im += pilots[late + 1] * pilots[early] - pilots[late] * pilots[early + 1];
        energy += pilots[early] * pilots[early] + pilots[early + 1] * pilots[early + 1];
      }
    }
    const strength = Math.sqrt(re * re + im * im);
    // Noise cancels in symbols that are in two pairs. Energy that did not repeat shows a channel that has moved.
    const noise = (Math.min(lag, pairs) * strength) / pairs + (antennas * pairs) / 2;
    const moved = Math.max(energy - antennas * pairs - strength, 0);
    return { turns: turnsOf(re, im), precision: (TURN * strength) ** 2 / (noise + moved * moved) };
  }

  private compare(section: Section, channel: ChannelRows, knots: Int32Array, shares: Float32Array): void {
    const { grid, tones, sumRe, sumIm } = this;
    const { values, stride, rowFloats } = channel;
    const { streams } = section;
    const toNext = section.references.length > 0 ? streams * tones.count * rowFloats : 0;
    for (let symbol = 0; symbol < section.symbols; symbol++) {
      const share = shares[symbol];
      let re = 0;
      let im = 0;
      for (let pilot = 0; pilot < grid.pilotTones.length; pilot++) {
        const tone = grid.pilotTones[pilot];
        const firstRow = (knots[symbol] * streams + trainingStream(tone, symbol, streams)) * tones.count;
        for (let antenna = 0; antenna < tones.count; antenna++) {
          const h = (firstRow + antenna) * rowFloats + tone;
          const hRe = grid.pilotSigns[pilot] * (values[h] + share * (values[h + toNext] - values[h]));
          const hIm =
            grid.pilotSigns[pilot] * (values[h + stride] + share * (values[h + stride + toNext] - values[h + stride]));
          const at = tones.at(antenna, symbol, tone);
          re += tones.values[at] * hRe + tones.values[at + IMAGINARY] * hIm;
          im += tones.values[at + IMAGINARY] * hRe - tones.values[at] * hIm;
        }
      }
      const polarity = pilotPolarity(section.first + symbol);
      sumRe[symbol + 1] = sumRe[symbol] + polarity * re;
      sumIm[symbol + 1] = sumIm[symbol] + polarity * im;
    }
  }

  /**
   * The window of least estimated error. A symbol's sum z has noise of variance |z|/2 across its direction, so a window
   * of n symbols costs the squared misfit across that direction, over |z|, plus 1/n for each symbol.
   */
  private chooseWindow(symbols: number): number {
    const { sumRe, sumIm } = this;
    let best = { halfWidth: 0, risk: symbols };
    for (const halfWidth of HALF_WIDTHS) {
      let risk = 0;
      for (let symbol = 0; symbol < symbols; symbol++) {
        const from = Math.max(symbol - halfWidth, 0);
        const to = Math.min(symbol + halfWidth + 1, symbols);
        const re = sumRe[to] - sumRe[from];
        const im = sumIm[to] - sumIm[from];
        const across = (sumIm[symbol + 1] - sumIm[symbol]) * re - (sumRe[symbol + 1] - sumRe[symbol]) * im;
        const square = re * re + im * im + 1e-12;
        risk += (across * across * (to - from)) / (square * Math.sqrt(square)) + 1 / (to - from);
      }
      if (risk < best.risk) best = { halfWidth, risk };
      else if (halfWidth > 2 * best.halfWidth + 2) break;
    }
    return best.halfWidth;
  }
}
