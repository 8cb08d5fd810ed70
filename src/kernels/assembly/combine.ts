// Combiners write an array [group][tone] of a quad z and four gains g, such that z = g·symbol + noise of variance g.
// A channel row is `rowBytes` long: its real parts, then its imaginary parts. Rows are ordered [stream][antenna].
import { add, dotMinus, dotPlus, loadSplat, mul, norm, QUAD, splat, storeQuad, sub, sumLanes, swapPairs } from './simd';

export const COMBINED_BYTES: usize = 48;

export function interpolate(at: usize, toNext: usize, time: v128): v128 {
  const first = loadSplat(at);
  return add(first, mul(time, sub(loadSplat(at + toNext), first)));
}

/**
 * Maximum-ratio combining of one stream, or of two that carry the Alamouti code across pairs of symbols. The channel
 * moves linearly from the rows at `channel` (time 0) to those `toNext` bytes on (time 1); `times` has one entry a
 * symbol. Returns the sum of all gains.
 */
export function combine(
  grid: usize,
  antennas: usize,
  gridBytes: usize,
  groups: usize,
  tones: usize,
  streams: usize,
  channel: usize,
  rowBytes: usize,
  toNext: usize,
  times: usize,
  out: usize,
): f32 {
  const toImaginary = rowBytes >> 1;
  const share = splat(streams === 2 ? <f32>Math.SQRT1_2 : 1);
  const signs = f32x4(1, -1, 1, -1);
  let total = splat(0);
  let from = grid;
  let to = out;
  for (let group: usize = 0; group < groups; group++) {
    const time = v128.load(times + group * 16);
    for (let tone: usize = 0; tone < tones; tone++, from += QUAD, to += COMBINED_BYTES) {
      let re = splat(0);
      let im = splat(0);
      let gain = splat(0);
      for (let antenna: usize = 0; antenna < antennas; antenna++) {
        const yRe = v128.load(from + antenna * gridBytes);
        const yIm = v128.load(from + antenna * gridBytes, 16);
        const first = channel + antenna * rowBytes + tone * 4;
        const hRe = interpolate(first, toNext, time);
        const hIm = interpolate(first + toImaginary, toNext, time);
        re = add(re, dotPlus(hRe, yRe, hIm, yIm));
        im = add(im, dotMinus(hRe, yIm, hIm, yRe));
        gain = add(gain, norm(hRe, hIm));
        if (streams === 2) {
          const second = first + antennas * rowBytes;
          const gRe = interpolate(second, toNext, time);
          const gIm = interpolate(second + toImaginary, toNext, time);
          const otherRe = mul(swapPairs(yRe), signs);
          const otherIm = mul(swapPairs(yIm), signs);
          re = add(re, dotPlus(gRe, otherRe, gIm, otherIm));
          im = add(im, dotMinus(gIm, otherRe, gRe, otherIm));
          gain = add(gain, norm(gRe, gIm));
        }
      }
      gain = mul(gain, mul(share, share));
      storeQuad(to, mul(re, share), mul(im, share));
      v128.store(to, gain, 32);
      total = add(total, gain);
    }
  }
  return sumLanes(total);
}

/** Turns each pair (s0, s1) of `first` into (s0, s1)/√2 there and (-s1*, s0*)/√2 in `second`. */
export function alamouti(first: usize, second: usize, quads: usize): void {
  const share = splat(<f32>Math.SQRT1_2);
  const signs = f32x4(1, -1, 1, -1);
  for (let at: usize = 0; at < quads * QUAD; at += QUAD) {
    const re = mul(v128.load(first + at), share);
    const im = mul(v128.load(first + at, 16), share);
    storeQuad(first + at, re, im);
    storeQuad(second + at, swapPairs(mul(re, signs)), mul(swapPairs(im), signs));
  }
}
