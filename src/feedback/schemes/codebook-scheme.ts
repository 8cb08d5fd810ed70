import { beamPrecoder, clusterPrecoder } from '../../phy/mimo/precoder.js';
import { SPACE_CODES } from '../../phy/mimo/space-codes.js';
import { grassmannianCodebook } from '../codebooks/codebook.js';
import { pairCodebook } from '../codebooks/pairs.js';
import { LeastErrorSelector } from '../least-error.js';
import type { Forecast, Predictor } from '../prediction/predictor.js';
import { HoldPredictor } from '../prediction/predictor.js';
import { createPredictor, forecastingAdviser } from '../prediction/predictors.js';
import { packIndices, unpackIndices } from '../report.js';
import type { Rule } from '../selection.js';
import { selectBeams, selectPairs } from '../selection.js';
import type { Scheme, SchemeContext } from './scheme.js';

/** A scheme that reports one entry of a codebook for each cluster, chosen on a predictor's forecasts. */
function codebookScheme(
  name: string,
  id: number,
  predictorFor: (context: SchemeContext) => Predictor,
  ruleFor: (rule: Rule) => Rule,
): Scheme {
  return {
    name,
    id,
    hasTwoStreams: true,
    adviser(context) {
      const { band, txAntennas, feedback } = context;
      const rule = ruleFor(feedback.rule);
      const codebook = grassmannianCodebook(txAntennas, feedback.codebookBits);
      let leastError: LeastErrorSelector | undefined;
      const select = (forecasts: readonly Forecast[], noisePower: number, streams: number): number[] => {
        if (streams === 2)
          return selectPairs(forecasts, noisePower, band.edges, pairCodebook(txAntennas, feedback.codebookBits));
        if (rule === 'least-error') {
          leastError ??= new LeastErrorSelector(band.edges, codebook);
          return leastError.select(forecasts, noisePower);
        }
        return selectBeams(
          rule,
          forecasts.map(({ channel }) => channel),
          band.edges,
          codebook,
        );
      };
      return forecastingAdviser(predictorFor(context), (...given) =>
        packIndices(select(...given), feedback.codebookBits),
      );
    },
    precoder({ grid, txAntennas, feedback: { clusters, codebookBits } }, advice, streams) {
      const indices = unpackIndices(advice, clusters, codebookBits);
      if (!indices) return undefined;
      if (streams === 2)
        return clusterPrecoder(
          grid,
          SPACE_CODES['two-streams'],
          indices.map((index) => pairCodebook(txAntennas, codebookBits)[index]),
        );
      return beamPrecoder(
        grid,
        indices.map((index) => grassmannianCodebook(txAntennas, codebookBits)[index]),
      );
    },
  };
}

export const STALE = codebookScheme(
  'stale',
  1,
  () => new HoldPredictor(),
  (rule) => (rule === 'least-error' ? 'S' : rule),
);
export const PREDICTIVE = codebookScheme('predictive', 2, createPredictor, (rule) => rule);
