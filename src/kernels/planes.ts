import type { Workspace } from './workspace.js';

/** One antenna's samples. Full scale is ±1 on each of I and Q. */
export interface AntennaSamples {
  readonly i: Float32Array;
  readonly q: Float32Array;
}

/** A run of samples from every antenna. Time is the sample count. */
export interface SampleBlock {
  /** The index of the first sample. */
  readonly index: number;
  /** Samples were lost just before this block. `index` has jumped by their number, if that is known. */
  readonly gap: boolean;
  readonly antennas: readonly AntennaSamples[];
}

export function blockLength(block: SampleBlock): number {
  return block.antennas[0].i.length;
}

/** Samples `from` to `to` of every antenna, without copying. */
export function viewSamples(antennas: readonly AntennaSamples[], from: number, to?: number): AntennaSamples[] {
  return antennas.map(({ i, q }) => ({ i: i.subarray(from, to), q: q.subarray(from, to) }));
}

export function allocateSamples(antennas: number, length: number): AntennaSamples[] {
  const all = new Float32Array(2 * antennas * length);
  const plane = (n: number): Float32Array => all.subarray(n * length, (n + 1) * length);
  return Array.from({ length: antennas }, (_, antenna) => ({ i: plane(2 * antenna), q: plane(2 * antenna + 1) }));
}

/** Planar samples in kernel memory: I then Q of each antenna, `planeBytes` apart. */
export class Planes {
  readonly antennas: readonly AntennaSamples[];
  readonly planeBytes: number;
  private readonly data: Float32Array;
  private readonly address: number;
  private readonly stride: number;

  constructor(
    space: Workspace,
    antennas: number,
    readonly capacity: number,
  ) {
    // The padding keeps planes whose length is a power of two out of each other's cache sets.
    const stride = Math.ceil(capacity / 16) * 16 + 80;
    this.stride = stride;
    this.planeBytes = stride * 4;
    this.data = space.f32(2 * antennas * stride);
    this.address = this.data.byteOffset;
    const plane = (n: number): Float32Array => this.data.subarray(n * stride, n * stride + capacity);
    this.antennas = Array.from({ length: antennas }, (_, a) => ({ i: plane(2 * a), q: plane(2 * a + 1) }));
  }

  /** The address of an antenna's I at `offset`. */
  i(antenna: number, offset = 0): number {
    return this.address + 2 * antenna * this.planeBytes + offset * 4;
  }

  /** The address of an antenna's Q at `offset`. */
  q(antenna: number, offset = 0): number {
    return this.i(antenna, offset) + this.planeBytes;
  }

  /** Copies samples `from` to `to` of `source` in at `offset`. */
  write(offset: number, source: readonly AntennaSamples[], from: number, to: number): void {
    this.antennas.forEach(({ i, q }, antenna) => {
      i.set(source[antenna].i.subarray(from, to), offset);
      q.set(source[antenna].q.subarray(from, to), offset);
    });
  }

  /** Fills `target` with the samples from `offset` on. */
  read(offset: number, target: readonly AntennaSamples[]): void {
    target.forEach(({ i, q }, antenna) => {
      i.set(this.antennas[antenna].i.subarray(offset, offset + i.length));
      q.set(this.antennas[antenna].q.subarray(offset, offset + q.length));
    });
  }

  clear(from: number, to: number): void {
    for (let at = 0; at < this.data.length; at += this.stride) this.data.fill(0, at + from, at + to);
  }

  move(offset: number, from: number, to: number): void {
    for (let at = 0; at < this.data.length; at += this.stride) this.data.copyWithin(at + offset, at + from, at + to);
  }
}
