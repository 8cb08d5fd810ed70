import { wrapSigned } from '../math/scalar.js';
import { type FrameHeader, LAST_REPORT_NUMBER, SLOT_MODULUS } from '../phy/frame/header.js';
import type { Precoder } from '../phy/mimo/precoder.js';
import type { Report } from './report.js';
import type { Scheme, SchemeContext } from './schemes/scheme.js';

/** Reports that may wait for their slots. */
const MAX_WAITING = 64;
/** Beams outlive their period by this many slots, in case the next report is a little late. */
const GRACE_SLOTS = 1;

/** Why the transmitter does what it does. */
export type SteeringState = 'beam' | 'open-loop' | 'no-feedback' | 'advised-open-loop';

/** What a header shows of it. */
export function steeringStateOf({ reportInUse, clusters, scheme, txAntennas }: FrameHeader): SteeringState {
  if (reportInUse > 0) return clusters > 0 ? 'beam' : 'advised-open-loop';
  return scheme === 0 || txAntennas === 1 ? 'open-loop' : 'no-feedback';
}

export interface Course {
  readonly state: SteeringState;
  /** Undefined for open loop. */
  readonly precoder?: Precoder;
  readonly reportInUse: number;
  readonly reportHeard: number;
}

interface Plan {
  readonly number: number;
  readonly fromSlot: number;
  readonly slots: number;
  readonly precoder?: Precoder;
}

/** The transmitter's end of the feedback loop: reports to precoders. Times are in its own slots. */
export class Steering {
  private plans: Plan[] = [];
  private heard = 0;
  private newestSlot = Number.NEGATIVE_INFINITY;

  constructor(
    private scheme: Scheme,
    private context: SchemeContext,
  ) {}

  use(scheme: Scheme, context: SchemeContext): void {
    [this.scheme, this.context] = [scheme, context];
  }

  /** Returns 'old' for a report that is repeated or overtaken, and 'unreadable' for one made with other settings. */
  take(report: Report, now: number): 'taken' | 'old' | 'unreadable' {
    const precoder = report.scheme === this.scheme.id ? this.scheme.precoder(this.context, report.advice) : undefined;
    if (!precoder) return 'unreadable';
    // A receiver that has restarted counts from 1 again, but its reports are for later slots.
    const fromSlot = Math.floor(now) + wrapSigned(report.fromSlot - Math.floor(now), SLOT_MODULUS);
    if (fromSlot <= this.newestSlot && wrapSigned(report.number - this.heard, LAST_REPORT_NUMBER) <= 0) return 'old';
    this.heard = report.number;
    this.newestSlot = fromSlot;
    const plan = {
      number: report.number,
      fromSlot,
      slots: report.slots,
      precoder: report.openLoop ? undefined : precoder,
    };
    this.plans = [...this.plans.filter((earlier) => earlier.fromSlot < fromSlot).slice(-MAX_WAITING), plan];
    return 'taken';
  }

  /** What to send a frame with, whose middle is at `time`. */
  courseAt(time: number): Course {
    const { plans, context, heard } = this;
    while (plans.length > 1 && plans[1].fromSlot <= time) plans.shift();
    const age = plans.length > 0 ? time - plans[0].fromSlot : -1;
    // When the receiver learns of a longer delay, the next report starts later than this one ends.
    if (age < 0 || age >= (plans.length > 1 ? 2 : 1) * plans[0].slots + GRACE_SLOTS) {
      const expectsReports = this.scheme.adviser !== undefined && context.txAntennas > 1;
      return { state: expectsReports ? 'no-feedback' : 'open-loop', reportInUse: 0, reportHeard: heard };
    }
    const { number, precoder } = plans[0];
    return { state: precoder ? 'beam' : 'advised-open-loop', precoder, reportInUse: number, reportHeard: heard };
  }
}
