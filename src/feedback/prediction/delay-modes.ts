import type { Workspace } from '../../kernels/workspace.js';
import { sumOf, TURN } from '../../math/scalar.js';

/** Modes share a filter if their noise, beyond that of the whole channel, is nearest to the same one of these shares. */
export const MODE_LOADINGS = [1e-4, 3e-3, 5e-2, 0.7];
const MEMORY = 30;

/** The channel by delay instead of by tone, where a few modes hold the power and the others mostly noise. */
export class DelayModes {
  /** For each mode, its place in `MODE_LOADINGS`. */
  readonly classes: Uint8Array;
  readonly powers: Float64Array;
  private readonly roughness: Float64Array;
  private readonly forward: number;
  private readonly backward: number;

  constructor(
    private readonly space: Workspace,
    tones: number,
    private readonly stride: number,
  ) {
    const transform = (sign: number): number => {
      const matrix = space.f32(4 * stride * stride);
      for (let n = 0; n < tones * tones; n++) {
        const [from, to] = [Math.floor(n / tones), n % tones];
        const at = 2 * stride * from + to;
        matrix[at] = matrix[at + (2 * stride + 1) * stride] = Math.cos((TURN * from * to) / tones) / Math.sqrt(tones);
        matrix[at + stride] = (sign * Math.sin((TURN * from * to) / tones)) / Math.sqrt(tones);
        matrix[at + 2 * stride * stride] = -matrix[at + stride];
      }
      return matrix.byteOffset;
    };
    [this.forward, this.backward] = [transform(1), transform(-1)];
    this.classes = new Uint8Array(stride);
    this.powers = new Float64Array(stride);
    this.roughness = new Float64Array(stride);
  }

  /** Takes complex rows from tones to modes, or back. The transform is unitary. */
  transform(from: number, rows: number, to: number, isBack = false): void {
    const width = 2 * this.stride;
    this.space.kernels.multiply(
      from,
      width,
      isBack ? this.backward : this.forward,
      width,
      to,
      width,
      rows,
      width,
      width,
    );
  }

  /** Takes the modes of three slots running. All modes fade alike, so one that is rougher than the rest has more noise. */
  classify(modes: Float32Array, floats: number): void {
    const { stride, powers, roughness } = this;
    for (let mode = 0; mode < stride; mode++) {
      let [power, rough] = [0, 0];
      for (let at = mode; at < floats; at += stride) {
        power += modes[at] ** 2 + modes[at + floats] ** 2 + modes[at + 2 * floats] ** 2;
        rough += (modes[at] - 2 * modes[at + floats] + modes[at + 2 * floats]) ** 2;
      }
      powers[mode] += power / 3 - powers[mode] / MEMORY;
      roughness[mode] += rough / 6 - roughness[mode] / MEMORY;
    }
    const usual = sumOf(roughness) / sumOf(powers);
    for (let mode = 0; mode < stride; mode++) {
      const excess = roughness[mode] / powers[mode] - 1.5 * usual;
      this.classes[mode] = Math.max(
        MODE_LOADINGS.findLastIndex((loading) => excess > loading / 4),
        0,
      );
    }
  }
}
