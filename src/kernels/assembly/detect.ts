// Sample planes lie `planeBytes` apart: I then Q of the first antenna, then the next antenna's.
import { add, dotMinus, dotPlus, mul, norm, splat, sumLanes } from './simd';

/** Hops in the detector's window. */
const WINDOW: usize = 8;
/** A plateau has ended when the squared coherence falls to this share of its peak. */
const FALL: f64 = 0.49;
/** The peak is forgotten slowly, so that an old one cannot hide a new plateau. */
const PEAK_DECAY: f64 = 0.97;

/** Stores Σ x[n + lag]·conj(x[n]) as (re, im), then the mean energy of the two runs, summed over the antennas. */
export function correlate(
  first: usize,
  planeBytes: usize,
  antennas: usize,
  count: usize,
  lag: usize,
  out: usize,
): void {
  let re = splat(0);
  let im = re;
  let energy = re;
  for (let plane = first; plane < first + 2 * antennas * planeBytes; plane += 2 * planeBytes) {
    for (let at = plane; at < plane + count * 4; at += 16) {
      const earlyRe = v128.load(at);
      const earlyIm = v128.load(at + planeBytes);
      const lateRe = v128.load(at + lag * 4);
      const lateIm = v128.load(at + lag * 4 + planeBytes);
      re = add(re, dotPlus(lateRe, earlyRe, lateIm, earlyIm));
      im = add(im, dotMinus(lateIm, earlyRe, lateRe, earlyIm));
      energy = add(energy, add(norm(earlyRe, earlyIm), norm(lateRe, lateIm)));
    }
  }
  store<f32>(out, sumLanes(re));
  store<f32>(out, sumLanes(im), 4);
  store<f32>(out, sumLanes(mul(energy, splat(0.5))), 8);
}

/**
 * Looks for the end of a signal that repeats every `hop` samples. Returns the number of hops taken up to and including
 * the one at which a plateau above `threshold` (squared coherence) has ended, or 0 if none ends within `hops`.
 *
 * `state` carries over between calls: the last eight hops' sums (16 bytes each, oldest first), then the correlation at
 * the peak (16 bytes), then the peak as a double. Each hop is divided by its own energy, so that a louder signal over
 * part of the window, or a step in the receiver's gain, cannot drown the rest.
 */
export function findPlateau(
  first: usize,
  planeBytes: usize,
  antennas: usize,
  hop: usize,
  hops: usize,
  threshold: f64,
  state: usize,
): usize {
  const newest = state + (WINDOW - 1) * 16;
  const atPeak = state + WINDOW * 16;
  let peak = load<f64>(atPeak, 16);
  let taken: usize = 0;
  for (let n: usize = 0; n < hops && taken === 0; n++) {
    let window = splat(0);
    for (let at = state; at < newest; at += 16) {
      const sums = v128.load(at, 16);
      v128.store(at, sums);
      window = add(window, sums);
    }
    correlate(first + n * hop * 4, planeBytes, antennas, hop, hop, newest);
    const scale = <f32>1 / (load<f32>(newest, 8) + <f32>1e-30);
    const normalised = mul(f32x4(load<f32>(newest), load<f32>(newest, 4), 0, 0), splat(scale));
    v128.store(newest, normalised);
    window = add(window, normalised);
    const re = <f64>f32x4.extract_lane(window, 0);
    const im = <f64>f32x4.extract_lane(window, 1);
    const coherence = (re * re + im * im) / <f64>(WINDOW * WINDOW);
    if (coherence > threshold && coherence > peak) {
      peak = coherence;
      store<f32>(atPeak, <f32>re);
      store<f32>(atPeak, <f32>im, 4);
    } else if (coherence < FALL * peak) {
      peak = 0;
      taken = n + 1;
    } else {
      peak *= PEAK_DECAY;
    }
  }
  store<f64>(atPeak, peak, 16);
  return taken;
}
