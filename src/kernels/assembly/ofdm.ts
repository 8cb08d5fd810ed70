// A tone grid is an array [group][tone] of quads. A group is four consecutive symbols, one a lane.
import { fft } from './fft';
import {
  add,
  cosTurns,
  dotMinus,
  dotPlus,
  loadSplat,
  mul,
  QUAD,
  sinTurns,
  splat,
  storeProduct,
  storeQuad,
  storeTransposed,
} from './simd';

/** Copies four windows of one plane into the lanes of `work`. */
export function gatherWindows(plane: usize, starts: usize, size: usize, work: usize): void {
  const from0 = plane + load<u32>(starts) * 4;
  const from1 = plane + load<u32>(starts, 4) * 4;
  const from2 = plane + load<u32>(starts, 8) * 4;
  const from3 = plane + load<u32>(starts, 12) * 4;
  for (let n: usize = 0, to = work; n < size * 4; n += 16, to += 4 * QUAD) {
    const a = v128.load(from0 + n);
    const b = v128.load(from1 + n);
    const c = v128.load(from2 + n);
    const d = v128.load(from3 + n);
    storeTransposed(a, b, c, d, to, to + QUAD, to + 2 * QUAD, to + 3 * QUAD);
  }
}

/**
 * Samples to a tone grid: multiplies each window by `mixer` (reals, then imaginaries), transforms it, and keeps the
 * `tones` bins whose byte offsets in `work` are listed in `bins`. Each symbol is then multiplied by
 * scale·exp(j2π·phases[s]). `starts` holds four sample offsets a group.
 */
export function analyse(
  re: usize,
  im: usize,
  starts: usize,
  groups: usize,
  mixer: usize,
  scale: f32,
  phases: usize,
  work: usize,
  size: usize,
  twiddles: usize,
  bins: usize,
  tones: usize,
  out: usize,
): void {
  for (let group: usize = 0; group < groups; group++) {
    gatherWindows(re, starts + group * 16, size, work);
    gatherWindows(im, starts + group * 16, size, work + 16);
    for (let at = work, by = mixer; at < work + size * QUAD; at += QUAD, by += 4) {
      storeProduct(at, v128.load(at), v128.load(at, 16), loadSplat(by), loadSplat(by + size * 4));
    }
    fft(work, size, twiddles);
    const byRe = mul(splat(scale), cosTurns(v128.load(phases + group * 16)));
    const byIm = mul(splat(scale), sinTurns(v128.load(phases + group * 16)));
    for (let tone: usize = 0, to = out + group * tones * QUAD; tone < tones; tone++, to += QUAD) {
      const from = work + load<u32>(bins + tone * 4);
      storeProduct(to, v128.load(from), v128.load(from, 16), byRe, byIm);
    }
  }
}

function turnQuads(first: usize, count: usize, turns: v128): void {
  const byRe = cosTurns(turns);
  const byIm = sinTurns(turns);
  for (let at = first; at < first + count * QUAD; at += QUAD)
    storeProduct(at, v128.load(at), v128.load(at, 16), byRe, byIm);
}

/**
 * Multiplies tone k of symbol s by exp(j2π(phases[s] + slopes[s]·frequencies[k])), in `grids` grids that lie
 * `gridBytes` apart.
 */
