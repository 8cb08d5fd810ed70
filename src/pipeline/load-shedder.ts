import type { RadioInput } from '../drivers/radio.js';

/** The host is overloaded once the backlog has stayed above the first for the second, or has reached the third. */
const [BEHIND_SECONDS, PATIENCE_SECONDS, FAR_BEHIND_SECONDS] = [0.008, 0.15, 0.1];
/** After a pause the backlog shrinks. One that has grown over the first, to the second, shows overload at once. */
const [GROWTH_SECONDS, GROWN_SECONDS] = [0.01, 0.012];
/** Until then growth shows only that V8 is still compiling. */
const START_SECONDS = 0.5;
/** In overload, decoding is left to the workers above the first backlog, and frames are skipped above the second. */
const [SPARE_SECONDS, SKIP_SECONDS] = [0.002, 0.004];
/** Samples are discarded for at most this long. Then so many slots are sounded, of which the last closes the one before. */
const [LONGEST_DISCARD_SECONDS, SLOTS_BETWEEN_DISCARDS] = [0.04, 2];
/** Overload is over once nothing has been shed for this long. */
const CALM_SECONDS = 1;

/** What to do with a frame: all of it; all but decoding in this thread; or nothing. */
export type Workload = 'all' | 'spare' | 'skip';

/**
 * Gives up payloads when the host falls behind its radio, so that the reports stay fresh. If even finding the frames is
 * too much, it discards samples. A short pause sheds nothing.
 */
export class LoadShedder {
  /** The first sample after the last that were discarded. */
  resumedAt = Number.NEGATIVE_INFINITY;
  private began?: number;
  private behind?: { readonly since: number; readonly backlog: number };
  private overloadedUntil = Number.NEGATIVE_INFINITY;
  private discardedFrom = Number.NEGATIVE_INFINITY;
  private soundingDue = 0;
  private slotsSounded = 0;

  constructor(
    private readonly input: Pick<RadioInput, 'backlogSamples' | 'sharesHostTime'>,
    private readonly sampleRateHz: number,
    private readonly slotSamples: number,
    private readonly say: (text: string) => void,
  ) {}

  /** Decides on the block that starts at sample `index`, as it comes from the radio. */
  judge(index: number, isNeeded: boolean): void {
    const backlog = this.overloadAt(index / this.sampleRateHz);
    if (this.input.sharesHostTime) return;
    if (this.isDiscarding) {
      const seconds = (index - this.discardedFrom) / this.sampleRateHz;
      if (backlog > SPARE_SECONDS && seconds < LONGEST_DISCARD_SECONDS) return;
      this.resumedAt = index;
      this.slotsSounded = 0;
    } else if (!isNeeded && backlog > BEHIND_SECONDS && this.slotsSounded >= SLOTS_BETWEEN_DISCARDS)
      this.discardedFrom = index;
  }

  discards(index: number): boolean {
    return index >= this.discardedFrom && (this.isDiscarding || index < this.resumedAt);
  }

  /** `start` is the frame's first sample. One frame in each slot that is looked at is demodulated, for its sounding. */
  workloadAt(start: number): Workload {
    // It has lost its end.
    if (start < this.resumedAt) return 'skip';
    const backlog = start / this.sampleRateHz < this.overloadedUntil ? this.backlog : 0;
    if (start >= this.soundingDue) {
      this.soundingDue = (Math.floor(start / this.slotSamples) + 1) * this.slotSamples;
      this.slotsSounded++;
    } else if (backlog > SKIP_SECONDS) return 'skip';
    return backlog > SPARE_SECONDS ? 'spare' : 'all';
  }

  private get isDiscarding(): boolean {
    return this.discardedFrom > this.resumedAt;
  }

  private get backlog(): number {
    return (this.input.backlogSamples ?? 0) / this.sampleRateHz;
  }

  /** The backlog if the host is overloaded, or else 0. */
  private overloadAt(now: number): number {
    const { backlog } = this;
    this.behind = backlog > BEHIND_SECONDS ? (this.behind ?? { since: now, backlog }) : undefined;
    const waited = now - (this.behind?.since ?? now);
    this.began ??= now;
    const hasGrown = waited > GROWTH_SECONDS && backlog > Math.max(this.behind?.backlog ?? 0, GROWN_SECONDS);
    const isGrowing = hasGrown && now - this.began > START_SECONDS;
    const wasOverloaded = now < this.overloadedUntil;
    const isOverloaded = wasOverloaded || isGrowing || backlog > FAR_BEHIND_SECONDS || waited > PATIENCE_SECONDS;
    if (!isOverloaded || backlog <= SPARE_SECONDS) return 0;
    if (!wasOverloaded)
      this.say(
        'This machine has fallen behind the radio, so payloads are shed to keep the reports fresh. Lower the sample rate, or free a core.',
      );
    this.overloadedUntil = now + CALM_SECONDS;
    return backlog;
  }
}
