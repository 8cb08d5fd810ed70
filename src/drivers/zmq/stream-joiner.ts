const SAMPLE_BYTES = 8;
/** A message that is this many samples behind comes from a sender that has started again. */
const RESTART_SAMPLES = 2 ** 20;

interface Piece {
  readonly index: number;
  readonly bytes: Uint8Array;
}

export interface Joined {
  /** Samples were lost before these: this many, as far as is known. */
  readonly lost?: number;
  readonly antennas: readonly Uint8Array[];
}

/** Lines up the messages of one socket an antenna, by their sample indices. What any antenna lacks, all lose. */
export class StreamJoiner {
  private readonly pieces: Piece[][];
  private readonly ends: number[];
  private readonly restarts: number[];
  private position?: number;
  private hasRestarted = false;

  constructor(antennas: number) {
    this.pieces = Array.from({ length: antennas }, () => []);
    this.ends = Array(antennas).fill(0);
    this.restarts = Array(antennas).fill(0);
  }

  /** Whether the next samples wait for this antenna's next message. */
  needs(antenna: number): boolean {
    return this.pieces[antenna].length === 0;
  }

  /** Without an index, a message follows the last. One that has been overtaken is dropped. */
  add(antenna: number, bytes: Uint8Array, index = this.ends[antenna]): void {
    const behind = this.ends[antenna] - index;
    if (behind > RESTART_SAMPLES || (behind > 0 && index === 0)) this.restart(antenna);
    else if (behind > 0) return;
    this.ends[antenna] = index + bytes.length / SAMPLE_BYTES;
    if (bytes.length > 0 && this.restarts[antenna] === Math.max(...this.restarts))
      this.pieces[antenna].push({ index, bytes });
  }

  /** Up to `most` samples that every antenna has. */
  take(most: number): Joined | undefined {
    const { pieces } = this;
    while (pieces.every((list) => list.length > 0)) {
      const from = Math.max(this.position ?? 0, ...pieces.map(([first]) => first.index));
      const endOf = ([{ index, bytes }]: Piece[]): number => index + bytes.length / SAMPLE_BYTES;
      const to = Math.min(from + most, ...pieces.map(endOf));
      const antennas = pieces.map(([{ index, bytes }]) =>
        bytes.subarray(SAMPLE_BYTES * (from - index), SAMPLE_BYTES * (to - index)),
      );
      for (const list of pieces) if (endOf(list) <= Math.max(from, to)) list.shift();
      if (to <= from) continue;
      const lost = this.hasRestarted ? 0 : from - (this.position ?? from) || undefined;
      [this.position, this.hasRestarted] = [to, false];
      return { lost, antennas };
    }
    return undefined;
  }

  private restart(antenna: number): void {
    if (++this.restarts[antenna] <= Math.max(...this.restarts.filter((_, other) => other !== antenna))) return;
    for (const list of this.pieces) list.length = 0;
    [this.position, this.hasRestarted] = [undefined, true];
  }
}
