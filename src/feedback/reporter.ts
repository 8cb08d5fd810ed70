import { modulo } from '../math/scalar.js';
import type { ChannelMatrix } from '../phy/estimation/channel-matrix.js';
import { LAST_REPORT_NUMBER, SEQUENCE_MODULUS, SLOT_MODULUS } from '../phy/frame/header.js';
import { headerSection } from '../phy/frame/layout.js';
import type { Precoder } from '../phy/mimo/precoder.js';
import type { BeamlinkFrame } from '../phy/received-frame.js';
import { Chooser } from './adaptation/chooser.js';
import { onBand } from './band.js';
import { DopplerMeter } from './doppler.js';
import { LoopDelay } from './loop-delay.js';
import type { Planner } from './planner.js';
import { FixedPlanner } from './planner.js';
import { MAX_REPORT_SLOTS, type Report } from './report.js';
import { isAdaptive } from './schemes/built-in.js';
import type { Insight, Scheme, SchemeContext } from './schemes/scheme.js';
import { SlotClock } from './slot-clock.js';
import { type SlotEstimate, SlotTracker } from './slot-tracker.js';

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
  /** What was last chosen, and why, if anything is set to `auto`. */
  choice?: string;
  private readonly clock: SlotClock;
  private readonly tracker: SlotTracker;
  private planner?: Planner;
  private sounding?: ChannelMatrix;
  /** Samples from a frame's start to the middle of its sounding. */
  private readonly soundingAt: number;
  private dueAfterSlot = Number.NEGATIVE_INFINITY;
  private lastSlot = Number.NEGATIVE_INFINITY;
  private lastSequence = Number.NaN;
  private number = 0;

  constructor(
    scheme: Scheme,
    private context: SchemeContext,
  ) {
    const { grid, txAntennas, slotSamples } = context;
    this.doppler = new DopplerMeter(slotSamples);
    this.clock = new SlotClock(slotSamples);
    this.tracker = new SlotTracker(context.band);
    this.use(scheme, context);
    this.soundingAt = grid.trainingSamples + (1 + headerSection(grid).symbols + txAntennas / 2) * grid.symbolSamples;
  }

  /** Starts on another scheme, or other settings for the same band. What was learned of the channel is dropped. */
  use(scheme: Scheme, context: SchemeContext): void {
    [this.context, this.choice] = [context, undefined];
    const adviser = context.txAntennas > 1 && !isAdaptive(scheme, context) ? scheme.adviser?.(context) : undefined;
    this.planner = isAdaptive(scheme, context)
      ? new Chooser(scheme, context)
      : adviser && new FixedPlanner(scheme, adviser, context);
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
    const missed = modulo(header.sequence - this.lastSequence - 1, SEQUENCE_MODULUS);
    this.planner?.countFrame?.(frame);
    this.lastSequence = header.sequence;
    this.delay.heard(header.reportHeard, clock.slotAt(frame.start), missed === 0);

    this.doppler.observeFrame(frame.squaredDoppler, frame.beamPower);
    const time = Math.max(clock.slotAt(frame.start + this.soundingAt), this.lastSlot + 1);
    const before = this.close(time);
    this.sounding = frame.channel;
    tracker.add(time, frame.channel, frame.noisePower);
    // No other sounding can come before this frame has ended, so its slot may be complete already.
    const estimates = [...before, ...this.close(clock.slotAt(frame.end + this.soundingAt))];
    return estimates.length > 0 ? { estimates, ...this.reportIfDue() } : { estimates };
  }

  private close(time: number): SlotEstimate[] {
    const mean = this.tracker.closeBefore(time);
    if (!mean) return [];
    const estimate = { ...mean, sounding: this.sounding && onBand(this.sounding, this.context.band) };
    this.lastSlot = estimate.slot;
    this.doppler.observeSlot(estimate);
    this.planner?.observe(estimate, this.delay.longSlots);
    return [estimate];
  }

  private reportIfDue(): Omit<LoopStep, 'estimates'> | undefined {
    const { planner, lastSlot } = this;
    if (!planner || lastSlot < this.dueAfterSlot) return undefined;
    const { periodSlots } = planner;
    // A missed slot delays one report, but not those after it.
    this.dueAfterSlot = (lastSlot < this.dueAfterSlot + periodSlots ? this.dueAfterSlot : lastSlot) + periodSlots;
    const delaySlots = this.delay.longSlots;
    const fromSlot = lastSlot + 1 + Math.round(delaySlots);
    const { precoder, insight, choice, ...said } = planner.plan({
      fromSlot,
      delaySlots,
      dopplerTurns: this.doppler.turns ?? 0,
    });
    this.choice = choice;
    this.number = (this.number % LAST_REPORT_NUMBER) + 1;
    this.delay.made(this.number, lastSlot + 1);
    const { number } = this;
    // The first report cannot allow for the loop delay, and would run out before the second begins.
    const slots = this.delay.slots === undefined ? Math.min(said.slots + periodSlots, MAX_REPORT_SLOTS) : said.slots;
    return {
      report: { ...said, slots, number, fromSlot: modulo(fromSlot, SLOT_MODULUS) },
      advised: { number, fromSlot, precoder, insight },
    };
  }
}
