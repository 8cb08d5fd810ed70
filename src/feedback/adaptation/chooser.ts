import { eigenpairs, traceOf } from '../../math/complex-matrix.js';
import { bestOf, sumOf, TURN, toDb } from '../../math/scalar.js';
import type { ChannelMatrix } from '../../phy/estimation/channel-matrix.js';
import { meanPowerOf } from '../../phy/estimation/channel-matrix.js';
import type { SpaceCode } from '../../phy/mimo/space-codes.js';
import type { BeamlinkFrame } from '../../phy/received-frame.js';
import { CovarianceEstimator } from '../covariance/estimator.js';
import type { LoopState, Plan, Planner } from '../planner.js';
import { MAX_REPORT_SLOTS } from '../report.js';
import { AUTO, AUTO_CHOICES, ICI, OPEN_LOOP } from '../schemes/built-in.js';
import { PREDICTIVE } from '../schemes/codebook-scheme.js';
import { COVARIANCE } from '../schemes/covariance-scheme.js';
import type { Adviser, Scheme, SchemeContext } from '../schemes/scheme.js';
import type { SlotEstimate } from '../slot-tracker.js';
import { Candidate } from './candidate.js';
import type { Coding, Outlook } from './codings.js';
import { CodingTable } from './codings.js';
import { OuterLoop } from './outer-loop.js';

/** Reports over which the schemes' goodputs are averaged, and the lead that one needs to take over. */
const SCORE_MEMORY = 10;
const LEAD = 1.01;
/** A real front end distorts by about this much of the signal, however low the noise. */
const DISTORTION = 1e-3;
/** One report may expect this many times the target loss. The outer loop holds the mean. */
const LOSS_ALLOWANCE = 2.5;
/** Mobile frames are taken up when following the channel by references would add this many times the noise, and dropped below the second. */
const [MOBILE_ABOVE, MOBILE_BELOW] = [2, 0.5];
/** Advice outlasts its period by this factor, which rides out a lost report, unless it rests on a forecast. */
const LASTING_PERIODS = 4;
/** Statistics are no better than open loop unless the strongest eigenbeam has this many times an even share of the power. */
const LEAST_DIRECTIVITY = 1.35;
/** Nor are forecasts, if this share of the channel is their error. */
const MOST_ERROR = 0.85;

/** Chooses the scheme, the streams and the coding, or those of them that are set to `auto`. */
export class Chooser implements Planner {
  readonly periodSlots: number;
  private readonly advisers = new Map<Scheme, Adviser>();
  private readonly candidates: readonly Candidate[];
  private readonly tables = new Map<SpaceCode, CodingTable>();
  private readonly outerLoop: OuterLoop;
  private readonly covariance: CovarianceEstimator;
  private current: Scheme;
  private last?: ChannelMatrix;
  private power = 0;
  private noisePower = 0;
  private delaySlots = 0;
  private strongestShare = 1;
  private errorShare = 0;

  constructor(
    private readonly scheme: Scheme,
    private readonly context: SchemeContext,
  ) {
    const { feedback, txAntennas, rxAntennas } = context;
    const asked = scheme === AUTO ? AUTO_CHOICES : scheme === ICI ? [ICI] : [...new Set([OPEN_LOOP, scheme])];
    const schemes = asked.filter(({ adviser }) => !adviser || txAntennas > 1);
    const ranks = feedback.streams ? [feedback.streams] : Math.min(txAntennas, rxAntennas) > 1 ? [1, 2] : [1];
    for (const each of schemes) if (each.adviser) this.advisers.set(each, each.adviser(context));
    this.candidates = schemes.flatMap((each) =>
      (each.hasTwoStreams ? ranks : [1]).map(
        (streams) => new Candidate(each, streams, context, this.advisers.get(each)),
      ),
    );
    this.current = schemes.findLast((each) => each !== ICI) ?? ICI;
    this.periodSlots = feedback.periodSlots;
    this.outerLoop = new OuterLoop(context);
    this.covariance = new CovarianceEstimator(context, false);
  }

  observe(estimate: SlotEstimate, delaySlots: number): void {
    this.last = estimate.sounding ?? estimate.channel;
    this.power += (meanPowerOf(this.last) - this.power) * (this.power > 0 ? 0.05 : 1);
    this.delaySlots = delaySlots;
    this.covariance.observe(estimate);
    for (const adviser of this.advisers.values()) adviser.observe(estimate);
    this.noisePower = estimate.noisePower + DISTORTION * this.power;
    for (const candidate of this.candidates) candidate.observe(estimate, this.noisePower);
  }

  countFrame(frame: BeamlinkFrame): void {
    this.outerLoop.count(frame, this.delaySlots);
  }

