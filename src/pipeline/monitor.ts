import { Subject } from 'rxjs';
import type { SteeringState } from '../feedback/steering.js';
import type { FileProgress } from './cargo.js';
import { figuresOf, type LinkFigures } from './figures.js';
import { steeringNotice, troublesIn } from './notices.js';
import { type Totals, totalsSince, zeroTotals } from './totals.js';

const STATUS_SECONDS = 0.5;

export type LinkState = SteeringState | 'no-signal';

/** What holds at one moment. */
export interface Moment {
  /** From the end of a slot to the first frame that could use its report. */
  readonly loopDelayMs: number | null;
  readonly file?: FileProgress;
}

/** The figures of the last half second of air time. */
export interface LinkStatus extends LinkFigures, Moment {
  readonly type: 'status';
  readonly airSeconds: number;
  readonly state: LinkState;
}

/** Something that has happened, in plain words. */
export interface LinkEvent {
  readonly type: 'event';
  readonly airSeconds: number;
  readonly text: string;
}

/** Turns the stations' totals into statuses and events, by air time. */
export class Monitor {
  readonly updates$ = new Subject<LinkStatus | LinkEvent>();
  private state: SteeringState = 'open-loop';
  private seconds = 0;
  private last = { seconds: 0, totals: zeroTotals() };
  private troubles: Record<string, string> = {};

  constructor(
    private readonly totals: Totals,
    private readonly sampleRateHz: number,
    private readonly moment: () => Moment,
  ) {}

  say(text: string): void {
    this.updates$.next({ type: 'event', airSeconds: this.seconds, text });
  }

  steer(state: SteeringState): void {
    const notice = state === this.state ? undefined : steeringNotice(this.state, state);
    this.state = state;
    if (notice) this.say(notice);
  }

  advance(seconds: number): void {
    this.seconds = seconds;
    if (Math.floor(seconds / STATUS_SECONDS) === Math.floor(this.last.seconds / STATUS_SECONDS)) return;
    const recent = this.checkRecent();
    const isSilent = recent.receivedSamples > 0 && recent.framesHeard === 0;
    // Frames that are still under way must not count as lost, so sequence numbers are used where there are any.
    const figures = figuresOf(
      recent,
      recent.framesExpected || recent.framesSent,
      seconds - this.last.seconds,
      this.sampleRateHz,
    );
    this.last = { seconds, totals: { ...this.totals } };
    this.updates$.next({
      type: 'status',
      airSeconds: seconds,
      state: isSilent ? 'no-signal' : this.state,
      ...figures,
      ...this.moment(),
    });
  }

  /** Speaks of each trouble that has begun since the last status. */
  checkRecent(): Totals {
    const recent = totalsSince(this.totals, this.last.totals);
    const troubles = troublesIn(recent);
    for (const [kind, text] of Object.entries(troubles)) if (!(kind in this.troubles)) this.say(text);
    this.troubles = troubles;
    return recent;
  }
}
