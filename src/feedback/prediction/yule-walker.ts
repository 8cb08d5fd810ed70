import { EigenvalueDecomposition, Matrix, solve } from 'ml-matrix';

/** Keeps the equations solvable for a channel that neither moves nor has noise. */
const LEAST_LOADING = 1e-5;

export interface LinearPrediction {
  /** One for each observed slot. */
  readonly weights: readonly number[];
  /** The mean squared error, as a share of the power. It includes the noise of the estimate that is predicted. */
  readonly error: number;
}

/**
 * Multi-step Yule-Walker prediction: for each target t, solves R·a = r with R[p][q] = ρ(s[p] - s[q]) and
 * r[p] = ρ(t - s[p]). The observed slots s need not be evenly spaced. ρ(0) is 1, and holds the estimates' noise.
 *
 * A measured ρ may not be positive definite. How far it falls short shows how wrong it is, and that much again is
 * added to the diagonal.
 */
export function yuleWalker(
  correlation: (lag: number) => number,
  observed: readonly number[],
  targets: readonly number[],
): LinearPrediction[] {
  const between = (rows: readonly number[], columns: readonly number[]): Matrix =>
    new Matrix(rows.map((a) => columns.map((b) => correlation(Math.abs(a - b)))));
  const all = [...observed, ...targets];
  const lowest = Math.min(...new EigenvalueDecomposition(between(all, all), { assumeSymmetric: true }).realEigenvalues);
  const loading = Math.max(-2 * lowest, LEAST_LOADING);
  const right = between(observed, targets);
  const weights = solve(between(observed, observed).add(Matrix.eye(observed.length, observed.length, loading)), right);
  return targets.map((_, target) => {
    const column = weights.getColumn(target);
    const explained = column.reduce((sum, weight, n) => sum + weight * right.get(n, target), 0);
    return { weights: column, error: Math.max(1 - explained, 0) };
  });
}