  plan(loop: LoopState): Plan {
    const { candidates, context, last } = this;
    const advice = candidates.map((candidate) => candidate.advise(loop.fromSlot));
    const forecasts = [...this.advisers.values()].find(({ insight }) => insight?.forecasts)?.insight?.forecasts;
    const expected = forecasts
      ? [0.25, 0.75].map((place) => forecasts[Math.floor(place * forecasts.length)].channel)
      : last
        ? [last]
        : [];
    const options = candidates.flatMap((candidate, n) => {
      const offer = candidate.offer(loop.fromSlot, advice[n], expected, this.noisePower);
      if (!offer) return [];
      const { mcs, goodput, loss } = this.codingFor(offer.precoder.code, offer.outlook);
      // Where every choice would carry the same, the one with more SNR in hand wins.
      const worth = goodput * (1 + 0.01 * (offer.outlook.meanDb - offer.outlook.deviationDb));
      candidate.score += (worth - candidate.score) / SCORE_MEMORY;
      return [{ candidate, ...offer, mcs, loss, worth }];
    });
    const [total] = this.covariance.paths(1);
    this.strongestShare = eigenpairs(total)[0].value / traceOf(total);
    const error = sumOf((forecasts ?? []).map(({ errorVariance = 0 }) => errorVariance));
    this.errorShare = error / (error + sumOf((forecasts ?? []).map(({ channel }) => meanPowerOf(channel)))) || 0;
    this.current = this.chooseScheme(loop.dopplerTurns);
    const own = options.filter(({ candidate }) => candidate.scheme === this.current);
    const {
      candidate,
      advice: chosen,
      precoder,
      mcs,
      loss,
    } = bestOf(own.length > 0 ? own : options, ({ worth }) => worth);
    if (!context.mcs) this.outerLoop.expect(precoder.code, mcs, loss);
    const fallback = this.codingFor(options[0].precoder.code, options[0].candidate.outlookAt()).mcs;
    const { insight } = this.advisers.get(candidate.scheme) ?? {};
    return {
      scheme: candidate.scheme.id,
      slots: Math.min((insight?.forecasts ? 1 : LASTING_PERIODS) * this.periodSlots, MAX_REPORT_SLOTS),
      openLoop: false,
      streams: candidate.streams,
      codings: context.mcs ? undefined : [mcs, fallback],
      advice: chosen,
      precoder: precoder.clusters > 0 ? precoder : undefined,
      insight: { forecasts, beamPowers: insight?.beamPowers },
      choice: `${candidate.scheme.name}, ${candidate.streams === 2 ? 'two streams' : 'one stream'}, ${mcs.name}${this.reason(loop)}`,
    };
  }

  private codingFor(code: SpaceCode, outlook: Outlook): Coding {
    const table = this.tables.get(code) ?? new CodingTable(this.context, code);
    this.tables.set(code, table);
    return table.choose(outlook, LOSS_ALLOWANCE * this.context.feedback.targetLoss, this.outerLoop.marginDb, (mcs) =>
      this.context.mcs ? 0 : this.outerLoop.offsetDb(code, mcs),
    );
  }

  private chooseScheme(dopplerTurns: number): Scheme {
    const { context, current, scheme } = this;
    if (scheme !== AUTO && !(context.feedback.guard && scheme.adviser))
      return this.candidates[this.candidates.length - 1].scheme;
    // A straight line between references misses Clarke's fading by (2π·doppler·period)⁴/320 of its power.
    const missed = (TURN * dopplerTurns * context.referencePeriod * context.grid.symbolSamples) ** 4 / 320;
    if (
      scheme === AUTO &&
      Math.min(missed, 1) * this.power >
        (current === ICI ? MOBILE_BELOW : MOBILE_ABOVE) * Math.min(this.noisePower, 0.1 * this.power)
    )
      return ICI;
    const isUseless = (each: Scheme): boolean =>
      each === COVARIANCE
        ? this.strongestShare * context.txAntennas < LEAST_DIRECTIVITY
        : each === PREDICTIVE && this.errorShare > MOST_ERROR;
    return bestOf(
      this.candidates.filter(
        (candidate) => candidate.scheme !== ICI && !(scheme === AUTO && isUseless(candidate.scheme)),
      ),
      (candidate) => candidate.score * (candidate.scheme === current ? LEAD : 1),
    ).scheme;
  }

  private reason({ dopplerTurns, delaySlots }: LoopState): string {
    const { sampleRateHz, slotSamples, txAntennas } = this.context;
    if (this.scheme !== AUTO) return '.';

    const why =
      new Map([
        [PREDICTIVE, 'the channel can be predicted over the loop delay'],
        [COVARIANCE, 'statistics steer better than forecasts here'],
        [ICI, 'the channel changes too fast for reference symbols to follow'],
      ]).get(this.current) ?? 'no beam would carry more';
    const measures = [
      `Doppler ${Math.round(dopplerTurns * sampleRateHz)} Hz`,
      `loop delay ${Math.round((1000 * delaySlots * slotSamples) / sampleRateHz)} ms`,
      ...(txAntennas > 1
        ? [
            `prediction error ${this.errorShare > 0 ? `${Math.round(toDb(this.errorShare)) + 0} dB` : 'not yet known'}`,
            `strongest eigenbeam ${Math.round(100 * this.strongestShare)}% of the power`,
          ]
        : []),
    ];
    return `, because ${why}: ${measures.join(', ')}.`;
  }
}
