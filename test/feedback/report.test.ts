import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeReport, encodeReport, packIndices, unpackIndices } from '../../src/feedback/report.js';
import { Steering } from '../../src/feedback/steering.js';
import { schemeContextOf, schemeOf } from '../../src/scenario/derived.js';
import { loadScenario } from '../../src/scenario/load.js';

const REPORT = fc.record({
  scheme: fc.nat(15),
  number: fc.integer({ min: 1, max: 1023 }),
  fromSlot: fc.nat(1023),
  slots: fc.nat(511),
  openLoop: fc.boolean(),
  advice: fc.uint8Array({ maxLength: 60 }),
});

test('a report comes back as it was, and never when damaged or cut short', () => {
  fc.assert(
    fc.property(REPORT, fc.nat(), fc.integer({ min: 1, max: 255 }), (report, place, damage) => {
      const bytes = encodeReport(report);
      expect(decodeReport(bytes)).toMatchObject(report);
      expect(decodeReport(bytes.subarray(0, place % 6))).toBeUndefined();
      bytes[place % bytes.length] ^= damage;
      expect(decodeReport(bytes)).toBeUndefined();
    }),
  );
});

test('indices are packed without space between them', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 12 }), fc.array(fc.nat()), (bits, numbers) => {
      const indices = numbers.map((number) => number % 2 ** bits);
      const bytes = packIndices(indices, bits);
      expect(bytes).toHaveLength(Math.ceil((bits * indices.length) / 8));
      expect(unpackIndices(bytes, indices.length, bits)).toEqual(indices);
      expect(unpackIndices(bytes, indices.length + 8, bits)).toBeUndefined();
    }),
  );
});

test('steering ignores repeated and overtaken reports across the wrap, and falls back when none is fresh', () => {
  const scenario = loadScenario();
  const steering = new Steering(schemeOf(scenario), schemeContextOf(scenario));
  const report = (number, fromSlot) => ({
    scheme: 2,
    number,
    fromSlot,
    slots: 6,
    openLoop: false,
    advice: new Uint8Array(4),
  });
  const outcomes = [
    report(1023, 1020),
    report(1, 2),
    report(1, 2),
    report(1022, 1014),
    { ...report(2, 8), advice: new Uint8Array(3) },
  ].map((each) => steering.take(each, 1019));
  expect(outcomes).toEqual(['taken', 'taken', 'old', 'old', 'unreadable']);
  expect([1019, 1021, 1027, 1040].map((time) => steering.courseAt(time).reportInUse)).toEqual([0, 1023, 1, 0]);
  expect(steering.courseAt(1040).state).toBe('no-feedback');
});
