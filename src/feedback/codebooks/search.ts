import { innerProduct, normalise } from '../../math/complex-matrix.js';
import type { Random } from '../../math/random.js';
import { TURN } from '../../math/scalar.js';
import type { Beam } from '../../phy/mimo/precoder.js';

/** The energy Σ |⟨a, b⟩|^2p is descended for each of these p in turn. As p grows, only the closest pairs count. */
const EXPONENTS = [2, 4, 8, 16, 32, 64, 128, 256, 512, 1024];
const STEPS_EACH = 120;

/** The largest |aᴴb| among different beams. */
export function coherence(beams: readonly Beam[]): number {
  return Math.max(...beams.flatMap((a, n) => beams.slice(0, n).map((b) => Math.hypot(...innerProduct(a, b)))));
}

/** The p-norm of the squared overlaps, and for each beam the direction in which it grows. */
function energy(beams: readonly Beam[], exponent: number): { value: number; slopes: Float64Array[] } {
  const largest = coherence(beams) ** 2;
  const slopes = beams.map((beam) => new Float64Array(beam.length));
  let sum = 0;
  beams.forEach((a, first) => {
    for (let second = 0; second < first; second++) {
      const b = beams[second];
      const [re, im] = innerProduct(a, b);
      const overlap = (re * re + im * im) / largest;
      const weight = overlap ** (exponent - 1);
      sum += weight * overlap;
      for (let n = 0; n < a.length; n += 2) {
        slopes[first][n] += weight * (b[n] * re + b[n + 1] * im - largest * overlap * a[n]);
        slopes[first][n + 1] += weight * (b[n + 1] * re - b[n] * im - largest * overlap * a[n + 1]);
        slopes[second][n] += weight * (a[n] * re - a[n + 1] * im - largest * overlap * b[n]);
        slopes[second][n + 1] += weight * (a[n + 1] * re + a[n] * im - largest * overlap * b[n + 1]);
      }
    }
  });
  return { value: largest * sum ** (1 / exponent), slopes };
}

function descend(start: readonly Beam[], exponent: number): readonly Beam[] {
  let beams = start;
  let here = energy(beams, exponent);
  for (let step = 0, length = 1 / exponent; step < STEPS_EACH; step++) {
    const { slopes } = here;
    const moved = beams.map((beam, b) => normalise(beam.map((value, n) => value - length * slopes[b][n])));
    const there = energy(moved, exponent);
    length *= there.value < here.value ? 1.5 : 0.4;
    if (there.value < here.value) [beams, here] = [moved, there];
  }
  return beams;
}

/** Packs `count` lines in C^antennas as far apart as the best of `tries` descents from random starts. */
export function searchCodebook(antennas: number, count: number, tries: number, random: Random): readonly Beam[] {
  if (count <= antennas) {
    // Orthogonal beams exist. Those of the Fourier matrix load every antenna alike.
    const angle = (beam: number, n: number): number =>
      (TURN * Math.floor((beam * antennas) / count) * (n >> 1)) / antennas;
    return Array.from({ length: count }, (_, beam) =>
      normalise(Float64Array.from({ length: 2 * antennas }, (_, n) => (n & 1 ? Math.sin : Math.cos)(angle(beam, n)))),
    );
  }
  const draw = (): Beam => normalise(Float64Array.from({ length: 2 * antennas }, () => random.normal()));
  return Array.from({ length: tries }, () => EXPONENTS.reduce(descend, Array.from({ length: count }, draw))).reduce(
    (best, next) => (coherence(next) < coherence(best) ? next : best),
  );
}
