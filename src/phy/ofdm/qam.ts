import type { Workspace } from '../../kernels/workspace.js';
import { SOFT_STEPS_PER_Z } from '../coding/code-block.js';
import { type Decoder, SCRATCH_BITS_AT } from '../coding/codec.js';
import { Interleavers, unpuncturedBitsPerSymbol } from '../coding/interleaver.js';
import { carriersOf, type SpaceCode } from '../mimo/space-codes.js';
import type { Grid } from './grid.js';
import type { Section } from './section.js';
import { groupsOf } from './tone-grids.js';

/** The soft value of a bit nearest to its threshold, at the mean channel gain. The limit is 127. */
const NOMINAL_SOFT_VALUE = 36;
/** 8PSK's values are limited together, so they need more room. */
const NOMINAL_PSK_VALUE = 18;

/** Where a code's points lie: `list` gives their places among the `stride` of one OFDM symbol. */
export interface Carriers {
  readonly list: Int32Array;
  readonly stride: number;
}

/** A block code's points lie one after another. Two streams change places as the interleaver steps, so that both carry every stretch of bits. */
function carrierList(grid: Grid, code: SpaceCode): ArrayLike<number> {
  if (!code.block) return code.combStride ? grid.combDataTones : grid.dataTones;
  const length = carriersOf(grid, code);
  return Array.from({ length }, (_, n) => (code.rate > 1 ? n ^ (Math.floor((16 * n) / length) & 1) : n));
}

/** Moves between the encoder's unpunctured bits and the points of a section, interleaving on the way. */
export class Qam {
  /** After `map` or `demap`: 1 for each symbol that carries data, and 0 for the others. */
  readonly symbolWeights: Float32Array;
  private readonly carriers = new Map<SpaceCode, Carriers & { readonly interleavers: Interleavers }>();
  private readonly woven: number;
  private readonly symbolOffsets: Int32Array;

  constructor(
    private readonly space: Workspace,
    private readonly grid: Grid,
    maxSymbols: number,
  ) {
    this.woven = space.u8(4 * 24 * grid.dataTones.length).byteOffset;
    this.symbolOffsets = space.i32(4 * groupsOf(maxSymbols));
    this.symbolWeights = space.f32(4 * groupsOf(maxSymbols));
  }

  carriersFor(code: SpaceCode): Carriers & { readonly interleavers: Interleavers } {
    const { space, grid } = this;
    let carriers = this.carriers.get(code);
    if (!carriers) {
      const list = space.i32(carrierList(grid, code));
      carriers = {
        list,
        stride: code.block ? list.length : grid.tones,
        interleavers: new Interleavers(space, list.length),
      };
      this.carriers.set(code, carriers);
    }
    return carriers;
  }

  /** Writes the points at `out`, as quads [group][carrier] of unit mean power. Reference symbols are left holding rubbish. */
  map(section: Section, coded: Uint8Array, out: number): void {
    const { mcs } = section;
    const { list, stride, interleavers } = this.carriersFor(section.code);
    const bits = this.placeSymbols(section, list.length);
    this.space.kernels.mapQam(
      coded.byteOffset,
      this.symbolOffsets.byteOffset,
      bits,
      this.woven,
      groupsOf(section.symbols),
      interleavers.address(mcs),
      mcs.bitsPerTone,
      mcs.unit,
      list.byteOffset,
      list.length,
      stride,
      out,
    );
  }

  /** Hands a combiner's output to the decoder. Returns the error vector's power against the signal's. */
  demap(section: Section, combined: Float32Array, meanGain: number, decoder: Decoder): number {
    const { mcs } = section;
    const { kernels } = this.space;
    const { list, stride, interleavers } = this.carriersFor(section.code);
    const bits = this.placeSymbols(section, list.length);
    if (mcs.differential) kernels.differencePhases(combined.byteOffset, groupsOf(section.symbols), stride);
    const gain = mcs.differential ? meanGain / 2 : meanGain;
    const errors = kernels.demapQam(
      combined.byteOffset,
      groupsOf(section.symbols),
      stride,
      list.byteOffset,
      list.length,
      mcs.bitsPerTone,
      mcs.unit,
      mcs.trellis
        ? SOFT_STEPS_PER_Z * mcs.unit
        : (mcs.bitsPerTone === 3 ? NOMINAL_PSK_VALUE : NOMINAL_SOFT_VALUE) / gain,
      interleavers.address(mcs),
      this.symbolOffsets.byteOffset,
      bits,
      this.woven,
      this.symbolWeights.byteOffset,
      decoder.soft.byteOffset,
    );
    return errors / (gain * section.dataSymbols * list.length);
  }

  /** Points each data symbol at its bits, and every other lane at scratch. Returns the bits in a symbol. */
  private placeSymbols(section: Section, carriers: number): number {
    const bits = unpuncturedBitsPerSymbol(section.mcs, carriers);
    const { symbolOffsets, symbolWeights } = this;
    const { references, streams, dataSymbols } = section;
    const lanes = 4 * groupsOf(section.symbols);
    for (let symbol = 0, ordinal = 0, next = 0; symbol < lanes; next++) {
      const hasNext = next < references.length;
      const end = Math.min(hasNext ? references[next] : lanes, symbol + dataSymbols - ordinal);
      for (; symbol < end; symbol++) {
        symbolOffsets[symbol] = bits * ordinal++;
        symbolWeights[symbol] = 1;
      }
      for (const resume = hasNext ? references[next] + streams : lanes; symbol < resume; symbol++) {
        symbolOffsets[symbol] = SCRATCH_BITS_AT;
        symbolWeights[symbol] = 0;
      }
    }
    return bits;
  }
}
