import type { Planes } from '../kernels/planes.js';
import { SampleHistory } from '../kernels/sample-history.js';
import type { Workspace } from '../kernels/workspace.js';
import { powerOfTwoBelow } from '../math/scalar.js';
import { windowedSinc } from '../math/sinc.js';

const HALF_WIDTH = 8;
const TAPS = 2 * HALF_WIDTH;
/** Fractional delays in the table. */
const PHASES = 512;
/** The delay is held while it drifts by up to this many samples. */
const HELD_DRIFT = 0.004;

/** Reads a stream with another sample clock. */
export class Resampler {
  /** The stream, which the caller extends. */
  readonly input: SampleHistory;
  /** The input is all zeros from this index on. */
  silentFrom = 0;
  private readonly table: Float32Array;
  private readonly step: number;
  private produced = 0;

  /** The input's clock runs faster than the output's by the ratio `offset`. It is extended by `chunk` at a time. */
  constructor(
    private readonly space: Workspace,
    antennas: number,
    chunk: number,
    private readonly offset: number,
  ) {
    this.input = new SampleHistory(space, antennas, 2 * chunk + 4 * TAPS);
    this.input.restart(0, TAPS);
    this.step = powerOfTwoBelow(HELD_DRIFT / Math.abs(offset), 16, 256);
    this.table = space.f32((PHASES + 1) * TAPS);
    for (let at = 0; at < this.table.length; at++) {
      this.table[at] = windowedSinc((at % TAPS) - (HALF_WIDTH - 1) - Math.floor(at / TAPS) / PHASES, HALF_WIDTH);
    }
  }

  /** Writes as many samples as the input allows, and returns their number: at most a chunk and 512. */
  read(out: Planes): number {
    const { input, step } = this;
    const { planes } = input;
    for (let count = 0; ; count += step, this.produced += step) {
      const drift = (this.produced + step / 2) * this.offset;
      const first = this.produced + Math.floor(drift) - (HALF_WIDTH - 1);
      if (first + step + TAPS > input.end) {
        input.release(first);
        return count;
      }
      if (first >= this.silentFrom) {
        out.clear(count, count + step);
        continue;
      }
      const taps = this.table.byteOffset + 4 * TAPS * Math.round((drift - Math.floor(drift)) * PHASES);
      const from = input.offsetOf(first);
      for (let antenna = 0; antenna < out.antennas.length; antenna++) {
        this.space.kernels.filterPlane(planes.i(antenna, from), taps, TAPS, step, out.i(antenna, count));
        this.space.kernels.filterPlane(planes.q(antenna, from), taps, TAPS, step, out.q(antenna, count));
      }
    }
  }
}
