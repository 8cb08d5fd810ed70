import { expect } from 'vitest';
import { Workspace } from '../../src/kernels/workspace.js';
import { Random } from '../../src/math/random.js';
import { range } from '../support/theory.js';

export const space = new Workspace();
export const { kernels } = space;
export const random = new Random(7);
export const noise = (count) => space.f32(range(count).map(() => random.normal()));
export const at = (array) => array.byteOffset;

export function expectClose(actual, expected, tolerance = 1e-4) {
  const wanted = Array.from(expected).flat(3);
  const errors = Array.from(actual)
    .flat(3)
    .map((value, n) => Math.abs(value - wanted[n]));
  expect(errors).toHaveLength(wanted.length);
  expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(tolerance);
}

// Complex numbers are [re, im].
export const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
export const conjugate = ([a, b]) => [a, -b];
export const total = (values) => values.reduce(([a, b], [c, d]) => [a + c, b + d], [0, 0]);
export const phasor = (turns) => [Math.cos(2 * Math.PI * turns), Math.sin(2 * Math.PI * turns)];
export const pairs = (re, im) => Array.from(re, (value, n) => [value, im[n]]);
export const lane = (quads, quad, n) => [quads[8 * quad + n], quads[8 * quad + 4 + n]];
