import { COMBINED_BYTES, interpolate } from './combine';
import {
  add,
  dotMinus,
  dotPlus,
  loadSplat,
  mul,
  norm,
  QUAD,
  splat,
  storeQuad,
  storeTransposed,
  sub,
  sumLanes,
} from './simd';

const ENTRY_BYTES: usize = 12;
/** The detector's scratch: six matched outputs, six decisions, their 6x6 Gram matrix, and then the signatures. */
const DECISIONS: usize = 96;
const GRAM: usize = 192;
const SIGNATURES: usize = 768;

/** Spreads one group of symbols, which lie one after another at `from`, over the streams' data tones. */
export function encodeBlocks(
  from: usize,
  dataTones: usize,
  blocks: usize,
  symbols: usize,
  columns: usize,
  entries: usize,
  grid: usize,
  streams: usize,
  gridBytes: usize,
): void {
  for (let block: usize = 0; block < blocks; block++, from += symbols * QUAD) {
    for (let column: usize = 0; column < columns; column++, dataTones += 4) {
      const to = grid + load<usize>(dataTones) * QUAD;
      for (let stream: usize = 0; stream < streams; stream++) storeQuad(to + stream * gridBytes, splat(0), splat(0));
      for (let symbol: usize = 0; symbol < symbols; symbol++) {
        const entry = entries + (symbol * columns + column) * ENTRY_BYTES;
        const at = from + symbol * QUAD;
        if (load<i32>(entry) < 0) continue;
        storeQuad(
          to + load<usize>(entry) * gridBytes,
          mul(v128.load(at), loadSplat(entry + 4)),
          mul(v128.load(at, 16), loadSplat(entry + 8)),
        );
      }
    }
  }
}

/** Exchanges symbols and tones within each run of four data tones: a code across frequency becomes one across time. */
export function transposeTones(grid: usize, grids: usize, gridBytes: usize, dataTones: usize, count: usize): void {
  for (let plane: usize = 0; plane < 2 * grids; plane++) {
    const first = grid + (plane >> 1) * gridBytes + (plane & 1) * 16;
    for (let tone = dataTones; tone < dataTones + count * 4; tone += 16) {
      const a = first + load<usize>(tone) * QUAD;
      const b = first + load<usize>(tone, 4) * QUAD;
      const c = first + load<usize>(tone, 8) * QUAD;
      const d = first + load<usize>(tone, 12) * QUAD;
      storeTransposed(v128.load(a), v128.load(b), v128.load(c), v128.load(d), a, b, c, d);
    }
  }
}

/** Writes the channel of one group as quads [row][tone], from rows and times as `combine` has them. */
export function spreadChannel(
  channel: usize,
  rows: usize,
  rowBytes: usize,
  toNext: usize,
  tones: usize,
  times: usize,
  out: usize,
): void {
  const time = v128.load(times);
  for (let row = channel; row < channel + rows * rowBytes; row += rowBytes) {
    for (let at = row; at < row + tones * 4; at += 4, out += QUAD) {
      storeQuad(out, interpolate(at, toNext, time), interpolate(at + (rowBytes >> 1), toNext, time));
    }
  }
}

/** Re Σ conj(a)·b over `count` quads. */
function project(a: usize, b: usize, count: usize): v128 {
  let sum = splat(0);
  for (let n: usize = 0; n < count * QUAD; n += QUAD)
    sum = add(sum, dotPlus(v128.load(a + n), v128.load(b + n), v128.load(a + n, 16), v128.load(b + n, 16)));
  return sum;
}

