import type { Workspace } from '../../kernels/workspace.js';
import { Random } from '../../math/random.js';

/** Shuffles the places first, first + step, … among themselves. */
function shuffle(order: Int32Array, first: number, step: number, random: Random): void {
  for (let last = Math.ceil((order.length - first) / step) - 1; last > 0; last--) {
    const [a, b] = [first + step * last, first + step * (random.uint32() % (last + 1))];
    [order[a], order[b]] = [order[b], order[a]];
  }
}

/** The interleavers of coded modulation. They follow from the block's length, and are part of the frame format. */
export class TrellisOrders {
  readonly planeBytes: number;
  /** The order in which the turbo code's second encoder takes the symbols. Odd places stay odd. */
  readonly turbo: number;
  /** Three planes: for each symbol sent, the label that gives it each of its bits. Whole symbols go by the first. */
  readonly sent: number;
  /** Those four, in that order. */
  readonly planes: readonly Int32Array[];
  private count = 0;

  constructor(space: Workspace, stride: number) {
    const all = space.i32(4 * stride);
    this.planes = [0, 1, 2, 3].map((plane) => all.subarray(plane * stride, (plane + 1) * stride));
    this.planeBytes = 4 * stride;
    this.turbo = all.byteOffset;
    this.sent = this.turbo + this.planeBytes;
  }

  prepare(count: number): void {
    if (count === this.count) return;
    this.count = count;
    const random = new Random(count);
    for (let plane = 0; plane < 4; plane++) {
      const order = this.planes[plane].subarray(0, count);
      for (let n = 0; n < count; n++) order[n] = n;
      if (plane === 0) for (const first of [0, 1]) shuffle(order, first, 2, random);
      else shuffle(order, 0, 1, random);
    }
  }
}
