import type { SteeringState } from '../feedback/steering.js';
import type { Totals } from './totals.js';

/** Clipping is worth a word from this share of the values. */
const CLIPPING_SHARE = 1e-3;

export function steeringNotice(from: SteeringState, to: SteeringState): string | undefined {
  if (to === 'beam') return 'Beams are in use.';
  if (to === 'advised-open-loop')
    return 'Fell back to open loop: the channel changes too much, over the loop delay or within a cluster, for beams to help.';
  if (to === 'no-feedback' && from !== 'open-loop') return 'Feedback lost: fell back to open loop.';
  return undefined;
}

/** What is wrong over a stretch of time, by a key for each kind of trouble. */
export function troublesIn(totals: Totals): Record<string, string> {
  const troubles: Record<string, string> = {};
  const percent = (share: number): string => `${(100 * share).toPrecision(2)}%`;
  const sent = totals.sentValuesClipped / totals.sentValues;
  const received = totals.receivedValuesClipped / totals.receivedValues;
  if (sent > CLIPPING_SHARE)
    troubles.sent = `Output clipping: ${percent(sent)} of the values are saturated. Raise frame.backOffDb.`;
  if (received > CLIPPING_SHARE)
    troubles.received = `Input clipping: ${percent(received)} of the values are at full scale. Lower the level.`;
  if (totals.gaps > 0) troubles.gaps = 'Received samples were lost.';
  if (totals.reportsUnreadable > 0) {
    troubles.reports = 'Reports arrive but cannot be read. Give both stations the same scheme and feedback settings.';
  }
  return troubles;
}
