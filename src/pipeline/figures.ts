import { toDb } from '../math/scalar.js';
import type { Totals } from './totals.js';

/** How a link has done over some stretch of air time. Null stands for what could not be measured. */
export interface LinkFigures {
  /** A receiver that runs alone counts them from their sequence numbers. */
  readonly framesSent: number;
  readonly framesOk: number;
  /** Frames that were not found, or whose header was damaged. */
  readonly framesMissed: number;
  /** The share of frames that were lost, missed ones included. */
  readonly per: number | null;
  /** The bit error rate before decoding, on the test pattern of the frames that were not missed. */
  readonly rawBer: number | null;
  readonly goodputBps: number;
  /** Mean power through the precoder over mean power from one antenna, as the receiver measures them. */
  readonly beamGainDb: number | null;
  /** The share of frames that were sent through a beam. */
  readonly beamShare: number | null;
  /** Whole reports, with their heads and CRCs. Acknowledgements are not counted. */
  readonly feedbackBps: number;
  readonly reportsSent: number;
  readonly reportsReceived: number;
  /** At one receive antenna, across the sample rate, without a beam. */
  readonly snrDb: number | null;
  readonly evmDb: number | null;
  readonly cfoHz: number | null;
  /** How much faster the transmitter samples than the receiver. */
  readonly clockPpm: number | null;
  /** The shares of I and Q values at the converters' limits. */
  readonly txClipping: number | null;
  readonly rxClipping: number | null;
  /** Times that received samples were lost. */
  readonly gaps: number;
}

export function finiteOrNull(value: number | undefined): number | null {
  return value !== undefined && Number.isFinite(value) ? value + 0 : null;
}

/** `framesSent` is the count against which losses are reckoned. */
export function figuresOf(totals: Totals, framesSent: number, seconds: number, sampleRateHz: number): LinkFigures {
  const { framesOk, framesHeard } = totals;
  const receives = totals.receivedSamples > 0;
  const perSecond = (count: number): number => (seconds > 0 ? count / seconds : 0);
  const beamShare =
    totals.framesSent > 0 ? totals.framesSentBeamed / totals.framesSent : totals.framesHeardBeamed / framesHeard;
  return {
    framesSent,
    framesOk,
    framesMissed: receives ? Math.max(framesSent - framesHeard, 0) : 0,
    per: receives ? finiteOrNull(Math.max(1 - framesOk / framesSent, 0)) : null,
    rawBer: finiteOrNull(totals.rawErrors / totals.rawBits),
    goodputBps: perSecond(8 * totals.bytesDelivered),
    beamGainDb: finiteOrNull(toDb(totals.beamPower / totals.antennaPower)),
    beamShare: finiteOrNull(beamShare),
    feedbackBps: perSecond(receives ? totals.reportBitsSent : totals.reportBitsReceived),
    reportsSent: totals.reportsSent,
    reportsReceived: totals.reportsReceived,
    snrDb: finiteOrNull(toDb(totals.antennaPower / totals.noisePower)),
    evmDb: finiteOrNull(toDb(totals.evm / framesHeard)),
    cfoHz: finiteOrNull((totals.cfoTurns * sampleRateHz) / framesHeard),
    clockPpm: finiteOrNull((-1e6 * totals.clockOffset) / framesHeard),
    txClipping: finiteOrNull(totals.sentValuesClipped / totals.sentValues),
    rxClipping: finiteOrNull(totals.receivedValuesClipped / totals.receivedValues),
    gaps: totals.gaps,
  };
}
