import { LAST_REPORT_NUMBER } from '../phy/frame/header.js';

/** The delay is the median of this many measurements, so that one report held up on the way does not move it. */
const MEASUREMENTS = 9;

/** Measures the time from the end of the last slot in a report to the first frame whose header names that report. */
export class LoopDelay {
  /** In slots. Undefined until a report has come back. */
  slots?: number;
  /** What nearly all reports stay within. A radio that delivers long blocks makes the delay swing by a block. */
  longSlots = 0;
  private readonly madeAt = new Float64Array(LAST_REPORT_NUMBER + 1).fill(Number.NaN);
  private readonly recent: number[] = [];
  private lastHeard = 0;

  made(report: number, time: number): void {
    this.madeAt[report] = time;
  }

  /** Takes a header. `follows` says that the frame before it was received too, so that this one is the first. */
  heard(report: number, time: number, follows: boolean): void {
    const delay = time - this.madeAt[report];
    if (report !== this.lastHeard && delay >= 0 && (follows || this.slots === undefined)) {
      this.recent.push(delay);
      if (this.recent.length > MEASUREMENTS) this.recent.shift();
      const sorted = this.recent.toSorted((a, b) => a - b);
      this.slots = sorted[sorted.length >> 1];
      this.longSlots = sorted[Math.max(sorted.length - 2, sorted.length >> 1)];
    }
    this.lastHeard = report;
  }

  /** The times of the reports under way no longer hold. */
  forget(): void {
    this.madeAt.fill(Number.NaN);
  }
}
