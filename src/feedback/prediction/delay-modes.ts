import type { Workspace } from '../../kernels/workspace.js';
import { sumOf, TURN } from '../../math/scalar.js';

/** Modes share a filter if their noise, beyond that of the whole channel, is nearest to the same one of these shares. */
export const MODE_LOADINGS = [1e-4, 3e-3, 5e-2, 0.7];
const MEMORY = 30;
export const MAX_FORECASTS = 64;

/** The channel by delay instead of by tone, where a few modes hold the power and the others mostly noise. */
export class DelayModes {
  /** For each mode, its place in `MODE_LOADINGS`. */
  readonly classes: Uint8Array;
  readonly powers: Float64Array;
  private readonly roughness: Float64Array;
  private readonly forward: number;
  private readonly backward: number;
  /** A row for each slot and antenna pair, of (re, im) pairs, with room for a vector to overrun. */
  private readonly modes: Float32Array;
  private readonly rowFloats: number;

  constructor(
    private readonly space: Workspace,
    tones: number,
    private readonly stride: number,
    private readonly pairs: number,
  ) {
    const width = 2 * stride;
    const [forward, backward] = [space.f32(width * width), space.f32(width * width)];
    for (let n = 0; n < tones * tones; n++) {
      const [tone, mode] = [Math.floor(n / tones), n % tones];
      const at = width * tone + 2 * mode;
      forward[at] = forward[at + width * stride + 1] = Math.cos((TURN * tone * mode) / tones) / Math.sqrt(tones);
      forward[at + 1] = Math.sin((TURN * tone * mode) / tones) / Math.sqrt(tones);
      forward[at + width * stride] = -forward[at + 1];
    }
    for (let n = 0; n < forward.length; n++) backward[n] = forward[(n % width) * width + Math.floor(n / width)];
    [this.forward, this.backward] = [forward.byteOffset, backward.byteOffset];
    this.rowFloats = width + 4;
    this.modes = space.f32(MAX_FORECASTS * pairs * this.rowFloats);
    this.classes = new Uint8Array(stride);
    this.powers = new Float64Array(stride);
    this.roughness = new Float64Array(stride);
  }

  /** Writes `slots` channels at `to`, taking each mode from those at the address that `sources` gives for its class. */
  merge(sources: readonly number[], slots: number, to: number): void {
    const { classes, stride, rowFloats } = this;
    for (let first = 0, end = 1; first < stride; end++) {
      if (end < stride && classes[end] === classes[first]) continue;
      this.transform(sources[classes[first]], slots, first, end);
      first = end;
    }
    const width = 2 * stride;
    this.space.kernels.multiply(
      this.modes.byteOffset,
      rowFloats,
      this.backward,
      width,
      to,
      width,
      slots * this.pairs,
      width,
      width,
    );
  }

  /** Takes the address of three slots running. All modes fade alike, so one that is rougher than the rest has more noise. */
  classify(channels: number): void {
    const { stride, powers, roughness, modes, rowFloats } = this;
    const floats = this.pairs * rowFloats;
    this.transform(channels, 3, 0, stride);
    for (let mode = 0; mode < stride; mode++) {
      let [power, rough] = [0, 0];
      for (let n = 0; n < 2 * this.pairs; n++) {
        const at = (n >> 1) * rowFloats + 2 * mode + (n & 1);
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

  /** Tones to the modes from `first` to `end`. The whole transform is unitary. */
  private transform(channels: number, slots: number, first: number, end: number): void {
    const width = 2 * this.stride;
    this.space.kernels.multiply(
      channels,
      width,
      this.forward + 8 * first,
      width,
      this.modes.byteOffset + 8 * first,
      this.rowFloats,
      slots * this.pairs,
      width,
      2 * (end - first),
    );
  }
}
