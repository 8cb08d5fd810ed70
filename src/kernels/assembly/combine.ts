// Combiners write an array [group][tone] of a quad z and four gains g, such that z = g·symbol + noise of variance g.
// A channel row is `rowBytes` long: its real parts, then its imaginary parts. Rows are ordered [stream][antenna].
import {
  add,
  cosTurns,
  dotMinus,
  dotPlus,
  loadSplat,
  mul,
  norm,
  QUAD,
  sinTurns,
  splat,
  storeProduct,
  storeQuad,
  sub,
  sumLanes,
} from './simd';

export const COMBINED_BYTES: usize = 48;

export function interpolate(at: usize, toNext: usize, time: v128): v128 {
  const first = loadSplat(at);
  return add(first, mul(time, sub(loadSplat(at + toNext), first)));
}

/** Stepping a phasor from tone to tone gathers rounding errors, so it starts afresh after this many. */
const PHASOR_RUN: usize = 32;

/** Where the phasor next starts afresh. The tones lie side by side, half of them on each side of DC. */
export function endOfRun(first: usize, tones: usize): usize {
  return min(first + PHASOR_RUN, first < tones >> 1 ? tones >> 1 : tones);
}

export function turnsAt(tone: usize, tones: usize, phase: v128, slope: v128): v128 {
  const side = tones >> 1;
  return add(phase, mul(slope, splat(<f32>tone - <f32>side + (tone < side ? 0 : 1))));
}

/** Maximum-ratio combining of one antenna's tones, from `h` to `end` of its row: sets `out`, or with `adds` adds to it. */
function matchAntenna(
  y: usize,
  h: usize,
  end: usize,
  toImaginary: usize,
  toNext: usize,
  time: v128,
  adds: bool,
  out: usize,
): void {
  for (; h < end; h += 4, y += QUAD, out += COMBINED_BYTES) {
    const hRe = interpolate(h, toNext, time);
    const hIm = interpolate(h + toImaginary, toNext, time);
    const re = dotPlus(hRe, v128.load(y), hIm, v128.load(y, 16));
    const im = dotMinus(hRe, v128.load(y, 16), hIm, v128.load(y));
    if (adds) {
      storeQuad(out, add(re, v128.load(out)), add(im, v128.load(out, 16)));
      v128.store(out, add(norm(hRe, hIm), v128.load(out, 32)), 32);
    } else {
      storeQuad(out, re, im);
      v128.store(out, norm(hRe, hIm), 32);
    }
  }
}

/** As `matchAntenna` for the last antenna. It then turns z by a phasor that steps on from tone to tone, and returns the sum of the gains. */
function matchAndTurn(
  y: usize,
  h: usize,
  end: usize,
  toImaginary: usize,
  toNext: usize,
  time: v128,
  adds: bool,
  out: usize,
  turns: v128,
  stepRe: v128,
  stepIm: v128,
): v128 {
  let byRe = cosTurns(turns);
  let byIm = sinTurns(turns);
  let total = splat(0);
  for (; h < end; h += 4, y += QUAD, out += COMBINED_BYTES) {
    const hRe = interpolate(h, toNext, time);
    const hIm = interpolate(h + toImaginary, toNext, time);
    let re = dotPlus(hRe, v128.load(y), hIm, v128.load(y, 16));
    let im = dotMinus(hRe, v128.load(y, 16), hIm, v128.load(y));
    let gain = norm(hRe, hIm);
    if (adds) {
      re = add(re, v128.load(out));
      im = add(im, v128.load(out, 16));
      gain = add(gain, v128.load(out, 32));
    }
    storeProduct(out, re, im, byRe, byIm);
    v128.store(out, gain, 32);
    total = add(total, gain);
    const next = dotMinus(byRe, stepRe, byIm, stepIm);
    byIm = dotPlus(byRe, stepIm, byIm, stepRe);
    byRe = next;
  }
  return total;
}

/**
 * Maximum-ratio combining of one stream. The channel moves linearly from the rows at `channel` (time 0) to those
 * `toNext` bytes on (time 1); `times` has one entry a symbol. Returns the sum of all gains.
 */
export function combine(
  grid: usize,
  antennas: usize,
  gridBytes: usize,
  groups: usize,
  tones: usize,
  channel: usize,
  rowBytes: usize,
  toNext: usize,
  times: usize,
  out: usize,
): f32 {
  let total = splat(0);
  for (const last = times + groups * 16; times < last; times += 16, grid += tones * QUAD) {
    for (let y = grid, row = channel; row < channel + antennas * rowBytes; row += rowBytes, y += gridBytes)
      matchAntenna(y, row, row + tones * 4, rowBytes >> 1, toNext, v128.load(times), row > channel, out);
    for (const end = out + tones * COMBINED_BYTES; out < end; out += COMBINED_BYTES)
      total = add(total, v128.load(out, 32));
  }
  return sumLanes(total);
}

/** As `combine`, of a grid that is still to be turned as `rotate` would. Turning z in place of each antenna's tone saves work. */
export function combineTurned(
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
  out: usize,
): f32 {
  let total = splat(0);
  for (let group: usize = 0; group < groups * 16; group += 16, grid += tones * QUAD, out += tones * COMBINED_BYTES) {
    const time = v128.load(times + group);
    let y = grid;
    let row = channel;
    for (; row < channel + (antennas - 1) * rowBytes; row += rowBytes, y += gridBytes)
      matchAntenna(y, row, row + tones * 4, rowBytes >> 1, toNext, time, row > channel, out);
    const slope = v128.load(slopes + group);
    const stepRe = cosTurns(slope);
    const stepIm = sinTurns(slope);
    for (let first: usize = 0, last: usize = 0; first < tones; first = last) {
      last = endOfRun(first, tones);
      const turns = turnsAt(first, tones, v128.load(phases + group), slope);
      total = add(
        total,
        matchAndTurn(
          y + first * QUAD,
          row + first * 4,
          row + last * 4,
          rowBytes >> 1,
          toNext,
          time,
          antennas > 1,
          out + first * COMBINED_BYTES,
          turns,
          stepRe,
          stepIm,
        ),
      );
    }
  }
  return sumLanes(total);
}
