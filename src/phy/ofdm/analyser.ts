import { QUAD } from '../../kernels/fft.js';
import type { SampleHistory } from '../../kernels/sample-history.js';
import { SymbolFft } from '../../kernels/symbol-fft.js';
import type { Workspace } from '../../kernels/workspace.js';
import { groupsOf, ToneGrids } from './tone-grids.js';

/** How to read a frame's samples. */
export interface Tuning {
  /** The carrier offset to remove, as a normalised frequency. */
  readonly normalisedCfo: number;
  /** The sample at which that correction has zero phase. */
  readonly origin: number;
  /** I and Q are to be exchanged. */
  readonly swapped: boolean;
  /** A factor for each antenna. */
  readonly gains: readonly number[];
}

/** What is left after tuning, counted from the tuning's origin. */
export interface Drift {
  readonly normalisedCfo: number;
  /** How much later each sample's signal arrives than the one before, in samples. */
  readonly clock: number;
}

export const NO_DRIFT: Drift = { normalisedCfo: 0, clock: 0 };

/** What is still to be done to each symbol: the turns to add, and the turns for each subcarrier of distance from the carrier. */
export interface Turning {
  readonly phases: Float32Array;
  readonly slopes: Float32Array;
  /** Does it now, to the groups that hold the first `symbols`. */
  rotate(symbols: number): void;
}

/** Turns evenly spaced windows of samples into tone grids, one an antenna. Noise keeps its power. */
export class Analyser implements Turning {
  readonly tones: ToneGrids;
  readonly phases: Float32Array;
  readonly slopes: Float32Array;
  private readonly fft: SymbolFft;
  private mixerCfo = Number.NaN;
  private readonly places: number;
  private readonly frequencies: number;
  private readonly mixer: number;
  private readonly starts: Int32Array;

  constructor(
    private readonly space: Workspace,
    private readonly history: SampleHistory,
    size: number,
    frequencies: Int32Array,
    maxSymbols: number,
  ) {
    const lanes = 4 * groupsOf(maxSymbols);
    this.fft = new SymbolFft(space, size);
    // The kernel writes the bins that are not wanted into the group after.
    this.tones = new ToneGrids(space, history.planes.antennas.length, maxSymbols + 4, frequencies.length);
    const places = this.fft.tonesByPlace(frequencies).map((tone) => 4 * QUAD * (tone < 0 ? frequencies.length : tone));
    this.places = space.i32(places).byteOffset;
    this.frequencies = space.f32(frequencies).byteOffset;
    this.mixer = space.f32(2 * size).byteOffset;
    this.starts = space.i32(lanes);
    this.phases = space.f32(lanes);
    this.slopes = space.f32(lanes);
  }

  /** Reads `symbols` windows, `spacing` apart from sample `first`. With a drift, the windows follow the clock. */
  analyse(tuning: Tuning, first: number, spacing: number, symbols: number, drift = NO_DRIFT): void {
    const { fft, history, starts, tones } = this;
    const { kernels } = this.space;
    const { planes } = history;
    const normalisedCfo = tuning.normalisedCfo + drift.normalisedCfo;
    const { phases, slopes } = this;
    const offset = history.offsetOf(first);
    const elapsed = first - tuning.origin;
    for (let symbol = 0; symbol < symbols; symbol++) {
      let start = symbol * spacing;
      if (drift.clock !== 0) {
        const late = drift.clock * (elapsed + start);
        start += Math.round(late);
        slopes[symbol] = (late - Math.round(late)) / fft.size;
      }
      const turns = -normalisedCfo * (elapsed + start);
      starts[symbol] = offset + start;
      phases[symbol] = turns - Math.floor(turns + 0.5);
    }
    if (normalisedCfo !== this.mixerCfo) kernels.fillMixer(this.mixer, fft.size, -normalisedCfo);
    this.mixerCfo = normalisedCfo;
    for (let antenna = 0; antenna < tones.count; antenna++) {
      kernels.analyse(
        tuning.swapped ? planes.q(antenna) : planes.i(antenna),
        tuning.swapped ? planes.i(antenna) : planes.q(antenna),
        starts.byteOffset,
        symbols,
        this.mixer,
        tuning.gains[antenna] / Math.sqrt(fft.size),
        this.phases.byteOffset,
        fft.work,
        fft.size,
        fft.twiddles,
        this.places,
        tones.tones,
        tones.address(antenna),
      );
    }
    if (drift.clock === 0) return;
    this.phases.fill(0, 0, symbols);
    this.rotate(symbols);
  }

  /** Sets `phases` and `slopes` to take a drift out of what `analyse` has read without one, by `rotate` or a later stage. */
  planDrift(tuning: Tuning, first: number, spacing: number, symbols: number, drift: Drift): void {
    const { phases, slopes } = this;
    const slope = drift.clock / this.fft.size;
    for (
      let symbol = 0, elapsed = first - tuning.origin;
      symbol < 4 * groupsOf(symbols);
      symbol++, elapsed += spacing
    ) {
      const turns = -drift.normalisedCfo * elapsed;
      phases[symbol] = turns - Math.floor(turns + 0.5);
      slopes[symbol] = slope * elapsed;
    }
  }

  /** Applies `phases` and `slopes` to the groups that hold symbols `from` to `to`. */
  rotate(to: number, from = 0): void {
    const { tones, phases, slopes } = this;
    const first = from & ~3;
    this.space.kernels.rotate(
      tones.address(0, first),
      tones.count,
      tones.gridBytes,
      groupsOf(to - first),
      tones.tones,
      this.frequencies,
      phases.byteOffset + 4 * first,
      slopes.byteOffset + 4 * first,
    );
  }

  /** As `rotate`, and leaves nothing to be done to those groups. */
  settle(to: number, from = 0): void {
    this.rotate(to, from);
    for (let symbol = from & ~3; symbol < 4 * groupsOf(to); symbol++) this.phases[symbol] = this.slopes[symbol] = 0;
  }
}