/** Leaves among the decisions the x that makes xᵀGx - 2·matchedᵀx least. A hypothesis is `parts` floats. */
function searchHypotheses(hypotheses: usize, count: usize, parts: usize, scratch: usize): void {
  let least = splat(f32.MAX_VALUE);
  for (let x = hypotheses; x < hypotheses + count * parts * 4; x += parts * 4) {
    let cost = splat(0);
    for (let d: usize = 0; d < parts; d++) {
      const row = scratch + GRAM + d * 96;
      let sum = sub(mul(v128.load(row + d * 16), mul(loadSplat(x + d * 4), splat(0.5))), v128.load(scratch + d * 16));
      for (let e: usize = 0; e < d; e++) sum = add(sum, mul(v128.load(row + e * 16), loadSplat(x + e * 4)));
      cost = add(cost, mul(sum, loadSplat(x + d * 4)));
    }
    const better = f32x4.lt(cost, least);
    if (!v128.any_true(better)) continue;
    least = f32x4.pmin(least, cost);
    for (let d: usize = 0; d < parts; d++) {
      const at = scratch + DECISIONS + d * 16;
      v128.store(at, v128.bitselect(loadSplat(x + d * 4), v128.load(at), better));
    }
  }
}

/** Takes what the other symbols of the likeliest block put into each matched output out of it. */
function cancelOthers(hypotheses: usize, count: usize, parts: usize, length: usize, scratch: usize): void {
  const first = scratch + SIGNATURES + length * QUAD;
  for (let d: usize = 0; d < parts; d++) {
    for (let e: usize = 0; e <= d; e++) {
      const product = project(first + d * length * QUAD, first + e * length * QUAD, length);
      v128.store(scratch + GRAM + d * 96 + e * 16, product);
      v128.store(scratch + GRAM + e * 96 + d * 16, product);
    }
  }
  searchHypotheses(hypotheses, count, parts, scratch);
  for (let d: usize = 0; d < parts; d++) {
    let matched = v128.load(scratch + d * 16);
    for (let e: usize = 0; e < parts; e++) {
      if (e >> 1 !== d >> 1)
        matched = sub(
          matched,
          mul(v128.load(scratch + GRAM + d * 96 + e * 16), v128.load(scratch + DECISIONS + e * 16)),
        );
    }
    v128.store(scratch + d * 16, matched);
  }
}

/**
 * Combines one group into one output a symbol, and returns the sum of the gains. Without hypotheses it is the linear
 * receiver. With them, each output decides as maximum likelihood does. `scratch` takes 4.5 KiB.
 */
export function detectBlocks(
  grid: usize,
  antennas: usize,
  gridBytes: usize,
  channel: usize,
  tones: usize,
  dataTones: usize,
  blocks: usize,
  symbols: usize,
  columns: usize,
  entries: usize,
  hypotheses: usize,
  hypothesisCount: usize,
  scratch: usize,
  out: usize,
): f32 {
  const length = columns * antennas;
  const heard = scratch + SIGNATURES;
  let total = splat(0);
  for (let block: usize = 0; block < blocks; block++) {
    for (let column: usize = 0, to = heard; column < columns; column++, dataTones += 4) {
      const tone = load<usize>(dataTones) * QUAD;
      for (let antenna: usize = 0; antenna < antennas; antenna++, to += QUAD) {
        storeQuad(to, v128.load(grid + antenna * gridBytes + tone), v128.load(grid + antenna * gridBytes + tone, 16));
        for (let symbol: usize = 0; symbol < symbols; symbol++) {
          const entry = entries + (symbol * columns + column) * ENTRY_BYTES;
          const h = channel + (<usize>max(load<i32>(entry), 0) * antennas + antenna) * tones * QUAD + tone;
          const real = to + (1 + 2 * symbol) * length * QUAD;
          storeQuad(real, mul(v128.load(h), loadSplat(entry + 4)), mul(v128.load(h, 16), loadSplat(entry + 4)));
          storeQuad(
            real + length * QUAD,
            f32x4.neg(mul(v128.load(h, 16), loadSplat(entry + 8))),
            mul(v128.load(h), loadSplat(entry + 8)),
          );
        }
      }
    }
    for (let d: usize = 0; d < 2 * symbols; d++)
      v128.store(scratch + d * 16, project(heard + (1 + d) * length * QUAD, heard, length));
    if (hypothesisCount > 0) cancelOthers(hypotheses, hypothesisCount, 2 * symbols, length, scratch);
    for (let symbol: usize = 0; symbol < symbols; symbol++, out += COMBINED_BYTES) {
      const real = heard + (1 + 2 * symbol) * length * QUAD;
      const gain = project(real, real, length);
      storeQuad(out, v128.load(scratch + symbol * 32), v128.load(scratch + symbol * 32, 16));
      v128.store(out, gain, 32);
      total = add(total, gain);
    }
  }
  return sumLanes(total);
}

