import type { Pace } from './radio.js';

/** The event loop gets a turn at least this often. */
const BATCH_MS = 8;

/** Drives a radio that has no clock of its own: in real time if `paced`, and otherwise as fast as it goes. */
export class Pacer {
  private airMs = 0;
  private wallMs = 0;
  private busyMs = 0;

  constructor(private readonly paced: boolean) {}

  get pace(): Pace {
    return { airMs: this.airMs, wallMs: this.wallMs, busyMs: this.busyMs, underruns: 0 };
  }

  /** How far air time has fallen behind the wall clock. */
  get lagMs(): number {
    return this.paced ? this.wallMs - this.airMs : 0;
  }

  /** Repeats `step`, which returns the seconds of air time that it has covered, until it returns undefined. */
  run(step: () => number | undefined, fail: (error: unknown) => void): void {
    let startedAt: number | undefined;
    const batch = (): void => {
      const began = performance.now();
      startedAt ??= began;
      let now = began;
      while (!this.paced || this.airMs <= now - startedAt) {
        if (now - began > BATCH_MS) return void setImmediate(guarded);
        const seconds = step();
        if (seconds === undefined) return;
        const before = now;
        now = performance.now();
        this.airMs += 1000 * seconds;
        this.busyMs += now - before;
        this.wallMs = now - startedAt;
      }
      setTimeout(guarded, 1);
    };
    const guarded = (): void => {
      try {
        batch();
      } catch (error) {
        fail(error);
      }
    };
    setImmediate(guarded);
  }
}
