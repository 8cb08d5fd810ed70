import type { SampleHistory } from '../../../kernels/sample-history.js';
import type { Workspace } from '../../../kernels/workspace.js';
import { clamp, roundUp, sumOf } from '../../../math/scalar.js';
import { SOFT_STEPS_PER_NAT } from '../../coding/code-block.js';
import { ChannelRows } from '../../estimation/channel-rows.js';
import { Combiner } from '../../mimo/combiner.js';
import { MAX_STREAMS } from '../../mimo/space-codes.js';
import { StreamDetector } from '../../mimo/stream-detector.js';
import { Analyser } from '../../ofdm/analyser.js';
import type { Grid } from '../../ofdm/grid.js';
import type { Section } from '../../ofdm/section.js';
import { COMBINED_FLOATS, groupsOf } from '../../ofdm/tone-grids.js';
import { BitMapper, isBlockCoded, type PlacedStream } from './bit-mapper.js';
import { bodyClusterEdges } from './body-grid.js';
import { type FrameShape, longestSymbols } from './layout.js';
import { ReferenceEstimator } from './reference-estimator.js';
import { V2_REFERENCE_PERIODS } from './vector.js';

/** MMSE weights are worked out anew each time that the channel has moved by this share of itself, or after this many symbols. */
const RETRAINING_CHANGE = 0.015;
const LONGEST_RUN = 32;
const SOFT_LIMIT = 127;
/** Uncoded bits need only their signs, which this keeps from being rounded away. */
const UNCODED_SCALE = 4096;

/** The energies of a segment's points and of their error vectors, each weighted by its SINR. */
export interface PointEnergies {
  readonly signal: number;
  readonly error: number;
}

/** From the tones of one segment to its soft values. */
export class SegmentDetector {
  readonly analyser: Analyser;
  readonly estimator: ReferenceEstimator;
  readonly combiner: Combiner;
  readonly bits: BitMapper;
  private readonly between: ChannelRows;
  private readonly precisions: Float32Array;
  private readonly maxSymbols: number;
  private separator?: StreamDetector;
  private streams: readonly PlacedStream[] = [];

  constructor(
    private readonly space: Workspace,
    history: SampleHistory,
    grid: Grid,
    body: Grid,
  ) {
    const symbols = longestSymbols(grid);
    this.maxSymbols = symbols;
    this.analyser = new Analyser(space, history, body.subcarriers, body.frequencies, symbols);
    const { tones } = this.analyser;
    const references = Math.ceil(symbols / V2_REFERENCE_PERIODS[0]) + 1;
    this.estimator = new ReferenceEstimator(space, body, tones, references, (clusters) =>
      bodyClusterEdges(grid, body, clusters),
    );
    this.combiner = new Combiner(space, body, tones, symbols);
    this.bits = new BitMapper(space, body, symbols);
    this.between = new ChannelRows(space, MAX_STREAMS * tones.count, body.tones);
    this.precisions = space.f32(body.tones);
  }

  /**
   * Writes the segment's soft values from `firstBit` on at `soft`. The estimator must have run, and the combiner and
   * the analyser have planned. The points have unit power in all, so an error of variance `estimateError` in the channel adds as much noise.
   */
  detect(shape: FrameShape, section: Section, estimateError: number, soft: number, firstBit: number): PointEnergies {
    const { qam } = this.bits;
    const streams = this.bits.place(shape, section, firstBit);
    const points = section.dataSymbols * streams.length * streams[0].list.length;
    const scale = shape.rate < 1 ? SOFT_STEPS_PER_NAT : UNCODED_SCALE;
    this.streams = streams;
    if (streams.length === 1) {
      const { gain, weight } = this.combine(section, estimateError);
      const level = { scale: weight * scale, limit: SOFT_LIMIT };
      const error = qam.demap(this.combiner.combined.byteOffset, streams[0], level, soft);
      return { signal: weight * gain * points, error: weight * error };
    }
    this.analyser.rotate(section.symbols);
    const separator = this.separatorFor(estimateError);
    const level = { scale, limit: SOFT_LIMIT };
    let error = 0;
    const gain = this.separate(separator, section, (first, symbols) => {
      streams.forEach((stream, n) => {
        error += qam.demap(separator.address(n, first), stream, level, soft + stream.offset, first, symbols);
      });
    });
    return { signal: gain * points, error };
  }

  /** Some equalised points of the first stream of the segment just detected, as I and Q in turn. */
  points(section: Section): number[] {
    const { combiner, separator, streams } = this;
    const [{ list, tones }] = streams;
    if (separator && streams.length > 1)
      combiner.combined.set(separator.combined.subarray(0, groupsOf(section.symbols) * tones * COMBINED_FLOATS));
    return combiner.points(section, { list, stride: tones });
  }

  private separatorFor(estimateError: number): StreamDetector {
    this.separator ??= new StreamDetector(this.space, this.analyser.tones, this.maxSymbols);
    this.separator.setNoise(this.estimator.noise, estimateError);
    return this.separator;
  }

  /** The combiner takes noise for 1. Returns its mean gain, and the factor that makes its gains SINRs. */
  private combine(section: Section, estimateError: number): { gain: number; weight: number } {
    const { combiner, precisions } = this;
    const { noise, rows } = this.estimator;
    const gain = combiner.combine(section, rows, this.analyser);
    const isEven = isBlockCoded(section.code) || noise.every((variance) => variance === noise[0]);
    const usual = (isEven ? sumOf(noise) / noise.length : Math.min(...noise)) + estimateError;
    if (!isEven) {
      for (let tone = 0; tone < noise.length; tone++) precisions[tone] = usual / (noise[tone] + estimateError);
      const [at, groups] = [combiner.combined.byteOffset, groupsOf(section.symbols)];
      this.space.kernels.weighTones(at, groups, noise.length, 4 * COMBINED_FLOATS, precisions.byteOffset);
    }
    return { gain, weight: 1 / usual };
  }

  /** Hands over each run of symbols while it is still in the cache. Returns the mean SINR. */
  private separate(
    separator: StreamDetector,
    section: Section,
    onRun: (first: number, symbols: number) => void,
  ): number {
    const { between } = this;
    const { kernels } = this.space;
    const { rows } = this.estimator;
    const { references, symbols, code } = section;
    const [rowsEach, liveRows] = [section.streams, code.streams].map((count) => count * this.analyser.tones.count);
    const floats = liveRows * rows.rowFloats;
    const lanes = roundUp(symbols, 4);
    let total = 0;
    for (let knot = 0; knot + 1 < references.length; knot++) {
      const [early, late] = [rows.address(knot * rowsEach), rows.address((knot + 1) * rowsEach)];
      const [from, period] = [references[knot], references[knot + 1] - references[knot]];
      const to = knot + 2 < references.length ? from + period : lanes;
      const trainAt = (symbol: number): void => {
        kernels.blend(early, late, (symbol - from - (section.streams - 1) / 2) / period, floats, between.address(0));
        separator.train(between, 0, code.streams, 1 / Math.sqrt(code.streams));
      };
      const change = Math.sqrt(kernels.squaredDistance(early, late, floats) / rows.energy(knot * rowsEach, liveRows));
      const run = clamp(roundUp((period * RETRAINING_CHANGE) / change || 4, 4), 4, LONGEST_RUN);
      if (knot === 0) trainAt(0);
      for (let first = from; first < to; first += run) {
        const length = Math.min(run, to - first);
        trainAt(first + length);
        total += length * separator.separate(code.streams, first, length, true);
        onRun(first, length);
      }
    }
    return total / lanes;
  }
}
