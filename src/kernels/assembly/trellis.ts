// Trellises with four inputs and eight labels. A branch is [state, input, label], each an i32 of 16 times its number.
// Metrics are logarithms of probabilities, in planes `planeBytes` apart with one float a symbol.

import { COMBINED_BYTES } from './combine';
import { add, clamp, mul, splat, storeQuad, sub } from './simd';

const BRANCH_BYTES: usize = 12;
const IMPOSSIBLE: f32 = -1e4;
/** What one decoder tells another is kept within this, so that it cannot run away. */
const SUREST: f32 = 60;
/** Scratch starts with a step's 8 label metrics, 4 priors, and 4 + 8 results; two sets of backward metrics follow. */
const PRIORS: usize = 128;
const RESULTS: usize = 192;
const BACKWARD: usize = 384;

/** ln(e^a + e^b), within 0.02. */
function logSum(a: v128, b: v128): v128 {
  const near = f32x4.pmax(splat(0), sub(splat(0.9124), mul(f32x4.abs(sub(a, b)), splat(0.158))));
  const square = mul(near, near);
  return add(f32x4.pmax(a, b), mul(square, square));
}

function logSumOfFour(a: v128, b: v128, c: v128, d: v128): v128 {
  return logSum(logSum(a, b), logSum(c, d));
}

/** Runs the encoder from state 0 over pairs of bits (one a byte), taken in `order`. Keeps the labels whose place has none of `skip`'s bits. */
export function encodeTrellis(
  bits: usize,
  order: usize,
  count: usize,
  outgoing: usize,
  skip: usize,
  labels: usize,
): void {
  let state: usize = 0;
  for (let n: usize = 0; n < count; n++) {
    const place = load<usize>(order + n * 4);
    const input = <usize>load<u8>(bits + 2 * place) + 2 * <usize>load<u8>(bits + 2 * place, 1);
    const branch = outgoing + (4 * state + input) * BRANCH_BYTES;
    state = load<usize>(branch) >> 4;
    if ((place & skip) === 0) store<u8>(labels + place, <u8>(load<u32>(branch, 8) >> 4));
  }
}

/** Symbol n takes bit b of its label from the label at orders[b][n], and sends the three bytes at 4·label in `points`. */
export function spreadLabels(
  labels: usize,
  orders: usize,
  planeBytes: usize,
  count: usize,
  points: usize,
  coded: usize,
): void {
  for (let n: usize = 0; n < count; n++) {
    let label: usize = 0;
    for (let bit: usize = 0; bit < 3; bit++)
      label |= <usize>load<u8>(labels + load<usize>(orders + bit * planeBytes + n * 4)) & (1 << bit);
    store<u32>(coded + 3 * n, load<u32>(points + label * 4));
  }
}

/** to[order[n]] = from[n], or with `back`, to[n] = from[order[n]]. */
export function permute(from: usize, order: usize, count: usize, back: i32, to: usize): void {
  for (let n: usize = 0; n < count * 4; n += 4) {
    const other = load<usize>(order + n) * 4;
    store<f32>(to + (back ? n : other), load<f32>(from + (back ? other : n)));
  }
}

/** Copies the z of one symbol's carriers out of a combiner's output, which points at that symbol's lane. */
export function collectSymbol(combined: usize, carriers: usize, count: usize, re: usize, im: usize): void {
  for (let n: usize = 0; n < count * 4; n += 4) {
    const from = combined + load<usize>(carriers + n) * COMBINED_BYTES;
    store<f32>(re + n, load<f32>(from));
    store<f32>(im + n, load<f32>(from, 16));
  }
}

