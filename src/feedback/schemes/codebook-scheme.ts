import { beamPrecoder } from '../../phy/mimo/precoder.js';
import { grassmannianCodebook } from '../codebooks/codebook.js';
import { ArPredictor } from '../prediction/ar-predictor.js';
import { type Forecast, HoldPredictor, type Predictor } from '../prediction/predictor.js';
import { packIndices, unpackIndices } from '../report.js';
import { selectBeams } from '../selection.js';
import type { Scheme, SchemeContext } from './scheme.js';

/** A scheme that reports one beam of the codebook for each cluster, chosen on a predictor's forecasts. */
export function codebookScheme(
  name: string,
  id: number,
  createPredictor: (context: SchemeContext) => Predictor,
): Scheme {
  return {
    name,
    id,
    adviser(context) {
      const { rule, codebookBits } = context.feedback;
      const codebook = grassmannianCodebook(context.txAntennas, codebookBits);
      const predictor = createPredictor(context);
      const insight: { forecasts?: Forecast[] } = {};
      return {
        insight,
        observe: (estimate) => predictor.observe(estimate),
        advise(fromSlot, count) {
          insight.forecasts = predictor.predict(fromSlot, count);
          const channels = insight.forecasts.map((forecast) => forecast.channel);
          return packIndices(selectBeams(rule, channels, context.band.edges, codebook), codebookBits);
        },
      };
    },
    precoder({ grid, txAntennas, feedback }, advice) {
      const codebook = grassmannianCodebook(txAntennas, feedback.codebookBits);
      const beams = unpackIndices(advice, feedback.clusters, feedback.codebookBits)?.map((index) => codebook[index]);
      return beams && beamPrecoder(grid, beams);
    },
  };
}

export const STALE = codebookScheme('stale', 1, () => new HoldPredictor());

export const PREDICTIVE = codebookScheme('predictive', 2, ({ feedback }) =>
  feedback.rule.length === 1 ? new HoldPredictor() : new ArPredictor(feedback.order, feedback.memorySlots),
);
