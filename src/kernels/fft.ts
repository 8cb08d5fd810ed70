import type { Workspace } from './workspace.js';

/** Floats in a quad: one complex value in each of four lanes, as four reals and then four imaginaries. */
export const QUAD = 8;

/** Four transforms at once, one a lane. `work` holds `size` quads, and the output is in bit-reversed order. */
export class QuadFft {
  readonly work: Float32Array;
  readonly twiddles: Float32Array;
  private readonly reversed: Uint16Array;

  constructor(
    private readonly space: Workspace,
    readonly size: number,
  ) {
    this.work = space.f32(size * QUAD);
    this.twiddles = space.f32(2 * size);
    this.reversed = new Uint16Array(size);
    for (let n = 0; n < size; n++) {
      this.twiddles[2 * n] = Math.cos((2 * Math.PI * n) / size);
      this.twiddles[2 * n + 1] = -Math.sin((2 * Math.PI * n) / size);
      this.reversed[n] = (this.reversed[n >> 1] >> 1) | (n & 1 ? size >> 1 : 0);
    }
  }

  /** Where input `n` (which may be negative) belongs in `work`, in floats. */
  inputAt(n: number): number {
    return (n & (this.size - 1)) * QUAD;
  }

  /** Where output `k` (which may be negative) is found in `work`, in floats. */
  outputAt(k: number): number {
    return this.reversed[k & (this.size - 1)] * QUAD;
  }

  /** The output bin, from -size/2, that is stored as quad number `quad`. */
  binAt(quad: number): number {
    const bin = this.reversed[quad];
    return bin < this.size / 2 ? bin : bin - this.size;
  }

  transform(): void {
    this.space.kernels.fft(this.work.byteOffset, this.size, this.twiddles.byteOffset);
  }
}
