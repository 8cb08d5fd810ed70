import type { Workspace } from '../../kernels/workspace.js';
import { SCRATCH_BITS_AT } from '../coding/codec.js';
import { Interleavers, unpuncturedBitsPerSymbol } from '../coding/interleaver.js';
import type { Grid } from '../frame/grid.js';
import { forEachDataSymbol, type Section } from '../frame/layout.js';
import { groupsOf, type ToneGrids } from './tone-grids.js';

/** The soft value of a bit nearest to its threshold, at the mean channel gain. The limit is 31. */
const NOMINAL_SOFT_VALUE = 9;

/** Moves between the encoder's unpunctured bits and the data tones of a section, interleaving on the way. */
export class Qam {
  private readonly interleavers: Interleavers;
  private readonly dataTones: number;
  private readonly woven: number;
  private readonly symbolOffsets: Int32Array;
  private readonly symbolWeights: Float32Array;

  constructor(
    private readonly space: Workspace,
    private readonly grid: Grid,
    maxSymbols: number,
  ) {
    this.interleavers = new Interleavers(space, grid.dataTones.length);
    this.dataTones = space.i32(grid.dataTones).byteOffset;
    this.woven = space.u8(4 * 12 * grid.dataTones.length).byteOffset;
    this.symbolOffsets = space.i32(4 * groupsOf(maxSymbols));
    this.symbolWeights = space.f32(4 * groupsOf(maxSymbols));
  }

  /** Fills the data tones of the first grid, at unit mean power. Reference symbols are left holding rubbish. */
  map(section: Section, coded: Uint8Array, out: ToneGrids): void {
    const { mcs } = section;
    const bits = this.placeSymbols(section);
    this.space.kernels.mapQam(
      coded.byteOffset,
      this.symbolOffsets.byteOffset,
      bits,
      this.woven,
      groupsOf(section.symbols),
      this.interleavers.address(mcs),
      mcs.bitsPerTone,
      mcs.unit,
      this.dataTones,
      this.grid.dataTones.length,
      this.grid.tones,
      out.address(0),
    );
  }

  /** Turns a combiner's output into soft bits. Returns the error vector's power against the signal's. */
  demap(section: Section, combined: Float32Array, meanGain: number, soft: Int8Array): number {
    const { mcs } = section;
    const dataToneCount = this.grid.dataTones.length;
    const bits = this.placeSymbols(section);
    const errors = this.space.kernels.demapQam(
      combined.byteOffset,
      groupsOf(section.symbols),
      this.grid.tones,
      this.dataTones,
      dataToneCount,
      mcs.bitsPerTone,
      mcs.unit,
      NOMINAL_SOFT_VALUE / meanGain,
      this.interleavers.address(mcs),
      this.symbolOffsets.byteOffset,
      bits,
      this.woven,
      this.symbolWeights.byteOffset,
      soft.byteOffset,
    );
    return errors / (meanGain * section.dataSymbols * dataToneCount);
  }

  /** Points each data symbol at its bits, and every other lane at scratch. Returns the bits in a symbol. */
  private placeSymbols(section: Section): number {
    const bits = unpuncturedBitsPerSymbol(section.mcs, this.grid.dataTones.length);
    this.symbolOffsets.fill(SCRATCH_BITS_AT, 0, 4 * groupsOf(section.symbols));
    this.symbolWeights.fill(0, 0, 4 * groupsOf(section.symbols));
    forEachDataSymbol(section, (symbol, ordinal) => {
      this.symbolOffsets[symbol] = ordinal * bits;
      this.symbolWeights[symbol] = 1;
    });
    return bits;
  }
}
