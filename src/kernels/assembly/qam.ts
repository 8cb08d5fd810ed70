// Gray-coded square QAM with 802.11's labels. Bit b of data tone t in symbol s lives at byte
// symbolOffsets[s] + positions[t·bitsPerTone + b], which does the interleaving and puncturing on the way.
import { COMBINED_BYTES } from './combine';
import { add, clamp, mul, QUAD, splat, sub, sumLanes } from './simd';

/** The largest soft value. The Viterbi decoder's tables and 8-bit metrics are sized for it. */
const SOFT_LIMIT: f32 = 31;

function loadBits(symbols: usize, at: usize): v128 {
  let bits = v128.load32_zero(at + load<u32>(symbols));
  bits = v128.load8_lane(at + load<u32>(symbols, 4), bits, 4);
  bits = v128.load8_lane(at + load<u32>(symbols, 8), bits, 8);
  return v128.load8_lane(at + load<u32>(symbols, 12), bits, 12);
}

/** Maps coded bits (one a byte) onto the data tones of a grid. Levels are ±unit, ±3·unit and so on. */
export function mapQam(
  coded: usize,
  symbolOffsets: usize,
  groups: usize,
  positions: usize,
  bitsPerTone: usize,
  unit: f32,
  dataTones: usize,
  dataToneCount: usize,
  tones: usize,
  grid: usize,
): void {
  const axes: usize = bitsPerTone === 1 ? 1 : 2;
  const bitsPerAxis = bitsPerTone / axes;
  for (let group: usize = 0; group < groups; group++) {
    const symbols = symbolOffsets + group * 16;
    let position = positions;
    for (let tone: usize = 0; tone < dataToneCount; tone++) {
      const to = grid + (group * tones + load<u32>(dataTones + tone * 4)) * QUAD;
      v128.store(to, splat(0), 16);
      for (let axis: usize = 0; axis < axes; axis++, position += bitsPerAxis * 4) {
        let level = splat(0);
        let threshold = splat(unit);
        for (let bit = bitsPerAxis; bit > 0; bit--) {
          const ones = i32x4.shl(loadBits(symbols, coded + load<u32>(position + bit * 4 - 4)), 31);
          level = v128.xor(sub(level, threshold), ones);
          threshold = add(threshold, threshold);
        }
        v128.store(to + axis * 16, level);
      }
    }
  }
}

/**
 * Max-log soft bits from a combiner's output, times `scale`, as signed bytes that are positive for a one and never
 * zero. Returns Σ symbolWeights[s]·g·|z/g - nearest point|², over the data tones.
 */
export function demapQam(
  combined: usize,
  groups: usize,
  tones: usize,
  dataTones: usize,
  dataToneCount: usize,
  bitsPerTone: usize,
  unit: f32,
  scale: f32,
  positions: usize,
  symbolOffsets: usize,
  symbolWeights: usize,
  soft: usize,
): f32 {
  const axes: usize = bitsPerTone === 1 ? 1 : 2;
  const bitsPerAxis = bitsPerTone / axes;
  const outermost = splat(scale * <f32>(1 << (<i32>bitsPerAxis - 1)));
  const toUnits = splat(scale / unit);
  const signBit = splat(-0.0);
  // Adding 1.5·2^23 leaves the rounded integer in the low bits of a float.
  const rounder = splat(12582912);
  let total = splat(0);
  for (let group: usize = 0; group < groups; group++) {
    const symbol0 = soft + load<u32>(symbolOffsets + group * 16);
    const symbol1 = soft + load<u32>(symbolOffsets + group * 16, 4);
    const symbol2 = soft + load<u32>(symbolOffsets + group * 16, 8);
    const symbol3 = soft + load<u32>(symbolOffsets + group * 16, 12);
    let position = positions;
    let errors = splat(0);
    for (let tone: usize = 0; tone < dataToneCount; tone++) {
      const from = combined + (group * tones + load<u32>(dataTones + tone * 4)) * COMBINED_BYTES;
      const gain = v128.load(from, 32);
      let error = splat(0);
      for (let axis: usize = 0; axis < 2; axis++) {
        let value = mul(v128.load(from + axis * 16), toUnits);
        let threshold = mul(gain, outermost);
        for (let bit: usize = 0; axis < axes && bit < bitsPerAxis; bit++, position += 4) {
          const magnitude = v128.andnot(value, signBit);
          const limited = v128.or(clamp(magnitude, splat(1), splat(SOFT_LIMIT)), v128.and(value, signBit));
          const bytes = add(limited, rounder);
          const at = load<u32>(position);
          v128.store8_lane(symbol0 + at, bytes, 0);
          v128.store8_lane(symbol1 + at, bytes, 4);
          v128.store8_lane(symbol2 + at, bytes, 8);
          v128.store8_lane(symbol3 + at, bytes, 12);
          value = sub(threshold, magnitude);
          threshold = mul(threshold, splat(0.5));
        }
        error = add(error, mul(value, value));
      }
      errors = add(errors, f32x4.div(error, add(gain, splat(1e-12))));
    }
    total = add(total, mul(errors, v128.load(symbolWeights + group * 16)));
  }
  return (sumLanes(total) * unit * unit) / (scale * scale);
}
