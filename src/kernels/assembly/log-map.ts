// Decoding on trellises with four inputs and eight labels, in saturating 16-bit logarithms of 13 steps a nat. A block is
// cut into eight windows of equal length, one a lane, so symbol n is in lane n / steps of step n % steps. Each step has
// a vector for each label. A branch is [state, input, label], each an i32 of 16 times its number.

const BRANCH_BYTES: usize = 12;
export const STEP_BYTES: usize = 128;
const IMPOSSIBLE: i16 = -8000;
/** A window learns how it starts and ends from this many steps of its neighbours. */
const RUN_IN: usize = 48;

/** ln(e^a + e^b), within 0.1: the larger, and a straight line in their distance. */
export function logSum(a: v128, b: v128): v128 {
  const near = i16x8.sub_sat_u(i16x8.splat(34), i16x8.abs(i16x8.sub_sat_s(a, b)));
  return i16x8.add_sat_s(i16x8.max_s(a, b), i16x8.shr_u(near, 2));
}

export function logSumOfFour(a: v128, b: v128, c: v128, d: v128): v128 {
  return logSum(logSum(a, b), logSum(c, d));
}

function through(branch: usize, states: usize, labels: usize): v128 {
  return i16x8.add_sat_s(v128.load(states + load<usize>(branch)), v128.load(labels + load<usize>(branch, 8)));
}

/** The forward recursion from step `first` on. Each step's metrics lose the largest of the step before, to stay small. */
function advance(
  labels: usize,
  first: usize,
  steps: usize,
  setBytes: usize,
  incoming: usize,
  isSum: bool,
  forward: usize,
): void {
  let most = i16x8.splat(0);
  for (let step = first; step < steps; step++) {
    const from = forward + step * setBytes;
    const metrics = labels + step * STEP_BYTES;
    const offset = most;
    most = i16x8.splat(i16.MIN_VALUE);
    for (let to = from + setBytes, branch = incoming; to < from + 2 * setBytes; to += 16, branch += 4 * BRANCH_BYTES) {
      const a = through(branch, from, metrics);
      const b = through(branch + 12, from, metrics);
      const c = through(branch + 24, from, metrics);
      const d = through(branch + 36, from, metrics);
      const all = isSum ? logSumOfFour(a, b, c, d) : i16x8.max_s(i16x8.max_s(a, b), i16x8.max_s(c, d));
      const metric = i16x8.sub_sat_s(all, offset);
      v128.store(to, metric);
      most = i16x8.max_s(most, metric);
    }
  }
}

/** Fills `forward` with the states' metrics before each step and after the last. The block starts in state 0. */
function runForward(labels: usize, steps: usize, setBytes: usize, incoming: usize, isSum: bool, forward: usize): void {
  const first = steps - min(steps, RUN_IN);
  memory.fill(forward + first * setBytes, 0, setBytes);
  for (let covered: usize = 0; covered < RUN_IN; covered += steps) {
    advance(labels, first, steps, setBytes, incoming, isSum, forward);
    for (let at: usize = 0; at < setBytes; at += 16) {
      const ends = v128.load(forward + steps * setBytes + at);
      v128.store(
        forward + at,
        v128.shuffle<i16>(i16x8.splat(at === 0 ? 0 : IMPOSSIBLE), ends, 7, 8, 9, 10, 11, 12, 13, 14),
      );
    }
  }
  advance(labels, 0, steps, setBytes, incoming, isSum, forward);
}

/** Adds a path to its label's sum, and returns it. */
function addPath(path: v128, branch: usize, sums: usize): v128 {
  const at = sums + load<usize>(branch, 8);
  v128.store(at, logSum(v128.load(at), path));
  return path;
}

