import fc from 'fast-check';
import { EigenvalueDecomposition, inverse, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { Cholesky } from '../../src/math/cholesky.js';
import { addGram, eigenpairs, solveHermitian } from '../../src/math/complex-matrix.js';
import { Random } from '../../src/math/random.js';
import { expectClose } from '../kernels/support.js';
import { range } from '../support/theory.js';

const gramOf = (size, seed) => {
  const random = new Random(seed);
  return addGram(
    new Float64Array(2 * size * size),
    size,
    Float64Array.from(range(2 * size * (size + 2)), () => random.normal()),
  );
};

test("a Hermitian matrix's eigenpairs and solves agree with ml-matrix on its real form", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 8 }), fc.nat(), (size, seed) => {
      const gram = gramOf(size, seed);
      const real = new Matrix(
        range(2 * size).map((i) =>
          range(2 * size).map(
            (j) => gram[2 * ((i >> 1) * size + (j >> 1)) + ((i ^ j) & 1)] * (j & 1 && !(i & 1) ? -1 : 1),
          ),
        ),
      );
      const pairs = eigenpairs(gram);
      expectClose(
        pairs.flatMap(({ value }) => [value, value]),
        new EigenvalueDecomposition(real).realEigenvalues.sort((a, b) => b - a),
        1e-6,
      );
      const [{ value, vector }] = pairs;
      expectClose(
        solveHermitian(gram.slice(), vector.slice()),
        vector.map((part) => part / value),
        1e-6,
      );
      expectClose(Cholesky.of(Float64Array.from(real.to1DArray())).inverse(), inverse(real).to1DArray(), 1e-6);
    }),
  );
});

test('a matrix that is not positive definite is loaded by a little more than it falls short', () => {
  expect(Cholesky.of(Float64Array.of(1, 1.1, 1.1, 1))).toBeUndefined();
  const loading = Cholesky.loaded(Float64Array.of(1, 1.1, 1.1, 1), 1e-5).lower[0] ** 2 - 1;
  expect([loading > 0.14, loading < 0.31]).toEqual([true, true]);
});
