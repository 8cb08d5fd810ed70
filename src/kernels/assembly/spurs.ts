import {
  add,
  cosTurns,
  dotMinus,
  dotPlus,
  mul,
  norm,
  QUAD,
  ramp,
  sinTurns,
  splat,
  storeQuad,
  sub,
  sumIntegerLanes,
  sumLanes,
} from './simd';

/** Samples beyond this are treated like infinities: their squares would overflow the sums. */
const LARGEST_SAMPLE: f32 = 1e15;
/** Taking the offset off and adding it back may round a clipped value down by this much. */
const CLIP_MARGIN: f32 = 0.999999;

/**
 * Subtracts `offset` from a multiple of 16 values, and zeroes what is not finite. Adds to the four floats at `sums`: the sum and the
 * energy of the result, the number of values at or beyond ±`clipLevel`, and the number zeroed.
 */
export function removeOffset(plane: usize, count: usize, offset: f32, clipLevel: f32, sums: usize): void {
  const offsets = splat(offset);
  let sum = splat(0);
  let energy = sum;
  let peak = sum;
  for (let at = plane; at < plane + count * 4; at += 64) {
    const a = sub(v128.load(at), offsets);
    const b = sub(v128.load(at, 16), offsets);
    const c = sub(v128.load(at, 32), offsets);
    const d = sub(v128.load(at, 48), offsets);
    v128.store(at, a);
    v128.store(at, b, 16);
    v128.store(at, c, 32);
    v128.store(at, d, 48);
    const early = norm(a, b);
    const late = norm(c, d);
    sum = add(sum, add(add(a, b), add(c, d)));
    energy = add(energy, add(early, late));
    peak = f32x4.pmax(peak, f32x4.pmax(early, late));
  }
  // No value is larger than the root of its pair's energy. A NaN shows in the whole energy.
  const safe = max(min(clipLevel, LARGEST_SAMPLE) * CLIP_MARGIN - abs(offset), 0);
  if (i32x4.all_true(v128.and(f32x4.lt(peak, splat(safe * safe)), f32x4.eq(energy, energy)))) {
    v128.store(sums, add(v128.load(sums), f32x4(sumLanes(sum), sumLanes(energy), 0, 0)));
    return;
  }
  sum = splat(0);
  energy = sum;
  let clipped = i32x4.splat(0);
  let valid = clipped;
  for (let at = plane; at < plane + count * 4; at += 16) {
    const magnitude = f32x4.abs(add(v128.load(at), offsets));
    const finite = f32x4.lt(magnitude, splat(LARGEST_SAMPLE));
    const value = v128.and(v128.load(at), finite);
    v128.store(at, value);
    sum = add(sum, value);
    energy = add(energy, mul(value, value));
    clipped = i32x4.sub(clipped, v128.and(f32x4.ge(magnitude, splat(clipLevel * CLIP_MARGIN)), finite));
    valid = i32x4.sub(valid, finite);
  }
  const invalid = <i32>count - sumIntegerLanes(valid);
  const totals = f32x4(sumLanes(sum), sumLanes(energy), <f32>sumIntegerLanes(clipped), <f32>invalid);
  v128.store(sums, add(v128.load(sums), totals));
}

/** As `removeOffset` on two planes. It sets eight sums: the four of I, and then the four of Q. */
export function removeDc(re: usize, im: usize, count: usize, dcRe: f32, dcIm: f32, clipLevel: f32, sums: usize): void {
  storeQuad(sums, splat(0), splat(0));
  inline.always(removeOffset(re, count, dcRe, clipLevel, sums));
  inline.always(removeOffset(im, count, dcIm, clipLevel, sums + 16));
}

/** Fills two planes with exp(j2π(firstTurns + n·stepTurns)). */
export function tone(re: usize, im: usize, count: usize, firstTurns: f32, stepTurns: f32): void {
  for (let n: usize = 0; n < count; n += 4) {
    const turns = add(splat(firstTurns), mul(ramp(<f32>n, 1), splat(stepTurns)));
    v128.store(re + n * 4, cosTurns(turns));
    v128.store(im + n * 4, sinTurns(turns));
  }
}

/** x += (byRe + j·byIm)·u. Stores Σ x·conj(u) as (re, im) and then Σ |x|², of the result. */
export function addScaled(
  re: usize,
  im: usize,
  uRe: usize,
  uIm: usize,
  count: usize,
  byRe: f32,
  byIm: f32,
  sums: usize,
): void {
  let alongRe = splat(0);
  let alongIm = alongRe;
  let energy = alongRe;
  for (let n: usize = 0; n < count * 4; n += 16) {
    const c = v128.load(uRe + n);
    const s = v128.load(uIm + n);
    const xRe = add(v128.load(re + n), dotMinus(c, splat(byRe), s, splat(byIm)));
    const xIm = add(v128.load(im + n), dotPlus(c, splat(byIm), s, splat(byRe)));
    v128.store(re + n, xRe);
    v128.store(im + n, xIm);
    alongRe = add(alongRe, dotPlus(xRe, c, xIm, s));
    alongIm = add(alongIm, dotMinus(xIm, c, xRe, s));
    energy = add(energy, norm(xRe, xIm));
  }
  store<f32>(sums, sumLanes(alongRe));
  store<f32>(sums, sumLanes(alongIm), 4);
  store<f32>(sums, sumLanes(energy), 8);
}

/** The index of the quad whose weakest lane is strongest: the line that is present in all four spectra. */
export function steadiestBin(quads: usize, count: usize): usize {
  let best: usize = 0;
  let bestPower = splat(0);
  for (let bin: usize = 0; bin < count; bin++) {
    const power = norm(v128.load(quads + bin * QUAD), v128.load(quads + bin * QUAD, 16));
    if (i32x4.all_true(f32x4.gt(power, bestPower))) {
      const pairs = f32x4.pmin(power, v128.shuffle<f32>(power, power, 2, 3, 0, 1));
      bestPower = f32x4.pmin(pairs, v128.shuffle<f32>(pairs, pairs, 1, 0, 3, 2));
      best = bin;
    }
  }
  return best;
}
