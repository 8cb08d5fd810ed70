// The Alamouti code across pairs of symbols. combine.ts has the layout of the channel's rows and of the output.
import { COMBINED_BYTES, endOfRun, turnsAt } from './combine';
import {
  add,
  cosTurns,
  dotMinus,
  dotPlus,
  mul,
  norm,
  QUAD,
  sinTurns,
  splat,
  storeQuad,
  storeTransposed,
  sub,
  sumLanes,
  swapPairs,
} from './simd';

/** One antenna's paths on one tone: Re h, Re g, Im h and Im g over √2, and then how far each moves. */
const PATH_BYTES: usize = 32;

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

function shared(at: usize): v128 {
  return mul(v128.load(at), splat(<f32>Math.SQRT1_2));
}

/** Fills `paths`, which is indexed [tone][antenna]. */
function gatherPaths(
  channel: usize,
  antennas: usize,
  tones: usize,
  rowBytes: usize,
  toNext: usize,
  paths: usize,
): void {
  const step = antennas * PATH_BYTES;
  const half = rowBytes >> 1;
  for (let antenna: usize = 0; antenna < antennas; antenna++) {
    let to = paths + antenna * PATH_BYTES;
    for (let h = channel + antenna * rowBytes, end = h + 4 * tones; h < end; h += 16, to += 4 * step) {
      const g = h + antennas * rowBytes;
      const hRe = shared(h);
      const gRe = shared(g);
      const hIm = shared(h + half);
      const gIm = shared(g + half);
      storeTransposed(hRe, gRe, hIm, gIm, to, to + step, to + 2 * step, to + 3 * step);
      storeTransposed(
        sub(shared(h + toNext), hRe),
        sub(shared(g + toNext), gRe),
        sub(shared(h + half + toNext), hIm),
        sub(shared(g + half + toNext), gIm),
        to + 16,
        to + 16 + step,
        to + 16 + 2 * step,
        to + 16 + 3 * step,
      );
    }
  }
}

/**
 * A run of tones of one group. Both symbols of a pair have the same channel, so its two lanes hold h and g. `own` sums
 * conj(h)·y0 and conj(g)·y1, which give s0, and `crossed` sums conj(g)·y0 and conj(h)·y1, which give s1.
 */
function combineRun(
  y: usize,
  gridBytes: usize,
  paths: usize,
  toneBytes: usize,
  count: usize,
  time: v128,
  turns: v128,
  stepRe: v128,
  stepIm: v128,
  out: usize,
): v128 {
  let byRe = cosTurns(turns);
  let byIm = sinTurns(turns);
  let total = splat(0);
  for (const last = y + count * QUAD; y < last; y += QUAD, out += COMBINED_BYTES) {
    const end = paths + toneBytes;
    let re = add(v128.load64_splat(paths), mul(time, v128.load64_splat(paths, 16)));
    let im = add(v128.load64_splat(paths, 8), mul(time, v128.load64_splat(paths, 24)));
    let ownRe = dotPlus(re, v128.load(y), im, v128.load(y, 16));
    let ownIm = dotMinus(re, v128.load(y, 16), im, v128.load(y));
    let crossedRe = dotPlus(swapPairs(re), v128.load(y), swapPairs(im), v128.load(y, 16));
    let crossedIm = dotMinus(swapPairs(re), v128.load(y, 16), swapPairs(im), v128.load(y));
    let gain = norm(re, im);
    paths += PATH_BYTES;
    for (let at = y + gridBytes; paths < end; paths += PATH_BYTES, at += gridBytes) {
      re = add(v128.load64_splat(paths), mul(time, v128.load64_splat(paths, 16)));
      im = add(v128.load64_splat(paths, 8), mul(time, v128.load64_splat(paths, 24)));
      ownRe = add(ownRe, dotPlus(re, v128.load(at), im, v128.load(at, 16)));
      ownIm = add(ownIm, dotMinus(re, v128.load(at, 16), im, v128.load(at)));
      crossedRe = add(crossedRe, dotPlus(swapPairs(re), v128.load(at), swapPairs(im), v128.load(at, 16)));
      crossedIm = add(crossedIm, dotMinus(swapPairs(re), v128.load(at, 16), swapPairs(im), v128.load(at)));
      gain = add(gain, norm(re, im));
    }
    gain = add(gain, swapPairs(gain));
    v128.store(out, gain, 32);
    total = add(total, gain);
    // z0 = own0 + conj(own1), and z1 = crossed1 - conj(crossed0).
    re = dotMinus(ownRe, byRe, ownIm, byIm);
    im = dotPlus(ownRe, byIm, ownIm, byRe);
    const otherRe = dotMinus(crossedRe, byRe, crossedIm, byIm);
    const otherIm = dotPlus(crossedRe, byIm, crossedIm, byRe);
    storeQuad(
      out,
      evenAndOdd(add(re, swapPairs(re)), sub(otherRe, swapPairs(otherRe))),
      evenAndOdd(sub(im, swapPairs(im)), add(otherIm, swapPairs(otherIm))),
    );
    const next = dotMinus(byRe, stepRe, byIm, stepIm);
    byIm = dotPlus(byRe, stepIm, byIm, stepRe);
    byRe = next;
  }
  return total;
}

function evenAndOdd(even: v128, odd: v128): v128 {
  return v128.shuffle<f32>(even, odd, 0, 5, 2, 7);
}

/** As `combineTurned`, for two streams that carry the code. `paths` is scratch: 32 bytes for each antenna on tones + 3. */
export function combineAlamouti(
  grid: usize,
  antennas: usize,
  gridBytes: usize,
  groups: usize,
  tones: usize,
  channel: usize,
  rowBytes: usize,
  toNext: usize,
  times: usize,
  phases: usize,
  slopes: usize,
  paths: usize,
  out: usize,
): f32 {
  const toneBytes = antennas * PATH_BYTES;
  gatherPaths(channel, antennas, tones, rowBytes, toNext, paths);
  let total = splat(0);
  for (let group: usize = 0; group < groups * 16; group += 16, grid += tones * QUAD, out += tones * COMBINED_BYTES) {
    const slope = v128.load(slopes + group);
    const stepRe = cosTurns(slope);
    const stepIm = sinTurns(slope);
    for (let first: usize = 0; first < tones; first = endOfRun(first, tones)) {
      const gains = combineRun(
        grid + first * QUAD,
        gridBytes,
        paths + first * toneBytes,
        toneBytes,
        endOfRun(first, tones) - first,
        v128.load(times + group),
        turnsAt(first, tones, v128.load(phases + group), slope),
        stepRe,
        stepIm,
        out + first * COMBINED_BYTES,
      );
      total = add(total, gains);
    }
  }
  return sumLanes(total);
}
