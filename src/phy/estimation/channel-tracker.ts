import type { Workspace } from '../../kernels/workspace.js';
import { TURN } from '../../math/scalar.js';
import type { Grid } from '../ofdm/grid.js';
import type { Section } from '../ofdm/section.js';
import { COMBINED_FLOATS, groupsOf, type ToneGrids } from '../ofdm/tone-grids.js';
import { ChannelRows } from './channel-rows.js';
import { FrequencySmoother } from './frequency-smoother.js';
import { Remodulator } from './remodulator.js';
import { TimeSmoother } from './time-smoother.js';
import type { ToneNoise } from './tone-noise.js';

/** Symbols from one estimate to the next: two groups. */
const PERIOD = 8;
const RUN_UP_GROUPS = 3;
/** The filter's gains are those for a channel with this Doppler spread, in turns a symbol. */
const DESIGN_DOPPLER = 0.005;
/** What wrong decisions add to a measurement's noise, as a share of the channel's power. */
const SLIP = 0.003;

/**
 * Follows the channel through a section that has no references, by decoder-aided estimation. An α-β filter goes
 * forward four symbols at a time, and predicts the channel for the next decisions. What they measure is smoothed over
 * frequency at once, and over time in both directions at the end, so the result does not lag.
 */
export class ChannelTracker {
  /** Rows by [reference][antenna], for the references that `track` has returned. */
  readonly channel: ChannelRows;
  private readonly predicted: ChannelRows;
  private readonly changes: ChannelRows;
  /** The prediction for the group after. */
  private readonly ahead: ChannelRows;
  private readonly measured: ChannelRows;
  private readonly frequencySmoother: FrequencySmoother;
  private readonly timeSmoother: TimeSmoother;
  private readonly remodulator: Remodulator;
  private readonly combined: Float32Array;
  /** Each symbol's time from the middle of its group, in groups. */
  private readonly times: number;

  constructor(
    private readonly space: Workspace,
    grid: Grid,
    private readonly tones: ToneGrids,
    maxSymbols: number,
  ) {
    const maxRows = (Math.ceil(maxSymbols / PERIOD) + 1) * tones.count;
    this.channel = new ChannelRows(space, maxRows, grid.tones);
    [this.predicted, this.changes, this.ahead, this.measured] = [0, 1, 2, 3].map(
      () => new ChannelRows(space, tones.count, grid.tones),
    );
    this.frequencySmoother = new FrequencySmoother(space, grid, maxRows);
    this.timeSmoother = new TimeSmoother(space, grid.tones, maxRows);
    this.remodulator = new Remodulator(space, grid, maxSymbols);
    this.combined = space.f32(grid.tones * COMBINED_FLOATS);
    this.times = space.f32([-3 / 8, -1 / 8, 1 / 8, 3 / 8]).byteOffset;
  }

  /**
   * `initial` is the channel just before the section, a row for each antenna.
   * Returns the section as if it had references where `channel` has estimates.
   */
  track(section: Section, initial: ChannelRows, noise: ToneNoise): Section {
    const { channel, predicted, changes, measured, tones, frequencySmoother } = this;
    const floats = tones.count * channel.rowFloats;
    const periods = Math.ceil(section.symbols / PERIOD);
    const power = initial.energy(0, tones.count) / (tones.count * tones.tones);
    const start = initial.values.subarray(0, floats);
    // A run-up over the first groups finds how the channel is moving, so that the real run starts at that speed.
    const runUp = Math.min(RUN_UP_GROUPS, groupsOf(section.symbols));
    predicted.values.set(start);
    changes.values.fill(0);
    for (let group = 0; group < runUp; group++) {
      this.measure(section, group, noise);
      this.step(power, noise);
    }
    for (let n = 0; n < floats; n++) {
      changes.values[n] = (predicted.values[n] - start[n]) / (runUp + 1);
      predicted.values[n] = start[n] + changes.values[n];
    }

    channel.values.set(start);
    for (let group = 0; group <= 2 * periods; group++) {
      if (group < groupsOf(section.symbols)) this.measure(section, group, noise);
      else measured.values.set(predicted.values);
      // Each estimate is the mean of the groups on either side of it.
      const row = channel.address(((group + 1) >> 1) * tones.count);
      this.space.kernels.blend(group & 1 ? measured.address(0) : row, measured.address(0), 0.5, floats, row);
      this.step(power, noise);
    }
    const references = Array.from({ length: periods + 1 }, (_, n) => n * PERIOD);
    const noiseLeft = frequencySmoother.smooth(
      channel,
      references.length * tones.count,
      1 / PERIOD,
      1,
      noise.unequalPowers,
    );
    this.timeSmoother.smooth(channel, tones.count, references, noiseLeft / PERIOD);
    return { ...section, references };
  }

  /** Smooths the measurement, and moves the prediction on a group. `power` is a tone's mean. */
  private step(power: number, noise: ToneNoise): void {
    const { measured, predicted, changes, tones } = this;
    const left = this.frequencySmoother.smooth(measured, tones.count, 1 / 4 + SLIP * power, 1, noise.unequalPowers);
    // Kalata's steady-state gains, for the tracking index: the channel's acceleration over the measurement's noise.
    const index = (TURN * 4 * DESIGN_DOPPLER) ** 2 * Math.sqrt((4 * power) / left);
    const root = (4 + index - Math.sqrt(8 * index + index * index)) / 4;
    const [alpha, beta] = [1 - root * root, Math.min(2 * (1 - root) ** 2, 0.5)];
    this.space.kernels.stepTracker(
      measured.address(0),
      measured.values.length,
      alpha,
      beta,
      predicted.address(0),
      changes.address(0),
    );
  }

  private measure(section: Section, group: number, noise: ToneNoise): void {
    const { tones, predicted, changes, ahead, combined, remodulator } = this;
    const { kernels } = this.space;
    for (let n = 0; n < ahead.values.length; n++) ahead.values[n] = predicted.values[n] + changes.values[n];
    const heard = [tones.address(0, 4 * group), tones.count, tones.gridBytes] as const;
    const channel = [
      predicted.address(0),
      4 * ahead.rowFloats,
      ahead.address(0) - predicted.address(0),
      this.times,
    ] as const;
    const meanGain = kernels.combine(...heard, 1, tones.tones, ...channel, combined.byteOffset) / (4 * tones.tones);
    if (!noise.isWhite) noise.weighCombined(combined);
    remodulator.take(section, group, combined, noise.softGain(meanGain + 1e-6, section.mcs));
    const symbols = section.symbols - 4 * group;
    kernels.measureChannel(
      ...heard,
      tones.tones,
      remodulator.points.address(0),
      symbols,
      ...channel,
      this.measured.address(0),
    );
  }
}
