import type { Workspace } from '../../kernels/workspace.js';
import type { ChannelRows } from '../estimation/channel-rows.js';
import { forEachDataSymbol, type Section } from '../frame/layout.js';
import { groupsOf, type ToneGrids } from '../modulation/tone-grids.js';

/** For each group and tone the kernel writes a quad and four gains. */
const COMBINED_FLOATS = 12;
const SHOWN_POINTS = 240;

/** Maximum-ratio and Alamouti combining, with the channel interpolated between references. */
export class Combiner {
  readonly combined: Float32Array;
  /** For each symbol: the reference before it, and how far it lies towards the next. */
  readonly knots: Int32Array;
  readonly shares: Float32Array;

  constructor(
    private readonly space: Workspace,
    private readonly tones: ToneGrids,
    maxSymbols: number,
  ) {
    this.combined = space.f32(groupsOf(maxSymbols) * tones.tones * COMBINED_FLOATS);
    this.knots = space.i32(4 * groupsOf(maxSymbols));
    this.shares = space.f32(4 * groupsOf(maxSymbols));
  }

  /** Sets `knots` and `shares`. Both symbols of an Alamouti pair get the same channel. */
  plan({ references, symbols, streams }: Section): void {
    const lanes = 4 * groupsOf(symbols);
    this.knots.fill(0, 0, lanes);
    this.shares.fill(0, 0, lanes);
    for (let knot = 0; knot + 1 < references.length; knot++) {
      const from = references[knot];
      const to = references[knot + 1];
      for (let symbol = from; symbol < (knot + 2 < references.length ? to : lanes); symbol++) {
        this.knots[symbol] = knot;
        this.shares[symbol] = Math.min(((symbol & -streams) - from) / (to - from), 1);
      }
    }
  }

  /** Fills `combined` for the planned section, and returns the mean gain. */
  combine({ references, symbols, streams }: Section, channel: ChannelRows): number {
    const { tones } = this;
    const rowsEach = streams * tones.count;
    const rowBytes = 4 * channel.rowFloats;
    const lanes = 4 * groupsOf(symbols);
    const runs = Math.max(references.length - 1, 1);
    let total = 0;
    // Every reference but the last starts a group, because the period is a multiple of four.
    for (let knot = 0, from = 0; knot < runs; knot++) {
      const to = knot + 1 < runs ? references[knot + 1] : lanes;
      total += this.space.kernels.combine(
        tones.address(0, from),
        tones.count,
        tones.gridBytes,
        (to - from) / 4,
        tones.tones,
        streams,
        channel.address(knot * rowsEach),
        rowBytes,
        references.length > 0 ? rowsEach * rowBytes : 0,
        this.shares.byteOffset + 4 * from,
        this.combined.byteOffset + from * tones.tones * COMBINED_FLOATS,
      );
      from = to;
    }
    return Math.max(total / (lanes * tones.tones), 1e-6);
  }

  /** The equalised values of a few symbols from the middle of the section just combined, as I and Q in turn. */
  points(section: Section, dataTones: Int32Array): number[] {
    const { combined } = this;
    const points: number[] = [];
    forEachDataSymbol(section, (symbol, ordinal) => {
      for (
        let n = 0;
        n < dataTones.length && ordinal >= section.dataSymbols / 2 - 3 && points.length < 2 * SHOWN_POINTS;
        n++
      ) {
        const at = ((symbol >> 2) * this.tones.tones + dataTones[n]) * COMBINED_FLOATS + (symbol & 3);
        points.push(combined[at] / combined[at + 8], combined[at + 4] / combined[at + 8]);
      }
    });
    return points;
  }
}
