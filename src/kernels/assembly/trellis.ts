// Coded modulation: its encoder, and what passes between its decoders. log-map.ts has the layout of branches and of label
// metrics. A plane holds one 16-bit value for each symbol, and those of a set lie `planeBytes` apart.

import { logSum, logSumOfFour, STEP_BYTES } from './log-map';

/** What one decoder tells another is kept within 60 nats, so that it cannot run away. */
const SUREST: i16 = 780;

/**
 * The encoders are linear, so four steps are the sum of two entries of a table: one for a byte of input from state 0, and
 * one for the state with no input. An entry is four labels, a byte each, and then 8 times the next state.
 */
const BY_STATE: usize = 256 * 8;

/** Runs the encoder from state 0 over a message, four symbols to a byte. */
export function encodeTrellis(message: usize, count: usize, table: usize, labels: usize): void {
  let byState = table;
  for (const end = labels + count; labels < end; labels += 4, message++) {
    const byInput = table + 8 * <usize>load<u8>(message);
    store<u32>(labels, load<u32>(byInput) ^ load<u32>(byState, BY_STATE));
    byState = table + (load<usize>(byInput, 4) ^ load<usize>(byState, BY_STATE + 4));
  }
}

/** The turbo code's second encoder. It takes the inputs of the first's `labels` in `order`, and replaces the odd labels. */
export function encodeInterleaved(order: usize, count: usize, table: usize, labels: usize): void {
  let byState = table;
  for (const end = order + 4 * count; order < end; order += 16) {
    const second = labels + load<usize>(order, 4);
    const fourth = labels + load<usize>(order, 12);
    const even = <u32>load<u8>(labels + load<usize>(order)) | ((<u32>load<u8>(labels + load<usize>(order, 8))) << 4);
    const odd = <u32>load<u8>(second) | ((<u32>load<u8>(fourth)) << 4);
    const byInput = table + (((even & 0x66) << 2) | ((odd & 0x66) << 4));
    const four = load<u32>(byInput) ^ load<u32>(byState, BY_STATE);
    byState = table + (load<usize>(byInput, 4) ^ load<usize>(byState, BY_STATE + 4));
    if (order + 4 < end) store<u8>(second, <u8>(four >> 8));
    if (order + 12 < end) store<u8>(fourth, <u8>(four >> 24));
  }
}

/** Symbol n sends the three bytes at 4·label in `points`, where its label is the one at order[n]. */
export function spreadLabels(labels: usize, order: usize, count: usize, points: usize, coded: usize): void {
  for (const end = order + 4 * count; order < end; order += 4, coded += 3)
    store<u32>(coded, load<u32>(points + 4 * <usize>load<u8>(labels + load<usize>(order))));
}

/** As `spreadLabels`, but symbol n takes bit b of its label from the label at orders[b][n]. */
export function spreadLabelBits(
  labels: usize,
  orders: usize,
  planeBytes: usize,
  count: usize,
  points: usize,
  coded: usize,
): void {
  for (const end = orders + 4 * count; orders < end; orders += 4, coded += 3) {
    const low = <usize>load<u8>(labels + load<usize>(orders)) & 1;
    const middle = <usize>load<u8>(labels + load<usize>(orders + planeBytes)) & 2;
    const high = <usize>load<u8>(labels + load<usize>(orders + 2 * planeBytes)) & 4;
    store<u32>(coded, load<u32>(points + 4 * (low | middle | high)));
  }
}

/** Copies the first two of each symbol's three soft values into planes. */
export function widenSymbols(soft: usize, count: usize, re: usize, im: usize): void {
  const picks = i8x16(0, 0, 3, 3, 6, 6, 9, 9, 1, 1, 4, 4, 7, 7, 10, 10);
  for (let n: usize = 0; n < count * 2; n += 8, soft += 12) {
    const words = i16x8.shr_s(i8x16.swizzle(v128.load(soft), picks), 8);
    v128.store64_lane(re + n, words, 0);
    v128.store64_lane(im + n, words, 1);
  }
}

/** to[n] = from[places[n]], for a multiple of four n. */
export function gatherWords(from: usize, places: usize, count: usize, to: usize): void {
  for (const end = to + count * 2; to < end; to += 8, places += 16) {
    store<u16>(to, load<u16>(from + 2 * load<usize>(places)));
    store<u16>(to, load<u16>(from + 2 * load<usize>(places, 4)), 2);
    store<u16>(to, load<u16>(from + 2 * load<usize>(places, 8)), 4);
    store<u16>(to, load<u16>(from + 2 * load<usize>(places, 12)), 6);
  }
}

