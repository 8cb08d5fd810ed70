// A tone grid is an array [group][tone] of quads. A group is four consecutive symbols, one a lane.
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
  sub,
} from './simd';
import { joinEights, joinRuns, joinWindow, splitEights, splitRuns, splitWindow } from './symbol-fft';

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

function lowPairs(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 0, 4, 1, 5);
}

function highPairs(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 2, 6, 3, 7);
}

function lowHalves(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}

function highHalves(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}

/** The last pass of an analysis, which turns the four symbols into lanes on the way. */
function splitLanes(work: usize, symbolBytes: usize, places: usize, byRe: v128, byIm: v128, out: usize): void {
  for (let a = work; a < work + symbolBytes; a += QUAD, places += 16) {
    const b = a + symbolBytes;
    const c = b + symbolBytes;
    const d = c + symbolBytes;
    const lowRe = lowPairs(v128.load(a), v128.load(b));
    const highRe = highPairs(v128.load(a), v128.load(b));
    const laterLowRe = lowPairs(v128.load(c), v128.load(d));
    const laterHighRe = highPairs(v128.load(c), v128.load(d));
    const sumsRe = add(lowRe, highRe);
    const laterSumsRe = add(laterLowRe, laterHighRe);
    const stepsRe = sub(lowRe, highRe);
    const laterStepsRe = sub(laterLowRe, laterHighRe);
    const lowIm = lowPairs(v128.load(a, 16), v128.load(b, 16));
    const highIm = highPairs(v128.load(a, 16), v128.load(b, 16));
    const laterLowIm = lowPairs(v128.load(c, 16), v128.load(d, 16));
    const laterHighIm = highPairs(v128.load(c, 16), v128.load(d, 16));
    const sumsIm = add(lowIm, highIm);
    const laterSumsIm = add(laterLowIm, laterHighIm);
    const stepsIm = sub(lowIm, highIm);
    const laterStepsIm = sub(laterLowIm, laterHighIm);

    const sumRe = lowHalves(sumsRe, laterSumsRe);
    const oddRe = highHalves(sumsRe, laterSumsRe);
    const sumIm = lowHalves(sumsIm, laterSumsIm);
    const oddIm = highHalves(sumsIm, laterSumsIm);
    storeProduct(out + load<usize>(places), add(sumRe, oddRe), add(sumIm, oddIm), byRe, byIm);
    storeProduct(out + load<usize>(places, 4), sub(sumRe, oddRe), sub(sumIm, oddIm), byRe, byIm);
    const stepRe = lowHalves(stepsRe, laterStepsRe);
    const oddStepRe = highHalves(stepsRe, laterStepsRe);
    const stepIm = lowHalves(stepsIm, laterStepsIm);
    const oddStepIm = highHalves(stepsIm, laterStepsIm);
    storeProduct(out + load<usize>(places, 8), add(stepRe, oddStepIm), sub(stepIm, oddStepRe), byRe, byIm);
    storeProduct(out + load<usize>(places, 12), sub(stepRe, oddStepIm), add(stepIm, oddStepRe), byRe, byIm);
  }
}

/** Fills quads, of four neighbouring n each, with exp(j2π·n·stepTurns). */
export function fillMixer(mixer: usize, size: usize, stepTurns: f32): void {
  for (let n: usize = 0; n < size; n += 4, mixer += QUAD) {
    const turns = mul(add(splat(<f32>n), f32x4(0, 1, 2, 3)), splat(stepTurns));
    storeQuad(mixer, cosTurns(turns), sinTurns(turns));
  }
}

/**
 * Samples to a tone grid: multiplies each window by `mixer`, transforms it, and multiplies symbol s by
 * scale·exp(j2π·phases[s]). `starts` holds a sample offset for each symbol. `places` has, for each bin in bit-reversed
 * order, its byte offset in a group. Bins that are not wanted must point just past the group, and a spare quad is
 * written after the last.
 */
