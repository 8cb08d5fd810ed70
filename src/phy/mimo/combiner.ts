import type { Workspace } from '../../kernels/workspace.js';
import type { ChannelRows } from '../estimation/channel-rows.js';
import type { Turning } from '../ofdm/analyser.js';
import type { Grid } from '../ofdm/grid.js';
import type { Carriers } from '../ofdm/qam.js';
import { forEachDataSymbol, type Section } from '../ofdm/section.js';
import { COMBINED_FLOATS, groupsOf, type ToneGrids } from '../ofdm/tone-grids.js';
import { BlockCoder } from './block-coder.js';
import { carriersOf } from './space-codes.js';

const SHOWN_POINTS = 240;

/** The address of room for the kernel that combines the Alamouti code. */
export function alamoutiScratch(space: Workspace, { count, tones }: ToneGrids): number {
  return space.f32(8 * count * (tones + 3)).byteOffset;
}

/** Combining for every space code that has references, with the channel interpolated between references. */
export class Combiner {
  readonly combined: Float32Array;
  /** For each symbol: the reference before it, and how far it lies towards the next. */
  readonly knots: Int32Array;
  readonly shares: Float32Array;
  /** Codes across frequency are detected by maximum likelihood. */
  isExhaustive = false;
  private readonly stillness: number;
  private readonly paths: number;
  private blocks?: BlockCoder;

  constructor(
    private readonly space: Workspace,
    private readonly grid: Grid,
    private readonly tones: ToneGrids,
    maxSymbols: number,
  ) {
    this.combined = space.f32(groupsOf(maxSymbols) * tones.tones * COMBINED_FLOATS);
    this.knots = space.i32(4 * groupsOf(maxSymbols));
    this.shares = space.f32(4 * groupsOf(maxSymbols));
    this.stillness = space.f32(4 * groupsOf(maxSymbols)).byteOffset;
    this.paths = alamoutiScratch(space, tones);
  }

  /** Sets `knots` and `shares`. All symbols of a block get the same channel. */
  plan({ references, symbols, streams, code }: Section): void {
    const lanes = 4 * groupsOf(symbols);
    const { knots, shares } = this;
    for (let symbol = 0; symbol < (references.length > 1 ? references[0] : lanes); symbol++)
      knots[symbol] = shares[symbol] = 0;
    for (let knot = 0; knot + 1 < references.length; knot++) {
      const from = references[knot];
      const to = references[knot + 1];
      const [step, middle, span] = [1 / (to - from), (code.span - streams) / 2 - from, code.span];
      for (let symbol = from, end = knot + 2 < references.length ? to : lanes; symbol < end; symbol++) {
        const share = ((symbol & -span) + middle) * step;
        knots[symbol] = knot;
        shares[symbol] = Math.min(share, 1);
      }
    }
  }

  /** Fills `combined` for the planned section, and returns the mean gain. The tones may still have turning `pending`. */
  combine(section: Section, channel: ChannelRows, pending?: Turning): number {
    if (section.code.block) {
      pending?.rotate(section.symbols);
      return this.detectBlocks(section, channel);
    }
    const { references, symbols, streams } = section;
    const { tones } = this;
    const rowsEach = streams * tones.count;
    const rowBytes = 4 * channel.rowFloats;
    const lanes = 4 * groupsOf(symbols);
    const { kernels } = this.space;
    const { count, gridBytes, tones: width } = tones;
    const toNext = references.length > 0 ? rowsEach * rowBytes : 0;
    const runs = Math.max(references.length - 1, 1);
    let total = 0;
    // Every reference but the last starts a group, because the period is a multiple of four.
    for (let knot = 0, from = 0; knot < runs; knot++) {
      const to = knot + 1 < runs ? references[knot + 1] : lanes;
      const grid = tones.address(0, from);
      const groups = (to - from) / 4;
      const rows = channel.address(knot * rowsEach);
      const times = this.shares.byteOffset + 4 * from;
      const out = this.combined.byteOffset + from * tones.tones * COMBINED_FLOATS;
      const phases = pending ? pending.phases.byteOffset + 4 * from : this.stillness;
      const slopes = pending ? pending.slopes.byteOffset + 4 * from : this.stillness;
      if (streams === 2)
        total += kernels.combineAlamouti(
          grid,
          count,
          gridBytes,
          groups,
          width,
          rows,
          rowBytes,
          toNext,
          times,
          phases,
          slopes,
          this.paths,
          out,
        );
      else if (pending)
        total += kernels.combineTurned(
          grid,
          count,
          gridBytes,
          groups,
          width,
          rows,
          rowBytes,
          toNext,
          times,
          phases,
          slopes,
          out,
        );
      else total += kernels.combine(grid, count, gridBytes, groups, width, rows, rowBytes, toNext, times, out);
      from = to;
    }
    return Math.max(total / (lanes * tones.tones), 1e-6);
  }

  /** The equalised values of a few symbols from the middle of the section just combined, as I and Q in turn. */
  points(section: Section, { list: dataTones, stride }: Carriers): number[] {
    const { combined } = this;
    const points: number[] = [];
    forEachDataSymbol(section, (symbol, ordinal) => {
      for (
        let n = 0;
        n < dataTones.length && ordinal >= section.dataSymbols / 2 - 3 && points.length < 2 * SHOWN_POINTS;
        n++
      ) {
        const at = ((symbol >> 2) * stride + dataTones[n]) * COMBINED_FLOATS + (symbol & 3);
        points.push(combined[at] / combined[at + 8], combined[at + 4] / combined[at + 8]);
      }
    });
    return points;
  }

  private detectBlocks({ code, mcs, symbols, streams }: Section, channel: ChannelRows): number {
    const { tones } = this;
    this.blocks ??= new BlockCoder(this.space, this.grid);
    const rows = streams * tones.count;
    const rowBytes = 4 * channel.rowFloats;
    const carriers = carriersOf(this.grid, code);
    let total = 0;
    for (let first = 0; first < symbols; first += 4) {
      this.space.kernels.spreadChannel(
        channel.address(this.knots[first] * rows),
        rows,
        rowBytes,
        rows * rowBytes,
        tones.tones,
        this.shares.byteOffset + 4 * first,
        this.blocks.channel.address(0),
      );
      total += this.blocks.detect(
        code,
        tones,
        first,
        this.combined.byteOffset + first * carriers * COMBINED_FLOATS,
        this.isExhaustive ? mcs : undefined,
      );
    }
    return Math.max(total / (4 * groupsOf(symbols) * carriers), 1e-6);
  }
}
