import type { Adviser, SchemeContext } from '../schemes/scheme.js';
import { ArPredictor } from './ar-predictor.js';
import { ModePredictor } from './mode-predictor.js';
import type { Forecast, Predictor } from './predictor.js';
import { HoldPredictor } from './predictor.js';

/** The order of `ar`, unless it is set. */
const AR_ORDER = 12;

const FACTORIES = new Map<string, (context: SchemeContext) => Predictor>([
  [
    'modes',
    (context) =>
      new ModePredictor(context.band.frequencies, context, context.feedback.memorySlots, context.feedback.order),
  ],
  ['ar', ({ feedback }) => new ArPredictor(feedback.order ?? AR_ORDER, feedback.memorySlots)],
  ['hold', () => new HoldPredictor()],
]);

/** It grows as plug-ins add to it. */
export const PREDICTOR_NAMES = [...FACTORIES.keys()];

/** Adds a predictor, for `feedback.predictor` to name. */
export function registerPredictor(name: string, create: (context: SchemeContext) => Predictor): void {
  checkNewName(name, PREDICTOR_NAMES);
  FACTORIES.set(name, create);
  PREDICTOR_NAMES.push(name);
}

export function checkNewName(name: string, taken: readonly string[]): void {
  if (!/^[a-z][a-z\d-]{0,31}$/.test(name))
    throw new RangeError(`"${name}" cannot be a name. Use up to 32 small letters, digits and hyphens.`);
  if (taken.includes(name) || name === 'auto') throw new RangeError(`The name ${name} is taken. Choose another.`);
}

/** The paper's rules get the paper's predictor, unless another is named. */
export function createPredictor(context: SchemeContext): Predictor {
  const { predictor, rule } = context.feedback;
  const name = predictor ?? (rule === 'least-error' ? 'modes' : rule.length === 1 ? 'hold' : 'ar');
  return FACTORIES.get(name)?.(context) ?? new HoldPredictor();
}

/** An adviser that works from a predictor's forecasts and the last slot's noise. */
export function forecastingAdviser(
  predictor: Predictor,
  advise: (forecasts: readonly Forecast[], noisePower: number, streams: number) => Uint8Array,
): Adviser {
  const insight: { forecasts?: Forecast[] } = {};
  let noisePower = 0;
  let madeFor: number | undefined;
  return {
    insight,
    observe(estimate) {
      [noisePower, madeFor] = [estimate.noisePower, undefined];
      predictor.observe(estimate);
    },
    advise(fromSlot, count, streams) {
      if (madeFor !== fromSlot || !insight.forecasts) insight.forecasts = predictor.predict(fromSlot, count);
      madeFor = fromSlot;
      return advise(insight.forecasts, noisePower, streams);
    },
  };
}