export function analyse(
  re: usize,
  im: usize,
  starts: usize,
  symbols: usize,
  mixer: usize,
  scale: f32,
  phases: usize,
  work: usize,
  size: usize,
  twiddles: usize,
  places: usize,
  tones: usize,
  out: usize,
): void {
  const symbolBytes: usize = 8 * size;
  for (let first: usize = 0; first < symbols; first += 4, out += tones * QUAD) {
    const count = min(symbols - first, 4);
    for (let lane: usize = 0; lane < count; lane++) {
      const start = load<usize>(starts + (first + lane) * 4) * 4;
      splitWindow(re + start, im + start, mixer, size, twiddles, work + lane * symbolBytes);
    }
    let span = size >> 2;
    let table = twiddles + 6 * size;
    for (; span > 8; table += 6 * span, span >>= 2) splitRuns(work, count * symbolBytes, span, table);
    if (span === 8) splitEights(work, count * symbolBytes, table);
    // Spare lanes repeat the last symbol, so that they hold nothing wild.
    for (let at = work + count * symbolBytes; at < work + 4 * symbolBytes; at += QUAD)
      storeQuad(at, v128.load(at - symbolBytes), v128.load(at - symbolBytes, 16));
    const turns = v128.load(phases + first * 4);
    splitLanes(work, symbolBytes, places, mul(splat(scale), cosTurns(turns)), mul(splat(scale), sinTurns(turns)), out);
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

function weighedRe(quad: usize, weight: usize): v128 {
  return dotMinus(v128.load(quad), loadSplat(weight), v128.load(quad, 16), v128.load32_splat(weight, 4));
}

function weighedIm(quad: usize, weight: usize): v128 {
  return dotPlus(v128.load(quad), v128.load32_splat(weight, 4), v128.load(quad, 16), loadSplat(weight));
}

/** out = Σ weights[stream][tone]·grid[stream][tone], for one group. Weights are (re, im) pairs. */
function precode(grid: usize, streams: usize, gridBytes: usize, tones: usize, weights: usize, out: usize): void {
  const end = out + tones * QUAD;
  if (streams === 1) {
    for (; out < end; out += QUAD, grid += QUAD, weights += 8)
      storeProduct(out, v128.load(grid), v128.load(grid, 16), loadSplat(weights), v128.load32_splat(weights, 4));
    return;
  }
  let second = weights + 8 * tones;
  for (let to = out, from = grid; to < end; to += QUAD, from += QUAD, weights += 8, second += 8) {
    const other = from + gridBytes;
    const re = add(weighedRe(from, weights), weighedRe(other, second));
    storeQuad(to, re, add(weighedIm(from, weights), weighedIm(other, second)));
  }
  for (let stream: usize = 2; stream < streams; stream++) {
    for (let to = out, from = grid + stream * gridBytes; to < end; to += QUAD, from += QUAD, second += 8)
      storeQuad(to, add(v128.load(to), weighedRe(from, second)), add(v128.load(to, 16), weighedIm(from, second)));
  }
}

/** The first pass of a synthesis. Swapping reals and imaginaries, here and at the end, makes the transform its inverse. */
function joinLanes(group: usize, places: usize, levels: usize, work: usize, symbolBytes: usize): void {
  for (let to = work; to < work + symbolBytes; to += QUAD, places += 16, levels += 64) {
    const a = group + load<usize>(places);
    const b = group + load<usize>(places, 4);
    const c = group + load<usize>(places, 8);
    const d = group + load<usize>(places, 12);
    const aRe = mul(v128.load(a, 16), v128.load(levels));
    const aIm = mul(v128.load(a), v128.load(levels));
    const bRe = mul(v128.load(b, 16), v128.load(levels, 16));
    const bIm = mul(v128.load(b), v128.load(levels, 16));
    const cRe = mul(v128.load(c, 16), v128.load(levels, 32));
    const cIm = mul(v128.load(c), v128.load(levels, 32));
    const dRe = mul(v128.load(d, 16), v128.load(levels, 48));
    const dIm = mul(v128.load(d), v128.load(levels, 48));
    const sumRe = add(aRe, bRe);
    const sumIm = add(aIm, bIm);
    const stepRe = sub(aRe, bRe);
    const stepIm = sub(aIm, bIm);
    const oddRe = add(cRe, dRe);
    const oddIm = add(cIm, dIm);
    const turnedRe = sub(cIm, dIm);
    const turnedIm = sub(dRe, cRe);
    const second = to + symbolBytes;
    const third = second + symbolBytes;
    const fourth = third + symbolBytes;
    storeTransposed(
      add(sumRe, oddRe),
      add(stepRe, turnedRe),
      sub(sumRe, oddRe),
      sub(stepRe, turnedRe),
      to,
      second,
      third,
      fourth,
    );
    storeTransposed(
      add(sumIm, oddIm),
      add(stepIm, turnedIm),
      sub(sumIm, oddIm),
      sub(stepIm, turnedIm),
      to + 16,
      second + 16,
      third + 16,
      fourth + 16,
    );
  }
}

function copyPrefix(re: usize, im: usize, prefixBytes: usize, windowBytes: usize): void {
  let n: usize = 0;
  for (; n + 16 <= prefixBytes; n += 16) {
    v128.store(re + n, v128.load(re + windowBytes + n));
    v128.store(im + n, v128.load(im + windowBytes + n));
  }
  for (; n < prefixBytes; n += 4) {
    store<f32>(re + n, load<f32>(re + windowBytes + n));
    store<f32>(im + n, load<f32>(im + windowBytes + n));
  }
}

/**
 * Tone grids to one antenna's samples: x = IDFT(levels·Σ weights[stream][tone]·grid[stream][tone]), unscaled, with the
 * prefix. With no `streams`, the first grid is taken as it is. For each bin in bit-reversed order, `places` has its byte
 * offset in a group and `levels` a vector of its factor, which is zero for those unused. `mixed` is scratch for a group.
 */
export function synthesise(
  grid: usize,
  streams: usize,
  gridBytes: usize,
  symbols: usize,
  tones: usize,
  weights: usize,
  mixed: usize,
  places: usize,
  levels: usize,
  work: usize,
  size: usize,
  twiddles: usize,
  prefix: usize,
  re: usize,
  im: usize,
): void {
  const symbolBytes: usize = 8 * size;
  for (let first: usize = 0; first < symbols; first += 4, grid += tones * QUAD) {
    const bytes = min(symbols - first, 4) * symbolBytes;
    if (streams > 0) precode(grid, streams, gridBytes, tones, weights, mixed);
    joinLanes(streams > 0 ? mixed : grid, places, levels, work, symbolBytes);
    // The passes before that of a span have 8·(size - span) bytes of twiddles.
    const hasEights = (ctz(size) & 1) === 1;
    if (hasEights) joinEights(work, bytes, twiddles + 8 * (size - 8));
    for (let span: usize = hasEights ? 32 : 16; span < size; span <<= 2)
      joinRuns(work, bytes, span, twiddles + 8 * (size - span));
    for (let from = work; from < work + bytes; from += symbolBytes) {
      joinWindow(from, size, twiddles, im + 4 * prefix, re + 4 * prefix);
      copyPrefix(re, im, 4 * prefix, 4 * size);
      re += 4 * (size + prefix);
      im += 4 * (size + prefix);
    }
  }
}