/** Each of three bits' log-likelihood ratio from eight label metrics, less what `known` had put in. */
export function marginaliseBits(metrics: usize, planeBytes: usize, count: usize, known: usize, out: usize): void {
  for (let bit: usize = 0; bit < 3; bit++) {
    const own = planeBytes << bit;
    const second = planeBytes << (bit === 0 ? 1 : 0);
    const third = planeBytes << (bit === 2 ? 1 : 2);
    for (let n: usize = 0; n < count * 4; n += 16) {
      let at = metrics + n;
      const zero = logSumOfFour(
        v128.load(at),
        v128.load(at + second),
        v128.load(at + third),
        v128.load(at + second + third),
      );
      at += own;
      const one = logSumOfFour(
        v128.load(at),
        v128.load(at + second),
        v128.load(at + third),
        v128.load(at + second + third),
      );
      v128.store(
        out + bit * planeBytes + n,
        clamp(sub(sub(one, zero), v128.load(known + bit * planeBytes + n)), splat(-SUREST), splat(SUREST)),
      );
    }
  }
}

/** Each input's metric, from those of the labels 2·input and 2·input + 1. */
export function marginaliseParity(metrics: usize, planeBytes: usize, count: usize, out: usize): void {
  for (let input: usize = 0; input < 4; input++, metrics += 2 * planeBytes, out += planeBytes) {
    for (let n: usize = 0; n < count * 4; n += 16)
      v128.store(out + n, logSum(v128.load(metrics + n), v128.load(metrics + planeBytes + n)));
  }
}

/** Packs each symbol's likeliest input into two bits, and leaves in `priors` what `metrics` adds to them. */
export function decideInputs(metrics: usize, priors: usize, planeBytes: usize, count: usize, bytes: usize): void {
  for (let n: usize = 0; n < count * 4; n += 16) {
    const a = v128.load(metrics + n);
    const b = v128.load(metrics + planeBytes + n);
    const c = v128.load(metrics + 2 * planeBytes + n);
    const d = v128.load(metrics + 3 * planeBytes + n);
    const low = f32x4.gt(f32x4.pmax(b, d), f32x4.pmax(a, c));
    const high = f32x4.gt(f32x4.pmax(c, d), f32x4.pmax(a, b));
    store<u8>(bytes + (n >> 4), <u8>i16x8.bitmask(v128.shuffle<u16>(low, high, 0, 8, 2, 10, 4, 12, 6, 14)));
    let most = splat(-f32.MAX_VALUE);
    for (let at = n; at < 4 * planeBytes; at += planeBytes) {
      const added = sub(v128.load(metrics + at), v128.load(priors + at));
      v128.store(priors + at, added);
      most = f32x4.pmax(most, added);
    }
    for (let at = priors + n; at < priors + 4 * planeBytes; at += planeBytes)
      v128.store(at, f32x4.pmax(sub(v128.load(at), most), splat(-SUREST)));
  }
}

/** Loads twelve planes at the four lanes' symbols. `offset` is added to the priors, which keeps the metrics small. */
function loadStep(planes: usize, planeBytes: usize, order: usize, windows: usize, offset: v128, scratch: usize): void {
  const a = load<usize>(order + load<usize>(windows) * 4) * 4;
  const b = load<usize>(order + load<usize>(windows, 4) * 4) * 4;
  const c = load<usize>(order + load<usize>(windows, 8) * 4) * 4;
  const d = load<usize>(order + load<usize>(windows, 12) * 4) * 4;
  for (let to: usize = 0; to < RESULTS; to += 16, planes += planeBytes) {
    const values = v128.load32_lane(
      planes + d,
      v128.load32_lane(planes + c, v128.load32_lane(planes + b, v128.load32_zero(planes + a), 1), 2),
      3,
    );
    v128.store(scratch + to, to < PRIORS ? values : add(values, offset));
  }
}

function through(branch: usize, states: usize, scratch: usize): v128 {
  return add(
    v128.load(states + load<usize>(branch)),
    add(v128.load(scratch + load<usize>(branch, 4), PRIORS), v128.load(scratch + load<usize>(branch, 8))),
  );
}