/** The backward recursion over the first `steps` steps, which starts from the set at `later` and ends there. */
function retreat(
  labels: usize,
  steps: usize,
  setBytes: usize,
  outgoing: usize,
  forward: usize,
  later: usize,
  sums: usize,
  inputs: usize,
): void {
  const least = i16x8.splat(i16.MIN_VALUE);
  const home = later;
  let earlier = later + setBytes;
  let most = i16x8.splat(0);
  for (let step = steps; step > 0; ) {
    step--;
    const metrics = labels + step * STEP_BYTES;
    const results = sums + step * STEP_BYTES;
    const before = forward + step * setBytes;
    const offset = most;
    most = least;
    let zero = least;
    let one = least;
    let two = least;
    let three = least;
    for (let at = results; at < results + STEP_BYTES; at += 16) v128.store(at, least);
    for (let state: usize = 0, branch = outgoing; state < setBytes; state += 16, branch += 4 * BRANCH_BYTES) {
      const a = through(branch, later, metrics);
      const b = through(branch + 12, later, metrics);
      const c = through(branch + 24, later, metrics);
      const d = through(branch + 36, later, metrics);
      const metric = i16x8.sub_sat_s(logSumOfFour(a, b, c, d), offset);
      v128.store(earlier + state, metric);
      most = i16x8.max_s(most, metric);
      const past = v128.load(before + state);
      zero = i16x8.max_s(zero, addPath(i16x8.add_sat_s(past, a), branch, results));
      one = i16x8.max_s(one, addPath(i16x8.add_sat_s(past, b), branch + 12, results));
      two = i16x8.max_s(two, addPath(i16x8.add_sat_s(past, c), branch + 24, results));
      three = i16x8.max_s(three, addPath(i16x8.add_sat_s(past, d), branch + 36, results));
    }
    const low = i16x8.gt_s(i16x8.max_s(one, three), i16x8.max_s(zero, two));
    const high = i16x8.gt_s(i16x8.max_s(two, three), i16x8.max_s(zero, one));
    v128.store(inputs + step * 16, i16x8.neg(i16x8.add(low, i16x8.add(high, high))));
    const swap = later;
    later = earlier;
    earlier = swap;
  }
  if (later !== home) memory.copy(home, later, setBytes);
}

/**
 * The log-MAP algorithm. Fills `sums`, which is shaped like `labels`, with each label's a posteriori metric, and `inputs`
 * with a vector of decisions for each step. `scratch` takes 16 bytes for each state in steps + 3.
 */
export function logMap(
  labels: usize,
  steps: usize,
  states: usize,
  incoming: usize,
  outgoing: usize,
  scratch: usize,
  sums: usize,
  inputs: usize,
): void {
  const setBytes = states * 16;
  const forward = scratch + 2 * setBytes;
  runForward(labels, steps, setBytes, incoming, true, forward);
  memory.fill(scratch, 0, setBytes);
  for (let covered: usize = 0; covered < RUN_IN; covered += steps) {
    retreat(labels, min(steps, RUN_IN), setBytes, outgoing, forward, scratch, sums, inputs);
    for (let at = scratch; at < scratch + setBytes; at += 16)
      v128.store(at, v128.shuffle<i16>(v128.load(at), i16x8.splat(0), 1, 2, 3, 4, 5, 6, 7, 8));
  }
  retreat(labels, steps, setBytes, outgoing, forward, scratch, sums, inputs);
}

/** A branch's metric in one lane, with its own offset in the low bits, so that the largest names the best branch. */
function ranked(branches: usize, offset: usize, states: usize, labels: usize): i32 {
  const branch = branches + offset;
  return ((load<i16>(states + load<usize>(branch)) + load<i16>(labels + load<usize>(branch, 8))) << 6) + <i32>offset;
}

/** The Viterbi algorithm: fills `inputs` with those of the likeliest path. Its arrays are as for `logMap`. */
export function likeliestPath(
  labels: usize,
  steps: usize,
  states: usize,
  incoming: usize,
  scratch: usize,
  inputs: usize,
): void {
  const setBytes = states * 16;
  runForward(labels, steps, setBytes, incoming, false, scratch);
  const last = scratch + steps * setBytes + 14;
  let state: usize = 0;
  for (let other: usize = 16; other < setBytes; other += 16)
    if (load<i16>(last + other) > load<i16>(last + state)) state = other;
  for (let lane: usize = 16; lane > 0; ) {
    lane -= 2;
    for (let step = steps; step > 0; ) {
      step--;
      const before = scratch + step * setBytes + lane;
      const metrics = labels + step * STEP_BYTES + lane;
      const branches = incoming + 3 * state;
      const best = max(
        max(ranked(branches, 0, before, metrics), ranked(branches, 12, before, metrics)),
        max(ranked(branches, 24, before, metrics), ranked(branches, 36, before, metrics)),
      );
      const branch = branches + <usize>(best & 63);
      state = load<usize>(branch);
      store<u16>(inputs + step * 16 + lane, <u16>(load<u32>(branch, 4) >> 4));
    }
  }
}
