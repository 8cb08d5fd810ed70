import type { Workspace } from '../../kernels/workspace.js';
import { ChannelRows } from '../estimation/channel-rows.js';
import { COMBINED_FLOATS, groupsOf, type ToneGrids } from '../ofdm/tone-grids.js';
import { alamoutiScratch } from './combiner.js';
import { MAX_STREAMS } from './space-codes.js';

/**
 * Separates 1 to 4 multiplexed streams, or combines Alamouti's two, on any set of tones. The model on each tone is
 * y = amplitude·H·x + n, with points x of unit mean power. H is given as channel rows [stream][antenna].
 *
 * For each stream, symbol and tone the output is z and g with z = g·x + noise of variance g. So z/g is the unbiased
 * estimate of x, and g its SINR.
 */
export class StreamDetector {
  /** Laid out [stream][group][tone] as four reals, four imaginaries and four gains. */
  readonly combined: Float32Array;
  /** One over the variance of n on each tone. */
  private readonly precisions: Float32Array;
  /** Two sets of rows from `mmseWeights`: at the start of a run of symbols, and at its end. */
  private readonly weights: ChannelRows;
  private readonly setRows: number;
  private readonly streamFloats: number;
  private readonly matrix: number;
  private readonly stillness: number;
  private readonly paths: number;

  constructor(
    private readonly space: Workspace,
    private readonly heard: ToneGrids,
    maxSymbols: number,
    /** Up to 8, for a block code that is solved as a system of twice the size. */
    maxStreams = MAX_STREAMS,
  ) {
    this.streamFloats = groupsOf(maxSymbols) * heard.tones * COMBINED_FLOATS;
    this.combined = space.f32(maxStreams * this.streamFloats);
    this.precisions = space.f32(heard.tones + 4).fill(1);
    this.setRows = maxStreams * (heard.count + 1);
    this.weights = new ChannelRows(space, 2 * this.setRows, heard.tones);
    this.matrix = space.u8(2048).byteOffset;
    this.stillness = space.f32(4 * groupsOf(maxSymbols)).byteOffset;
    this.paths = alamoutiScratch(space, heard);
  }

  /** Where a stream's output lies, from `symbol` on, which must be a multiple of four. */
  address(stream: number, symbol = 0): number {
    return this.combined.byteOffset + 4 * stream * this.streamFloats + symbol * this.heard.tones * COMBINED_FLOATS;
  }

  /**
   * The noise's variance, for all tones or for each, and the same on every antenna. `estimateError` is the variance of
   * the error in amplitude·H·x that the channel's estimate leaves, which acts as more noise.
   */
  setNoise(variance: number | ArrayLike<number>, estimateError = 0): void {
    for (let tone = 0; tone < this.heard.tones; tone++)
      this.precisions[tone] = 1 / ((typeof variance === 'number' ? variance : variance[tone]) + estimateError);
  }

  /**
   * Works out the MMSE weights (HᴴH + σ²I)⁻¹Hᴴ for the channel at `firstRow`. Those of the call before are kept, for
   * `separate` to start from if the channel moves.
   */
  train(channel: ChannelRows, firstRow: number, streams: number, amplitude = 1): void {
    const { weights, setRows, heard } = this;
    const rows = streams * (heard.count + 1);
    weights.values.copyWithin(0, setRows * weights.rowFloats, (setRows + rows) * weights.rowFloats);
    this.space.kernels.mmseWeights(
      channel.address(firstRow),
      streams,
      heard.count,
      heard.tones,
      4 * weights.rowFloats,
      amplitude,
      this.precisions.byteOffset,
      this.matrix,
      weights.address(setRows),
    );
  }

  /** A stream's SINR on each tone, after `train`. It lasts until the next call of that. */
  sinr(stream: number, streams: number): Float32Array {
    const at = (this.setRows + streams * this.heard.count + stream) * this.weights.rowFloats;
    return this.weights.values.subarray(at, at + this.heard.tones);
  }

  /**
   * Detects `symbols` symbols from `first`, a multiple of four, and returns the mean SINR. With `isMoving`, the weights
   * go linearly from the last but one `train` at symbol `first` to the last at the symbol after the run. Only the
   * first `wanted` streams are written.
   */
  separate(streams: number, first: number, symbols: number, isMoving = false, wanted = streams): number {
    const { weights, heard } = this;
    const set = isMoving ? 0 : this.setRows;
    let total = 0;
    for (let stream = 0; stream < wanted; stream++) {
      total += this.space.kernels.applyStreamWeights(
        heard.address(0, first),
        heard.count,
        heard.gridBytes,
        groupsOf(symbols),
        heard.tones,
        weights.address(set + stream * heard.count),
        weights.address(set + streams * heard.count + stream),
        4 * weights.rowFloats,
        weights.address(this.setRows) - weights.address(set),
        0,
        1 / (4 * groupsOf(symbols)),
        this.address(stream, first),
      );
    }
    return total / (wanted * 4 * groupsOf(symbols) * heard.tones);
  }

  /**
   * Combines the pairs of symbols that `alamouti` in the kernels makes, (x0, x1)/√2 on the first stream and
   * (-x1*, x0*)/√2 on the second, into stream 0's output. `first` is a multiple of four.
   */
  combineAlamouti(channel: ChannelRows, firstRow: number, first: number, symbols: number): void {
    const { heard } = this;
    const { kernels } = this.space;
    const groups = groupsOf(symbols);
    const out = this.address(0, first);
    kernels.combineAlamouti(
      heard.address(0, first),
      heard.count,
      heard.gridBytes,
      groups,
      heard.tones,
      channel.address(firstRow),
      4 * channel.rowFloats,
      0,
      this.stillness,
      this.stillness,
      this.stillness,
      this.paths,
      out,
    );
    kernels.weighTones(out, groups, heard.tones, 4 * COMBINED_FLOATS, this.precisions.byteOffset);
  }
}