export function rotate(
  grid: usize,
  grids: usize,
  gridBytes: usize,
  groups: usize,
  tones: usize,
  frequencies: usize,
  phases: usize,
  slopes: usize,
): void {
  let at = grid;
  for (let group: usize = 0; group < groups; group++) {
    const phase = v128.load(phases + group * 16);
    const slope = v128.load(slopes + group * 16);
    if (!v128.any_true(slope)) {
      for (let first = at; first < at + grids * gridBytes; first += gridBytes) turnQuads(first, tones, phase);
      at += tones * QUAD;
      continue;
    }
    const stepRe = cosTurns(slope);
    const stepIm = sinTurns(slope);
    let byRe = stepRe;
    let byIm = stepIm;
    let last: f32 = 0;
    for (let tone: usize = 0; tone < tones; tone++, at += QUAD) {
      const frequency = load<f32>(frequencies + tone * 4);
      // Stepping from tone to tone gathers rounding errors, so it starts afresh now and then.
      if ((tone & 31) === 0 || frequency !== last + 1) {
        const turns = add(phase, mul(slope, splat(frequency)));
        byRe = cosTurns(turns);
        byIm = sinTurns(turns);
      } else {
        const re = dotMinus(byRe, stepRe, byIm, stepIm);
        byIm = dotPlus(byRe, stepIm, byIm, stepRe);
        byRe = re;
      }
      last = frequency;
      for (let quad = at; quad < at + grids * gridBytes; quad += gridBytes) {
        storeProduct(quad, v128.load(quad), v128.load(quad, 16), byRe, byIm);
      }
    }
  }
}

/** Writes one plane of four transformed symbols, each with its cyclic prefix. */
function scatterSymbols(work: usize, size: usize, order: usize, prefix: usize, plane: usize): void {
  const symbolBytes = (size + prefix) * 4;
  for (let n: usize = 0; n < size * 4; n += 16) {
    const a = v128.load(work + load<u32>(order + n));
    const b = v128.load(work + load<u32>(order + n, 4));
    const c = v128.load(work + load<u32>(order + n, 8));
    const d = v128.load(work + load<u32>(order + n, 12));
    const to = plane + prefix * 4 + n;
    storeTransposed(a, b, c, d, to, to + symbolBytes, to + 2 * symbolBytes, to + 3 * symbolBytes);
  }
  for (let symbol = plane; symbol < plane + 4 * symbolBytes; symbol += symbolBytes) {
    // A last vector that overshoots the prefix reads the next symbol, so it is finished one sample at a time.
    let n: usize = 0;
    for (; n + 16 <= prefix * 4; n += 16) v128.store(symbol + n, v128.load(symbol + size * 4 + n));
    for (; n < prefix * 4; n += 4) store<f32>(symbol + n, load<f32>(symbol + size * 4 + n));
  }
}

/**
 * Tone grids to one antenna's samples: x = IDFT(Σ weights[stream][tone]·grid[stream][tone]), unscaled, with the prefix.
 * Weights are (re, im) pairs. `bins` lists the byte offset in `work` of each tone and then of each unused subcarrier,
 * and `order` that of each output sample. Whole groups are written.
 */
export function synthesise(
  grid: usize,
  streams: usize,
  gridBytes: usize,
  groups: usize,
  tones: usize,
  weights: usize,
  bins: usize,
  work: usize,
  size: usize,
  twiddles: usize,
  order: usize,
  prefix: usize,
  re: usize,
  im: usize,
): void {
  const zero = splat(0);
  for (let group: usize = 0; group < groups; group++) {
    for (let bin = bins + tones * 4; bin < bins + size * 4; bin += 4) storeQuad(work + load<u32>(bin), zero, zero);
    for (let stream: usize = 0; stream < streams; stream++) {
      let from = grid + stream * gridBytes + group * tones * QUAD;
      let weight = weights + stream * tones * 8;
      for (let bin = bins; bin < bins + tones * 4; bin += 4, from += QUAD, weight += 8) {
        const xRe = v128.load(from);
        const xIm = v128.load(from, 16);
        const wRe = loadSplat(weight);
        const wIm = loadSplat(weight + 4);
        const to = work + load<u32>(bin);
        // Swapping the real and imaginary parts on the way in and out turns the forward transform into the inverse.
        const productIm = dotPlus(xRe, wIm, xIm, wRe);
        const productRe = dotMinus(xRe, wRe, xIm, wIm);
        if (stream === 0) storeQuad(to, productIm, productRe);
        else storeQuad(to, add(v128.load(to), productIm), add(v128.load(to, 16), productRe));
      }
    }
    fft(work, size, twiddles);
    const offset = group * (size + prefix) * 16;
    scatterSymbols(work + 16, size, order, prefix, re + offset);
    scatterSymbols(work, size, order, prefix, im + offset);
  }
}
