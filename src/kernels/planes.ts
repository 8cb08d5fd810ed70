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
  /** Values that were at the converter's limits, if a filter in the driver has hidden them. */
  readonly clipped?: number;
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

/**
 * Copies `source` to the start of `target`. V8's own `set` moves shared memory a word or even a byte at a time, where
 * `fill` is a plain memcpy: 3 to 20 times as fast.
 */
export function copyBytes(source: Uint8Array, target: Uint8Array): void {
  if (source.length > target.length) throw new RangeError('The bytes do not fit.');
  if (source.length > 0) Buffer.from(target.buffer, target.byteOffset, source.length).fill(source);
}

/** A copy from Node's pool of small buffers, which is much cheaper than `slice`. */
export function copyOf(bytes: Uint8Array): Uint8Array {
  const copy = Buffer.from(bytes);
  return new Uint8Array(copy.buffer, copy.byteOffset, copy.length);
}

function copyPlane(source: Float32Array, from: number, to: number, target: Float32Array, offset: number): void {
  const [sourceBuffer, targetBuffer] = [source.buffer, target.buffer];
  if (to > source.length || offset + to - from > target.length) throw new RangeError('The samples do not fit.');
  if (sourceBuffer instanceof ArrayBuffer && targetBuffer instanceof ArrayBuffer)
    target.set(source.subarray(from, to), offset);
  else if (to > from) {
    const bytes = new Uint8Array(sourceBuffer, source.byteOffset + 4 * from, 4 * (to - from));
    Buffer.from(targetBuffer, target.byteOffset + 4 * offset, bytes.length).fill(bytes);
  }
}

/** Copies all of `source` to the start of `target`. */
export function copySamples(source: readonly AntennaSamples[], target: readonly AntennaSamples[]): void {
  source.forEach(({ i, q }, antenna) => {
    copyPlane(i, 0, i.length, target[antenna].i, 0);
    copyPlane(q, 0, q.length, target[antenna].q, 0);
  });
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
      copyPlane(source[antenna].i, from, to, i, offset);
      copyPlane(source[antenna].q, from, to, q, offset);
    });
  }

  clear(from: number, to: number): void {
    for (let at = 0; at < this.data.length; at += this.stride) this.data.fill(0, at + from, at + to);
  }

  move(offset: number, from: number, to: number): void {
    for (let at = 0; at < this.data.length; at += this.stride) this.data.copyWithin(at + offset, at + from, at + to);
  }
}
