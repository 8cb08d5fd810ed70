import { modulo } from '../math/scalar.js';
import { LAST_REPORT_NUMBER, SEQUENCE_MODULUS, SLOT_MODULUS } from '../phy/frame/header.js';
import { headerSection } from '../phy/frame/layout.js';
import type { Precoder } from '../phy/mimo/precoder.js';
import type { BeamlinkFrame } from '../phy/received-frame.js';
import { onBand } from './band.js';
import { DopplerMeter } from './doppler.js';
import { Guard } from './guard.js';
import { LoopDelay } from './loop-delay.js';
import { MAX_REPORT_SLOTS, type Report } from './report.js';
import type { Adviser, Insight, Scheme, SchemeContext } from './schemes/scheme.js';
import { SlotClock } from './slot-clock.js';
import { type SlotEstimate, SlotTracker } from './slot-tracker.js';
import { Stillness } from './stillness.js';

/** In a channel that holds still, a report stays good for this many periods, which rides out a lost one. */
const STILL_PERIODS = 4;

/** What one frame has brought about in the loop. */
export interface LoopStep {
  readonly estimates: readonly SlotEstimate[];
  readonly report?: Report;
  /** What that report comes to. The slot does not wrap. */
  readonly advised?: {
    readonly number: number;
    readonly fromSlot: number;
    readonly precoder?: Precoder;
    readonly insight: Insight;
  };
}

/** The receiver's end of the feedback loop: frames to reports. */
export class Reporter {
  readonly delay = new LoopDelay();
  readonly doppler: DopplerMeter;
  private readonly stillness = new Stillness();
  private readonly clock: SlotClock;
  private readonly tracker: SlotTracker;
  private adviser?: Adviser;
  private guard?: Guard;
  /** Samples from a frame's start to the middle of its sounding. */
  private readonly soundingAt: number;
  private dueAfterSlot = Number.NEGATIVE_INFINITY;
  private lastSlot = Number.NEGATIVE_INFINITY;
  private lastSequence = Number.NaN;
  private number = 0;

  constructor(
    private scheme: Scheme,
    private context: SchemeContext,
    slotSamples: number,
  ) {
    const { grid, txAntennas } = context;
    this.doppler = new DopplerMeter(slotSamples);
    this.clock = new SlotClock(slotSamples);
    this.tracker = new SlotTracker(context.band.frequencies);
    this.use(scheme, context);
    this.soundingAt = grid.trainingSamples + (1 + headerSection(grid).symbols + txAntennas / 2) * grid.symbolSamples;
  }

  /** Starts on another scheme, or other settings for the same band. What was learned of the channel is dropped. */
  use(scheme: Scheme, context: SchemeContext): void {
    [this.scheme, this.context] = [scheme, context];
    this.adviser = context.txAntennas > 1 ? scheme.adviser?.(context) : undefined;
    this.guard = this.adviser && context.feedback.guard ? new Guard(context) : undefined;
    this.dueAfterSlot = Number.NEGATIVE_INFINITY;
  }

  /** Takes a frame with a good header. Its sounding counts even if its payload is damaged. */
  take(frame: BeamlinkFrame): LoopStep {
    const { clock, tracker, context } = this;
    const { header } = frame;
    if (header.txAntennas !== context.txAntennas) return { estimates: [] };
    if (clock.set(frame.start, header.slot)) {
      tracker.restart();
      this.delay.forget();
      this.dueAfterSlot = Number.NEGATIVE_INFINITY;
      this.lastSlot = Number.NEGATIVE_INFINITY;
    }
    const follows = header.sequence === (this.lastSequence + 1) % SEQUENCE_MODULUS;
    this.lastSequence = header.sequence;
    this.delay.heard(header.reportHeard, clock.slotAt(frame.start), follows);

    this.doppler.observeFrame(frame.squaredDoppler, frame.beamPower);
    const time = Math.max(clock.slotAt(frame.start + this.soundingAt), this.lastSlot + 1);
    const before = this.close(time);
    tracker.add(time, onBand(frame.channel, context.band), frame.noisePower);
    // No other sounding can come before this frame has ended, so its slot may be complete already.
    const estimates = [...before, ...this.close(clock.slotAt(frame.end + this.soundingAt))];
    return estimates.length > 0 ? { estimates, ...this.reportIfDue() } : { estimates };
  }

  private close(time: number): SlotEstimate[] {
    const estimate = this.tracker.closeBefore(time);
    if (!estimate) return [];
    this.lastSlot = estimate.slot;
    this.doppler.observeSlot(estimate);
    this.stillness.observe(estimate, this.delay.longSlots + this.context.feedback.periodSlots);
    this.adviser?.observe(estimate);
    this.guard?.observe(estimate);
    return [estimate];
  }

  private reportIfDue(): Omit<LoopStep, 'estimates'> | undefined {
    const { adviser, guard, context, scheme, lastSlot } = this;
    const { periodSlots } = context.feedback;
    if (!adviser || lastSlot < this.dueAfterSlot) return undefined;
    // A missed slot delays one report, but not those after it.
    this.dueAfterSlot = (lastSlot < this.dueAfterSlot + periodSlots ? this.dueAfterSlot : lastSlot) + periodSlots;
    const fromSlot = lastSlot + 1 + Math.round(this.delay.longSlots);
    const { isStill } = this.stillness;
    const slots = Math.min((isStill ? STILL_PERIODS : 1) * periodSlots, MAX_REPORT_SLOTS);
    const advice = adviser.advise(fromSlot, periodSlots);
    const precoder = scheme.precoder(context, advice);
    if (precoder) guard?.expect({ fromSlot, slots, precoder }, this.delay.longSlots, isStill);
    this.number = (this.number % LAST_REPORT_NUMBER) + 1;
    this.delay.made(this.number, lastSlot + 1);
    const openLoop = guard?.prefersOpenLoop ?? false;
    const { number } = this;
    return {
      report: { scheme: scheme.id, number, fromSlot: modulo(fromSlot, SLOT_MODULUS), slots, openLoop, advice },
      advised: { number, fromSlot, precoder: openLoop ? undefined : precoder, insight: { ...adviser.insight } },
    };
  }
}
