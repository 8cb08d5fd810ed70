/** (1/π)·∫ f from 0 to `end`, by the midpoint rule. */
function integrate(f: (angle: number) => number, end: number, steps: number): number {
  let sum = 0;
  for (let n = 0; n < steps; n++) sum += f(((n + 0.5) * end) / steps);
  return (sum * end) / (steps * Math.PI);
}

export function besselJ0(x: number): number {
  return integrate((angle) => Math.cos(x * Math.sin(angle)), Math.PI, 16 + Math.ceil(Math.abs(x)));
}

const TAIL_STEPS = 32;
const TAIL_END = 10;
/** The logarithm of the tail, by Craig's formula. It is made on first use. */
let logTails: Float64Array | undefined;

/** The chance that a unit Gaussian exceeds x, within 0.05% of itself. */
export function gaussianTail(x: number): number {
  if (x < 0) return 1 - gaussianTail(-x);
  if (!(x < TAIL_END)) return 0;
  logTails ??= Float64Array.from({ length: TAIL_END * TAIL_STEPS + 1 }, (_, n) =>
    Math.log(integrate((angle) => Math.exp(-((n / TAIL_STEPS) ** 2) / (2 * Math.sin(angle) ** 2)), Math.PI / 2, 400)),
  );
  const below = Math.floor(x * TAIL_STEPS);
  return Math.exp(logTails[below] + (x * TAIL_STEPS - below) * (logTails[below + 1] - logTails[below]));
}