/** Packs the decisions at `places`, four to a byte. */
export function packInputs(inputs: usize, places: usize, count: usize, bytes: usize): void {
  for (const end = places + count * 4; places < end; places += 16, bytes++) {
    const early = load<u16>(inputs + 2 * load<usize>(places)) | (load<u16>(inputs + 2 * load<usize>(places, 4)) << 2);
    const late =
      load<u16>(inputs + 2 * load<usize>(places, 8)) | (load<u16>(inputs + 2 * load<usize>(places, 12)) << 2);
    store<u8>(bytes, <u8>(early | (late << 4)));
  }
}

/** labels[l] = Σ weights[plane][l]·planes[plane] / 2, where each weight is a vector. */
export function weighLabels(
  planes: usize,
  planeBytes: usize,
  count: usize,
  weights: usize,
  steps: usize,
  labels: usize,
): void {
  for (const end = planes + steps * 16; planes < end; planes += 16) {
    for (let half = weights; half < weights + STEP_BYTES; half += 64, labels += 64) {
      let a = i16x8.splat(0);
      let b = a;
      let c = a;
      let d = a;
      for (let row = half, from = planes; row < half + count * STEP_BYTES; row += STEP_BYTES, from += planeBytes) {
        const values = v128.load(from);
        a = i16x8.add(a, i16x8.mul(values, v128.load(row)));
        b = i16x8.add(b, i16x8.mul(values, v128.load(row, 16)));
        c = i16x8.add(c, i16x8.mul(values, v128.load(row, 32)));
        d = i16x8.add(d, i16x8.mul(values, v128.load(row, 48)));
      }
      v128.store(labels, i16x8.shr_s(a, 1));
      v128.store(labels, i16x8.shr_s(b, 1), 16);
      v128.store(labels, i16x8.shr_s(c, 1), 32);
      v128.store(labels, i16x8.shr_s(d, 1), 48);
    }
  }
}

/** Less the value `offset` bytes into the `known` planes, if there are any. */
function added(value: v128, known: usize, offset: usize): v128 {
  return known === 0 ? value : i16x8.sub_sat_s(value, v128.load(known + offset));
}

function storeRatio(one: v128, zero: v128, known: usize, offset: usize, out: usize): void {
  const ratio = added(i16x8.sub_sat_s(one, zero), known, offset);
  v128.store(out + offset, i16x8.max_s(i16x8.min_s(ratio, i16x8.splat(SUREST)), i16x8.splat(-SUREST)));
}

function pairAt(at: usize, apart: usize): v128 {
  return logSum(v128.load(at), v128.load(at + apart));
}

/** Each of three bits' log-likelihood ratio from eight label metrics, less what `known` had put in. */
export function marginaliseBits(labels: usize, steps: usize, known: usize, planeBytes: usize, out: usize): void {
  for (let n: usize = 0; n < steps * 16; n += 16, labels += STEP_BYTES) {
    const even = logSumOfFour(v128.load(labels), v128.load(labels, 32), v128.load(labels, 64), v128.load(labels, 96));
    const odd = logSumOfFour(
      v128.load(labels, 16),
      v128.load(labels, 48),
      v128.load(labels, 80),
      v128.load(labels, 112),
    );
    storeRatio(odd, even, known, n, out);
    const a = pairAt(labels, 16);
    const b = pairAt(labels + 32, 16);
    const c = pairAt(labels + 64, 16);
    const d = pairAt(labels + 96, 16);
    storeRatio(logSum(b, d), logSum(a, c), known, n + planeBytes, out);
    storeRatio(logSum(c, d), logSum(a, b), known, n + 2 * planeBytes, out);
  }
}

/** Each input's metric from those of the labels 2·input and 2·input + 1, less what `known` had put in. The largest is 0. */
export function marginaliseInputs(labels: usize, steps: usize, known: usize, planeBytes: usize, out: usize): void {
  for (let n: usize = 0; n < steps * 16; n += 16) {
    let most = i16x8.splat(i16.MIN_VALUE);
    for (let at = n; at < 4 * planeBytes; at += planeBytes, labels += 32) {
      const metric = added(pairAt(labels, 16), known, at);
      v128.store(out + at, metric);
      most = i16x8.max_s(most, metric);
    }
    for (let at = out + n; at < out + 4 * planeBytes; at += planeBytes)
      v128.store(at, i16x8.max_s(i16x8.sub_sat_s(v128.load(at), most), i16x8.splat(-SUREST)));
  }
}
