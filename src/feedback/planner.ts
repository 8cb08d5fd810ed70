import type { Precoder } from '../phy/mimo/precoder.js';
import type { BeamlinkFrame } from '../phy/received-frame.js';
import { Guard } from './guard.js';
import type { Report } from './report.js';
import { MAX_REPORT_SLOTS } from './report.js';
import type { Adviser, Insight, Scheme, SchemeContext } from './schemes/scheme.js';
import type { SlotEstimate } from './slot-tracker.js';
import { Stillness } from './stillness.js';

/** In a channel that holds still, a report stays good for this many periods, which rides out a lost one. */
const STILL_PERIODS = 4;

/** What the receiver knows of the loop when a report is due. */
export interface LoopState {
  readonly fromSlot: number;
  readonly delaySlots: number;
  /** The largest Doppler shift, in turns a sample. */
  readonly dopplerTurns: number;
}

export interface Plan extends Omit<Report, 'number' | 'fromSlot'> {
  /** Undefined for open loop. */
  readonly precoder?: Precoder;
  readonly insight: Insight;
  /** What has been chosen, and why. */
  readonly choice?: string;
}

/** Decides what the next report says. */
export interface Planner {
  /** Slots until the next report. */
  readonly periodSlots: number;
  observe(estimate: SlotEstimate, delaySlots: number): void;
  /** Takes each frame that was heard. */
  countFrame?(frame: BeamlinkFrame): void;
  plan(loop: LoopState): Plan;
}

/** One scheme's advice, or open loop where the guard finds that better. */
export class FixedPlanner implements Planner {
  private readonly adviser: Adviser;
  private readonly guard?: Guard;
  private readonly stillness = new Stillness();
  private plans = 0;

  constructor(
    private readonly scheme: Scheme,
    adviser: Adviser,
    private readonly context: SchemeContext,
  ) {
    this.adviser = adviser;
    this.guard = context.feedback.guard ? new Guard(context) : undefined;
  }

  /** Statistics are rough at first, so slow reports start out often. */
  get periodSlots(): number {
    const { context } = this;
    return Math.min(
      this.scheme.slowPeriod?.(context) ?? context.feedback.periodSlots,
      context.feedback.periodSlots * Math.max(this.plans, 1),
    );
  }

  observe(estimate: SlotEstimate, delaySlots: number): void {
    this.stillness.observe(estimate, delaySlots + this.context.feedback.periodSlots);
    this.adviser.observe(estimate);
    this.guard?.observe(estimate);
  }

  plan({ fromSlot, delaySlots }: LoopState): Plan {
    const { scheme, context, adviser, guard } = this;
    const { periodSlots, streams = 1 } = context.feedback;
    const isStill = this.stillness.isStill || scheme.slowPeriod !== undefined;
    const slots = scheme.slowPeriod
      ? MAX_REPORT_SLOTS
      : Math.min((isStill ? STILL_PERIODS : 1) * periodSlots, MAX_REPORT_SLOTS);
    const advice = adviser.advise(fromSlot, periodSlots, streams);
    const precoder = scheme.precoder(context, advice, streams);
    if (precoder) guard?.expect({ fromSlot, slots, precoder }, delaySlots, isStill);
    const openLoop = guard?.prefersOpenLoop ?? false;
    this.plans++;
    return {
      scheme: scheme.id,
      slots,
      openLoop,
      streams,
      advice,
      precoder: openLoop ? undefined : precoder,
      insight: { ...adviser.insight },
    };
  }
}