/**
 * Unbiased MMSE detection of two streams of half the power each, for one group. With m = Hᴴy and G = HᴴH, the first
 * has z = m₁ - G₁₂·m₂/(G₂₂ + 1) and g = G₁₁ - |G₁₂|²/(G₂₂ + 1), which is its SINR. Returns the sum of the gains.
 */
export function separateStreams(
  grid: usize,
  antennas: usize,
  gridBytes: usize,
  channel: usize,
  tones: usize,
  dataTones: usize,
  count: usize,
  out: usize,
): f32 {
  const share = splat(<f32>Math.SQRT1_2);
  let total = splat(0);
  for (let tone = dataTones; tone < dataTones + count * 4; tone += 4, out += 2 * COMBINED_BYTES) {
    let firstRe = splat(0);
    let firstIm = firstRe;
    let secondRe = firstRe;
    let secondIm = firstRe;
    let crossRe = firstRe;
    let crossIm = firstRe;
    let firstGain = firstRe;
    let secondGain = firstRe;
    for (let antenna: usize = 0; antenna < antennas; antenna++) {
      const y = grid + antenna * gridBytes + load<usize>(tone) * QUAD;
      const h = channel + (antenna * tones + load<usize>(tone)) * QUAD;
      const aRe = mul(v128.load(h), share);
      const aIm = mul(v128.load(h, 16), share);
      const bRe = mul(v128.load(h + antennas * tones * QUAD), share);
      const bIm = mul(v128.load(h + antennas * tones * QUAD, 16), share);
      firstRe = add(firstRe, dotPlus(aRe, v128.load(y), aIm, v128.load(y, 16)));
      firstIm = add(firstIm, dotMinus(aRe, v128.load(y, 16), aIm, v128.load(y)));
      secondRe = add(secondRe, dotPlus(bRe, v128.load(y), bIm, v128.load(y, 16)));
      secondIm = add(secondIm, dotMinus(bRe, v128.load(y, 16), bIm, v128.load(y)));
      crossRe = add(crossRe, dotPlus(aRe, bRe, aIm, bIm));
      crossIm = add(crossIm, dotMinus(aRe, bIm, aIm, bRe));
      firstGain = add(firstGain, norm(aRe, aIm));
      secondGain = add(secondGain, norm(bRe, bIm));
    }
    const cross = norm(crossRe, crossIm);
    let by = f32x4.div(splat(1), add(secondGain, splat(1)));
    storeQuad(
      out,
      sub(firstRe, mul(by, dotMinus(crossRe, secondRe, crossIm, secondIm))),
      sub(firstIm, mul(by, dotPlus(crossRe, secondIm, crossIm, secondRe))),
    );
    v128.store(out, f32x4.abs(sub(firstGain, mul(by, cross))), 32);
    by = f32x4.div(splat(1), add(firstGain, splat(1)));
    storeQuad(
      out + COMBINED_BYTES,
      sub(secondRe, mul(by, dotPlus(crossRe, firstRe, crossIm, firstIm))),
      sub(secondIm, mul(by, dotMinus(crossRe, firstIm, crossIm, firstRe))),
    );
    v128.store(out + COMBINED_BYTES, f32x4.abs(sub(secondGain, mul(by, cross))), 32);
    total = add(total, add(v128.load(out, 32), v128.load(out + COMBINED_BYTES, 32)));
  }
  return sumLanes(total);
}
