// Four-lane float helpers. Angles are in turns, so that wrapping is a rounding.

/** Bytes in a quad: one complex value in each of four lanes, stored as four reals then four imaginaries. */
export const QUAD: usize = 32;

export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

export function splat(value: f32): v128 {
  return f32x4.splat(value);
}

/** a·b + c·d */
export function dotPlus(a: v128, b: v128, c: v128, d: v128): v128 {
  return add(mul(a, b), mul(c, d));
}

/** a·b - c·d */
export function dotMinus(a: v128, b: v128, c: v128, d: v128): v128 {
  return sub(mul(a, b), mul(c, d));
}

export function norm(re: v128, im: v128): v128 {
  return dotPlus(re, re, im, im);
}

export function clamp(x: v128, low: v128, high: v128): v128 {
  return f32x4.pmax(low, f32x4.pmin(high, x));
}

export function sumLanes(x: v128): f32 {
  const pairs = add(x, v128.shuffle<f32>(x, x, 2, 3, 0, 1));
  return f32x4.extract_lane(add(pairs, swapPairs(pairs)), 0);
}

export function sumIntegerLanes(x: v128): i32 {
  return i32x4.extract_lane(x, 0) + i32x4.extract_lane(x, 1) + i32x4.extract_lane(x, 2) + i32x4.extract_lane(x, 3);
}

export function swapPairs(x: v128): v128 {
  return v128.shuffle<f32>(x, x, 1, 0, 3, 2);
}

/** first, first + step, first + 2·step, first + 3·step */
export function ramp(first: f32, step: f32): v128 {
  return add(splat(first), mul(splat(step), f32x4(0, 1, 2, 3)));
}

/** sin(2π·x) for |x| ≤ 1/4, by its series to the ninth power: within 4e-6. */
function sineSeries(x: v128): v128 {
  const square = mul(x, x);
  let sum = add(mul(square, splat(42.058693)), splat(-76.70586));
  sum = add(mul(square, sum), splat(81.605249));
  sum = add(mul(square, sum), splat(-41.341702));
  return mul(x, add(mul(square, sum), splat(6.2831853)));
}

export function cosTurns(turns: v128): v128 {
  return sineSeries(sub(splat(0.25), f32x4.abs(sub(turns, f32x4.nearest(turns)))));
}

export function sinTurns(turns: v128): v128 {
  return cosTurns(sub(turns, splat(0.25)));
}

/** Stores the transpose of the 4x4 matrix with rows a, b, c, d, one row at each address. */
export function storeTransposed(
  a: v128,
  b: v128,
  c: v128,
  d: v128,
  to0: usize,
  to1: usize,
  to2: usize,
  to3: usize,
): void {
  const abLow = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const abHigh = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const cdLow = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const cdHigh = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  v128.store(to0, v128.shuffle<f64>(abLow, cdLow, 0, 2));
  v128.store(to1, v128.shuffle<f64>(abLow, cdLow, 1, 3));
  v128.store(to2, v128.shuffle<f64>(abHigh, cdHigh, 0, 2));
  v128.store(to3, v128.shuffle<f64>(abHigh, cdHigh, 1, 3));
}

export function storeQuad(to: usize, re: v128, im: v128): void {
  v128.store(to, re);
  v128.store(to, im, 16);
}

/** Stores the complex product (re + j·im)(byRe + j·byIm) as a quad. */
export function storeProduct(to: usize, re: v128, im: v128, byRe: v128, byIm: v128): void {
  storeQuad(to, dotMinus(re, byRe, im, byIm), dotPlus(re, byIm, im, byRe));
}

export function loadSplat(from: usize): v128 {
  return v128.load32_splat(from);
}
