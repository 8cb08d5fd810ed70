// Filtering by transforms, four windows at a time. `starts` holds the four windows' offsets in samples.
import { fft } from './fft';
import { gatherWindows } from './ofdm';
import { add, dotMinus, dotPlus, loadSplat, mul, QUAD, splat, storeQuad, storeTransposed } from './simd';

/** Leaves the spectra of four windows in `work`, in bit-reversed order. */
export function transformWindows(re: usize, im: usize, starts: usize, work: usize, size: usize, twiddles: usize): void {
  gatherWindows(re, starts, size, work);
  gatherWindows(im, starts, size, work + 16);
  fft(work, size, twiddles);
}

function scatterWindows(work: usize, order: usize, starts: usize, hop: usize, plane: usize): void {
  const to0 = plane + load<u32>(starts) * 4;
  const to1 = plane + load<u32>(starts, 4) * 4;
  const to2 = plane + load<u32>(starts, 8) * 4;
  const to3 = plane + load<u32>(starts, 12) * 4;
  for (let n: usize = 0; n < hop * 4; n += 16) {
    const a = v128.load(work + load<u32>(order + n));
    const b = v128.load(work + load<u32>(order + n, 4));
    const c = v128.load(work + load<u32>(order + n, 8));
    const d = v128.load(work + load<u32>(order + n, 12));
    storeTransposed(a, b, c, d, to0 + n, to1 + n, to2 + n, to3 + n);
  }
}

/**
 * One receive antenna's samples: the first `hop` of IDFT(Σ (response + shares·change)·spectrum), unscaled, in each
 * window. `spectra` holds `size` quads for each antenna. `response` and `change` are (re, im) pairs indexed
 * [antenna][place in the spectrum]. `order` lists the byte offset of each bit-reversed place.
 */
export function filterSpectra(
  spectra: usize,
  antennas: usize,
  size: usize,
  response: usize,
  change: usize,
  shares: usize,
  order: usize,
  work: usize,
  twiddles: usize,
  starts: usize,
  hop: usize,
  re: usize,
  im: usize,
): void {
  const share = v128.load(shares);
  const end = spectra + antennas * size * QUAD;
  for (let place: usize = 0; place < size; place++) {
    let sumRe = splat(0);
    let sumIm = sumRe;
    for (let at = spectra + place * QUAD, h = place * 8; at < end; at += size * QUAD, h += size * 8) {
      const hRe = add(loadSplat(response + h), mul(share, loadSplat(change + h)));
      const hIm = add(loadSplat(response + h + 4), mul(share, loadSplat(change + h + 4)));
      const xRe = v128.load(at);
      const xIm = v128.load(at, 16);
      sumRe = add(sumRe, dotMinus(xRe, hRe, xIm, hIm));
      sumIm = add(sumIm, dotPlus(xRe, hIm, xIm, hRe));
    }
    // Swapping the real and imaginary parts on the way in and out turns the forward transform into the inverse.
    storeQuad(work + load<u32>(order + place * 4), sumIm, sumRe);
  }
  fft(work, size, twiddles);
  scatterWindows(work + 16, order, starts, hop, re);
  scatterWindows(work, order, starts, hop, im);
}
