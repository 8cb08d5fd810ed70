import { gainThrough } from '../phy/estimation/channel-matrix.js';
import { openLoopPrecoder, type Precoder } from '../phy/mimo/precoder.js';
import type { SchemeContext } from './schemes/scheme.js';
import type { SlotEstimate } from './slot-tracker.js';

/** Slots over which the two are compared. */
const MEMORY_SLOTS = 300;
/** Beams start with the benefit of the doubt, as if they had cost this share of open loop for this many slots. */
const PRIOR_RATIO = 0.85;
const PRIOR_SLOTS = 30;
/** The choice changes when the costs differ by this share. */
const HYSTERESIS = 0.03;
/** Noise is taken to be at least this share of the gain, or a single deep fade would outweigh all else. */
const LEAST_NOISE = 0.1;

interface Plan {
  readonly fromSlot: number;
  readonly precoder: Precoder;
}

/** The mean power that arrives through a precoder, on each tone of the band. */
export function gainsThrough(context: SchemeContext, estimate: SlotEstimate, precoder: Precoder): Float64Array {
  const { band, grid, txAntennas } = context;
  const { streams, weights } = precoder;
  const beam = new Float64Array(2 * txAntennas);
  const gains = new Float64Array(band.tones.length);
  for (let place = 0; place < gains.length; place++) {
    for (let stream = 0; stream < streams; stream++) {
      for (let antenna = 0; antenna < txAntennas; antenna++) {
        const at = 2 * ((antenna * streams + stream) * grid.tones + band.tones[place]);
        beam[2 * antenna] = weights[at];
        beam[2 * antenna + 1] = weights[at + 1];
      }
      gains[place] += gainThrough(estimate.channel, place, beam) / streams;
    }
  }
  return gains;
}

/**
 * Beams that come too late have no gain, and lose the diversity that open loop has. This scores both on each slot's
 * estimate, whichever was really sent, by the mean of 1 / (gain + noise): the error left after equalising.
 */
export class Guard {
  prefersOpenLoop = false;
  private readonly openLoop: Precoder;
  private plans: Plan[] = [];
  private meanGain = 0;
  private beamCost = PRIOR_RATIO * PRIOR_SLOTS;
  private openCost = PRIOR_SLOTS;

  constructor(private readonly context: SchemeContext) {
    this.openLoop = openLoopPrecoder(context.grid, context.txAntennas);
  }

  /** Takes the beams that have been advised from a slot on. */
  expect(fromSlot: number, precoder: Precoder): void {
    this.plans = [...this.plans.filter((plan) => plan.fromSlot < fromSlot), { fromSlot, precoder }];
  }

  observe(estimate: SlotEstimate): void {
    const { context, plans } = this;
    if (estimate.afterJump) plans.length = 0;
    while (plans.length > 1 && plans[1].fromSlot <= estimate.slot) plans.shift();
    const age = plans.length > 0 ? estimate.slot - plans[0].fromSlot : -1;
    if (age < 0 || age > context.feedback.periodSlots) return;

    const open = gainsThrough(context, estimate, this.openLoop);
    const mean = open.reduce((sum, gain) => sum + gain) / open.length;
    this.meanGain = this.meanGain > 0 ? this.meanGain + (mean - this.meanGain) / PRIOR_SLOTS : mean;
    const noise = Math.max(estimate.noisePower, LEAST_NOISE * this.meanGain);
    const cost = (gains: Float64Array): number =>
      gains.reduce((sum, gain) => sum + (this.meanGain + noise) / (gain + noise), 0) / gains.length || 0;
    this.openCost += cost(open) - this.openCost / MEMORY_SLOTS;
    this.beamCost += cost(gainsThrough(context, estimate, plans[0].precoder)) - this.beamCost / MEMORY_SLOTS;
    this.prefersOpenLoop = this.beamCost > this.openCost * (this.prefersOpenLoop ? 1 - HYSTERESIS : 1 + HYSTERESIS);
  }
}
