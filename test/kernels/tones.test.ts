import { expect, test } from 'vitest';
import { mean, range, sum } from '../support/theory.js';
import { at, conjugate, expectClose, kernels, lane, noise, random, space, times, total } from './support.js';

test('the matrix kernels', () => {
  const [a, b, out] = [noise(3 * 8), noise(7 * 24), space.f32(3 * 24)];
  kernels.multiply(at(a), 8, at(b), 24, at(out), 24, 3, 7, 24);
  expectClose(
    out,
    range(3).map((row) => range(24).map((column) => sum(range(7).map((n) => a[8 * row + n] * b[24 * n + column])))),
  );
  expect(kernels.dot(at(a), at(b), 24)).toBeCloseTo(sum(a.map((value, n) => value * b[n])), 4);
  expect(kernels.squaredDistance(at(a), at(b), 24)).toBeCloseTo(sum(a.map((value, n) => (value - b[n]) ** 2)), 4);
  const crossed = range(12).map((n) => [lane(a, n >> 2, n & 3), lane(b, n >> 2, n & 3)]);
  expect(kernels.cross(at(a), at(b), 3, 4, 4)).toBeCloseTo(sum(crossed.map(([x, y]) => x[1] * y[0] - x[0] * y[1])), 4);
  kernels.blend(at(a), at(b), 0.25, 24, at(out));
  expectClose(
    out.subarray(0, 24),
    a.map((value, n) => 0.75 * value + 0.25 * b[n]),
  );
  const expected = range(12).map((n) => times(lane(a, n >> 2, n & 3), lane(b, 0, n & 3)));
  kernels.multiplyRows(at(a), 3, 4, at(b));
  expectClose(
    range(12).map((n) => lane(a, n >> 2, n & 3)),
    expected,
  );
});

test('combine is maximum-ratio combining with an interpolated channel', () => {
  const [grid, channel, shares, out] = [noise(2 * 4 * 8), noise(4 * 8), space.f32([0, 0.2, 0.7, 1]), space.f32(4 * 12)];
  kernels.combine(at(grid), 2, 128, 1, 4, at(channel), 32, 64, at(shares), at(out));
  for (const [tone, symbol] of range(16).map((n) => [n >> 2, n & 3])) {
    const h = range(2).map((antenna) =>
      total([
        times([1 - shares[symbol], 0], lane(channel, antenna, tone)),
        times([shares[symbol], 0], lane(channel, 2 + antenna, tone)),
      ]),
    );
    const expected = [
      total(h.map((gain, antenna) => times(conjugate(gain), lane(grid, 4 * antenna + tone, symbol)))),
      sum(h.flat().map((part) => part ** 2)),
    ];
    expectClose(
      [0, 4, 8].map((part) => out[12 * tone + part + symbol]),
      expected,
    );
  }
});

test('combineAlamouti undoes the code exactly, through a moving channel and a turning grid', () => {
  const [first, second, channel, grid, out] = [noise(32), space.f32(32), noise(64), space.f32(64), space.f32(48)];
  const [shares, phases, slopes] = [
    [0.2, 0.2, 0.7, 0.7],
    [0.1, -0.3, 0.45, 0],
    [0.01, 0.02, -0.03, 0.04],
  ].map((values) => space.f32(values));
  const sent = first.slice();
  kernels.alamouti(at(first), at(second), 4);
  for (const [antenna, tone, symbol] of range(32).map((n) => [n >> 4, (n >> 2) & 3, n & 3])) {
    const path = (row) =>
      total([
        times([1 - shares[symbol], 0], lane(channel, row, tone)),
        times([shares[symbol], 0], lane(channel, 4 + row, tone)),
      ]);
    const value = total([first, second].map((stream, n) => times(lane(stream, tone, symbol), path(2 * n + antenna))));
    const angle = -2 * Math.PI * (phases[symbol] + slopes[symbol] * [-2, -1, 1, 2][tone]);
    const place = 32 * antenna + 8 * tone + symbol;
    [grid[place], grid[place + 4]] = times(value, [Math.cos(angle), Math.sin(angle)]);
  }
  const turning = [shares, phases, slopes].map(at);
  kernels.combineAlamouti(at(grid), 2, 128, 1, 4, at(channel), 32, 128, ...turning, at(space.f32(112)), at(out));
  expectClose(
    range(32).map((n) => out[12 * (n >> 3) + (n & 7)] / out[12 * (n >> 3) + 8 + (n & 3)]),
    sent,
  );
});

/** 802.11's levels on one axis, by the bits in the order in which they are sent. */
const LEVELS = {
  1: { 0: -1, 1: 1 },
  2: { '00': -3, '01': -1, 11: 1, 10: 3 },
  3: { '000': -7, '001': -5, '011': -3, '010': -1, 110: 1, 111: 3, 101: 5, 100: 7 },
};

test.each([2, 4, 6])("mapQam uses 802.11's labels for %i bits, and demapQam gives the nearest point", (bits) => {
  const count = 16 * bits;
  const coded = space.u8(range(4 * count).map(() => random.uint32() & 1));
  const [offsets, positions, tones] = [range(4).map((n) => n * count), range(count), range(16)].map((list) =>
    at(space.i32(list)),
  );
  const [grid, combined, soft] = [space.f32(16 * 8), space.f32(16 * 12), space.i8(4 * count)];
  const woven = at(space.u8(4 * count));
  kernels.mapQam(at(coded), offsets, count, woven, 1, positions, bits, 0.5, tones, 16, 16, at(grid));
  const errors = [];
  for (const [tone, symbol, axis] of range(128).map((n) => [n >> 3, n & 3, (n >> 2) & 1])) {
    const first = symbol * count + tone * bits + (axis * bits) / 2;
    expect(grid[8 * tone + 4 * axis + symbol]).toBe(
      0.5 * LEVELS[bits / 2][coded.subarray(first, first + bits / 2).join('')],
    );
    errors.push(0.9 * (random.uniform() - 0.5));
    combined[12 * tone + 4 * axis + symbol] = 3 * (grid[8 * tone + 4 * axis + symbol] + errors.at(-1));
    combined[12 * tone + 8 + symbol] = 3;
  }
  const error = kernels.demapQam(
    at(combined),
    1,
    16,
    tones,
    16,
    bits,
    0.5,
    3,
    positions,
    offsets,
    count,
    woven,
    at(space.f32([1, 1, 1, 1])),
    at(soft),
  );
  expect([...soft].map((value) => Number(value > 0))).toEqual([...coded]);
  expect(error / (3 * 128)).toBeCloseTo(mean(errors.map((value) => value ** 2)), 4);
});
