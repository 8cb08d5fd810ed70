import { type ChannelMatrix, gainThrough } from '../phy/estimation/channel-matrix.js';
import type { Beam } from '../phy/mimo/precoder.js';

/**
 * How one beam is chosen for a cluster. The first letter is for its tones and the second for its slots: C looks only
 * at the centre, and S at the worst. A rule of one letter uses the last estimate, without prediction.
 */
export const RULES = ['C', 'S', 'CC', 'SC', 'CS', 'SS'] as const;
export type Rule = (typeof RULES)[number];

/** The places from `first` to `end` that a letter looks at. The centre of 1 to K is K/2. */
function places(letter: string, first: number, end: number): [number, number] {
  const centre = first + Math.ceil((end - first) / 2) - 1;
  return letter === 'S' ? [first, end] : [centre, centre + 1];
}

/** For each cluster, the index of the beam w with the largest min ‖H·w‖² over the tones and slots that the rule names. */
export function selectBeams(
  rule: Rule,
  slots: readonly ChannelMatrix[],
  edges: readonly number[],
  codebook: readonly Beam[],
): number[] {
  const channels = slots.slice(...places(rule[1] ?? 'C', 0, slots.length));
  return edges.slice(1).map((end, cluster) => {
    const [from, to] = places(rule[0], edges[cluster], end);
    let best = 0;
    let bestGain = -1;
    codebook.forEach((beam, index) => {
      let worst = Number.POSITIVE_INFINITY;
      for (let slot = 0; slot < channels.length && worst > bestGain; slot++) {
        for (let tone = from; tone < to; tone++) worst = Math.min(worst, gainThrough(channels[slot], tone, beam));
      }
      if (worst > bestGain) [best, bestGain] = [index, worst];
    });
    return best;
  });
}