/**
 * The log-MAP algorithm, on four overlapping windows of `steps` steps, one a lane. `windows` holds where each starts,
 * and then the five edges of the parts that they answer for. Step n is about symbol order[n]. `planes` holds eight
 * label metrics and four priors. `out` gets four input metrics and, if there are 12 `results`, eight of the labels.
 * `scratch` takes 16 bytes for each state in steps + 3, and 384 more.
 */
export function logMap(
  planes: usize,
  planeBytes: usize,
  order: usize,
  windows: usize,
  steps: usize,
  states: usize,
  incoming: usize,
  outgoing: usize,
  results: usize,
  scratch: usize,
  out: usize,
): void {
  const setBytes = states * 16;
  let later = scratch + BACKWARD;
  let earlier = later + setBytes;
  let forward = earlier + setBytes;
  const atStart = v128.and(i32x4.eq(v128.load(windows), i32x4.splat(0)), splat(IMPOSSIBLE));
  for (let at: usize = 0; at < setBytes; at += 16) {
    v128.store(forward + at, at === 0 ? splat(0) : atStart);
    v128.store(later + at, splat(0));
  }
  let most = splat(0);
  for (let step: usize = 0; step + 1 < steps; step++, forward += setBytes) {
    loadStep(planes, planeBytes, order + step * 4, windows, f32x4.neg(most), scratch);
    most = splat(-f32.MAX_VALUE);
    for (
      let to = forward + setBytes, branch = incoming;
      to < forward + 2 * setBytes;
      to += 16, branch += 4 * BRANCH_BYTES
    ) {
      const sum = logSumOfFour(
        through(branch, forward, scratch),
        through(branch + 12, forward, scratch),
        through(branch + 24, forward, scratch),
        through(branch + 36, forward, scratch),
      );
      v128.store(to, sum);
      most = f32x4.pmax(most, sum);
    }
  }
  most = splat(0);
  for (let step = steps; step > 0; forward -= setBytes) {
    step--;
    loadStep(planes, planeBytes, order + step * 4, windows, f32x4.neg(most), scratch);
    most = splat(-f32.MAX_VALUE);
    let zero = most;
    let one = most;
    let two = most;
    let three = most;
    for (let at = RESULTS + 64; at < BACKWARD; at += 16) v128.store(scratch + at, most);
    for (let state: usize = 0, branch = outgoing; state < setBytes; state += 16, branch += 4 * BRANCH_BYTES) {
      const before = v128.load(forward + state);
      const a = through(branch, later, scratch);
      const b = through(branch + 12, later, scratch);
      const c = through(branch + 24, later, scratch);
      const d = through(branch + 36, later, scratch);
      const sum = logSumOfFour(a, b, c, d);
      v128.store(earlier + state, sum);
      most = f32x4.pmax(most, sum);
      zero = logSum(zero, add(before, a));
      one = logSum(one, add(before, b));
      two = logSum(two, add(before, c));
      three = logSum(three, add(before, d));
      for (let each = branch; results > 4 && each < branch + 4 * BRANCH_BYTES; each += BRANCH_BYTES) {
        const at = scratch + RESULTS + 64 + load<usize>(each, 8);
        v128.store(at, logSum(v128.load(at), add(before, through(each, later, scratch))));
      }
    }
    storeQuad(scratch + RESULTS, zero, one);
    storeQuad(scratch + RESULTS + 32, two, three);
    for (let lane: usize = 0; lane < 16; lane += 4) {
      const n = load<usize>(windows + lane) + step;
      if (n < load<usize>(windows + lane, 16) || n >= load<usize>(windows + lane, 20)) continue;
      const to = out + load<usize>(order + n * 4) * 4;
      for (let result: usize = 0; result < results; result++)
        store<f32>(to + result * planeBytes, max(load<f32>(scratch + RESULTS + result * 16 + lane), <f32>-1e12));
    }
    const swap = later;
    later = earlier;
    earlier = swap;
  }
}
