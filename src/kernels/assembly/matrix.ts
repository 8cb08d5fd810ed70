import { add, dotMinus, dotPlus, loadSplat, mul, splat, sub, sumLanes } from './simd';

/** out[rows x columns] = a[rows x inner]·b[inner x columns]. Strides are in floats; columns are rounded up to fours. */
export function multiply(
  a: usize,
  aStride: usize,
  b: usize,
  bStride: usize,
  out: usize,
  outStride: usize,
  rows: usize,
  inner: usize,
  columns: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const first = a + row * aStride * 4;
    const end = first + inner * 4;
    const to = out + row * outStride * 4;
    let column: usize = 0;
    for (; column + 12 < columns; column += 16) {
      let sum0 = splat(0);
      let sum1 = sum0;
      let sum2 = sum0;
      let sum3 = sum0;
      for (let left = first, right = b + column * 4; left < end; left += 4, right += bStride * 4) {
        const factor = loadSplat(left);
        sum0 = add(sum0, mul(factor, v128.load(right)));
        sum1 = add(sum1, mul(factor, v128.load(right, 16)));
        sum2 = add(sum2, mul(factor, v128.load(right, 32)));
        sum3 = add(sum3, mul(factor, v128.load(right, 48)));
      }
      v128.store(to + column * 4, sum0);
      v128.store(to + column * 4, sum1, 16);
      v128.store(to + column * 4, sum2, 32);
      v128.store(to + column * 4, sum3, 48);
    }
    for (; column < columns; column += 4) {
      let sum = splat(0);
      for (let left = first, right = b + column * 4; left < end; left += 4, right += bStride * 4) {
        sum = add(sum, mul(loadSplat(left), v128.load(right)));
      }
      v128.store(to + column * 4, sum);
    }
  }
}

/** Σ (a - b)² over a multiple of four floats. */
export function squaredDistance(a: usize, b: usize, count: usize): f32 {
  let sum = splat(0);
  for (let n: usize = 0; n < count * 4; n += 16) {
    const difference = sub(v128.load(a + n), v128.load(b + n));
    sum = add(sum, mul(difference, difference));
  }
  return sumLanes(sum);
}

/** Σ a·b over a multiple of four floats. */
export function dot(a: usize, b: usize, count: usize): f32 {
  let sum = splat(0);
  for (let n: usize = 0; n < count * 4; n += 16) sum = add(sum, mul(v128.load(a + n), v128.load(b + n)));
  return sumLanes(sum);
}

/** out = a + share·(b - a), over a multiple of four floats. */
export function blend(a: usize, b: usize, share: f32, count: usize, out: usize): void {
  for (let n: usize = 0; n < count * 4; n += 16) {
    const first = v128.load(a + n);
    v128.store(out + n, add(first, mul(splat(share), sub(v128.load(b + n), first))));
  }
}

/** Multiplies complex rows (`stride` reals, then `stride` imaginaries) by the row `by`, element by element. */
export function multiplyRows(first: usize, rows: usize, stride: usize, by: usize): void {
  const half = stride * 4;
  for (let row = first; row < first + rows * 2 * half; row += 2 * half) {
    for (let n: usize = 0; n < half; n += 16) {
      const re = v128.load(row + n);
      const im = v128.load(row + half + n);
      const byRe = v128.load(by + n);
      const byIm = v128.load(by + half + n);
      v128.store(row + n, dotMinus(re, byRe, im, byIm));
      v128.store(row + half + n, dotPlus(re, byIm, im, byRe));
    }
  }
}
