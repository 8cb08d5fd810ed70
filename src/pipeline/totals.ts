const NAMES = [
  // The transmitting station's.
  'sentSamples',
  'framesSent',
  'framesSentBeamed',
  'sentValues',
  'sentValuesClipped',
  'reportsReceived',
  'reportBitsReceived',
  'reportsUnreadable',
  // The receiving station's. Powers and offsets are summed over the frames that were heard.
  'receivedSamples',
  'receivedValues',
  'receivedValuesClipped',
  'gaps',
  'framesExpected',
  'framesHeard',
  'framesHeardBeamed',
  'framesOk',
  'bytesDelivered',
  'rawBits',
  'rawErrors',
  'antennaPower',
  'beamPower',
  'noisePower',
  'evm',
  'cfoTurns',
  'clockOffset',
  'reportsSent',
  'reportBitsSent',
] as const;

/** Running sums. Every figure of a link, over any stretch of time, comes from the difference of two of these. */
export type Totals = Record<(typeof NAMES)[number], number>;

export function zeroTotals(): Totals {
  return Object.fromEntries(NAMES.map((name) => [name, 0])) as Totals;
}

export function totalsSince(now: Totals, before: Totals): Totals {
  return Object.fromEntries(NAMES.map((name) => [name, now[name] - before[name]])) as Totals;
}
