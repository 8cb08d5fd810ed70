import { add, QUAD, storeProduct, storeQuad, sub } from './simd';

function storeTwiddled(to: usize, re: v128, im: v128, twiddle: usize): void {
  storeProduct(to, re, im, v128.load32_splat(twiddle), v128.load32_splat(twiddle, 4));
}

/** Two radix-2 decimation-in-frequency stages at once, over every run of `span` points. */
function radix4Stage(work: usize, size: usize, span: usize, twiddles: usize, twiddleStep: usize): void {
  const quarter = (span >> 2) * QUAD;
  for (let run = work; run < work + size * QUAD; run += 4 * quarter) {
    let angle: usize = 0;
    for (let a = run; a < run + quarter; a += QUAD, angle += twiddleStep) {
      const b = a + quarter;
      const c = b + quarter;
      const d = c + quarter;
      const aRe = v128.load(a);
      const aIm = v128.load(a, 16);
      const cRe = v128.load(c);
      const cIm = v128.load(c, 16);
      const sumRe = add(aRe, cRe);
      const sumIm = add(aIm, cIm);
      const differenceRe = sub(aRe, cRe);
      const differenceIm = sub(aIm, cIm);
      const bRe = v128.load(b);
      const bIm = v128.load(b, 16);
      const dRe = v128.load(d);
      const dIm = v128.load(d, 16);
      const oddRe = add(bRe, dRe);
      const oddIm = add(bIm, dIm);
      const turnedRe = sub(bIm, dIm);
      const turnedIm = sub(dRe, bRe);
      storeQuad(a, add(sumRe, oddRe), add(sumIm, oddIm));
      if (angle === 0) {
        storeQuad(b, sub(sumRe, oddRe), sub(sumIm, oddIm));
        storeQuad(c, add(differenceRe, turnedRe), add(differenceIm, turnedIm));
        storeQuad(d, sub(differenceRe, turnedRe), sub(differenceIm, turnedIm));
      } else {
        storeTwiddled(b, sub(sumRe, oddRe), sub(sumIm, oddIm), twiddles + 2 * angle);
        storeTwiddled(c, add(differenceRe, turnedRe), add(differenceIm, turnedIm), twiddles + angle);
        storeTwiddled(d, sub(differenceRe, turnedRe), sub(differenceIm, turnedIm), twiddles + 3 * angle);
      }
    }
  }
}

function radix2Stage(work: usize, size: usize): void {
  for (let a = work; a < work + size * QUAD; a += 2 * QUAD) {
    const aRe = v128.load(a);
    const aIm = v128.load(a, 16);
    const bRe = v128.load(a, 32);
    const bIm = v128.load(a, 48);
    storeQuad(a, add(aRe, bRe), add(aIm, bIm));
    storeQuad(a + QUAD, sub(aRe, bRe), sub(aIm, bIm));
  }
}

/** The last two stages, which need no twiddles. */
function lastStage(work: usize, size: usize): void {
  for (let a = work; a < work + size * QUAD; a += 4 * QUAD) {
    const sumRe = add(v128.load(a), v128.load(a, 64));
    const differenceRe = sub(v128.load(a), v128.load(a, 64));
    const sumIm = add(v128.load(a, 16), v128.load(a, 80));
    const differenceIm = sub(v128.load(a, 16), v128.load(a, 80));
    const oddRe = add(v128.load(a, 32), v128.load(a, 96));
    const turnedIm = sub(v128.load(a, 96), v128.load(a, 32));
    const oddIm = add(v128.load(a, 48), v128.load(a, 112));
    const turnedRe = sub(v128.load(a, 48), v128.load(a, 112));
    v128.store(a, add(sumRe, oddRe));
    v128.store(a, add(sumIm, oddIm), 16);
    v128.store(a, sub(sumRe, oddRe), 32);
    v128.store(a, sub(sumIm, oddIm), 48);
    v128.store(a, add(differenceRe, turnedRe), 64);
    v128.store(a, add(differenceIm, turnedIm), 80);
    v128.store(a, sub(differenceRe, turnedRe), 96);
    v128.store(a, sub(differenceIm, turnedIm), 112);
  }
}

/**
 * Four unscaled forward transforms in place, one a lane, over `size` quads. The output is in bit-reversed order.
 * `twiddles` holds exp(-j2πn/size) as (re, im) pairs.
 */
export function fft(work: usize, size: usize, twiddles: usize): void {
  let span = size;
  for (let step: usize = 8; span > 4; span >>= 2, step <<= 2) radix4Stage(work, size, span, twiddles, step);
  if (span === 2) radix2Stage(work, size);
  else lastStage(work, size);
}
