import type { Workspace } from '../../kernels/workspace.js';
import type { TrellisOrders } from './trellis-orders.js';

const LANES = 8;

/**
 * The interleavers as the decoder's kernels take them. A decoder's planes are in the order of its windows, and a
 * *gather* gives, for each place of one plane, the place of another that it is filled from. Places past the block's end
 * are filled from `blank`, which every plane keeps at zero.
 */
export class TrellisWindows {
  /** The length of each window, and the places in all of them. */
  steps = 0;
  places = 0;
  readonly blank: number;
  /** For each bit of the labels: the first decoder's from those sent, and back. Whole symbols go by the first. */
  readonly fromSent: readonly Int32Array[];
  readonly toSent: readonly Int32Array[];
  /** For each of the turbo code's decoders: its own symbols from those sent, and its planes from the other's. */
  readonly heardBy: readonly Int32Array[];
  readonly fromOther: readonly Int32Array[];
  /** For each decoder: the message from its decisions. */
  readonly toMessage: readonly Int32Array[];
  private count = 0;

  constructor(space: Workspace, maxSymbols: number) {
    this.blank = maxSymbols + LANES;
    const gathers = (length: number): Int32Array[] => Array.from({ length }, () => space.i32(this.blank));
    [this.fromSent, this.toSent, this.heardBy, this.fromOther, this.toMessage] = [3, 3, 2, 2, 2].map(gathers);
  }

  prepare(orders: TrellisOrders, count: number): void {
    if (count === this.count) return;
    const { fromSent, toSent, heardBy, fromOther, toMessage } = this;
    this.count = count;
    this.steps = Math.ceil(count / LANES);
    this.places = LANES * this.steps;
    for (const gather of [fromSent, toSent, heardBy, fromOther].flat()) gather.fill(this.blank, 0, this.places);
    const [first, second] = toMessage;
    for (let n = 0; n < count; n++) first[n] = (n % this.steps) * LANES + Math.floor(n / this.steps);
    orders.prepare(count);
    const [turbo, ...sent] = orders.planes;
    for (let n = 0; n < count; n++) {
      second[turbo[n]] = first[n];
      fromOther[0][first[turbo[n]]] = first[n];
      fromOther[1][first[n]] = first[turbo[n]];
    }
    for (let n = 0; n < count; n++) {
      const parity = sent[0][n] & 1;
      heardBy[parity][toMessage[parity][sent[0][n]]] = n;
      for (let bit = 0; bit < 3; bit++) {
        toSent[bit][n] = first[sent[bit][n]];
        fromSent[bit][toSent[bit][n]] = n;
      }
    }
  }
}
