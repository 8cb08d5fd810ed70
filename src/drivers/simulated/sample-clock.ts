import { Observable, share } from 'rxjs';
import { clamp } from '../../math/scalar.js';
import type { Pace } from '../radio.js';

/** A tick is at most this long, where the limits on its samples allow. */
const TICK_SECONDS = 0.6e-3;
/** The event loop gets a turn at least this often. */
const BATCH_MS = 8;

/** The clock of simulated radios. Everything happens in its ticks, so results do not depend on the wall clock. */
export class SampleClock {
  readonly tickSamples: number;
  /** Ticks while anyone listens. */
  readonly ticks$: Observable<void>;
  private airMs = 0;
  private wallMs = 0;
  private busyMs = 0;

  /** If `paced`, it never runs ahead of the wall clock. */
  constructor(sampleRateHz: number, paced: boolean) {
    this.tickSamples = clamp(2 ** Math.floor(Math.log2(TICK_SECONDS * sampleRateHz)), 256, 8192);
    const tickMs = (1000 * this.tickSamples) / sampleRateHz;
    this.ticks$ = new Observable<void>((subscriber) => {
      let started: number | undefined;
      const batch = (): void => {
        const began = performance.now();
        started ??= began;
        let now = began;
        const isDue = (): boolean => !paced || this.airMs <= now - (started ?? 0);
        while (!subscriber.closed && isDue() && now - began < BATCH_MS) {
          this.airMs += tickMs;
          subscriber.next();
          this.busyMs += performance.now() - now;
          now = performance.now();
          this.wallMs = now - started;
        }
        if (subscriber.closed) return;
        if (isDue()) setImmediate(batch);
        else setTimeout(batch, 1);
      };
      setImmediate(batch);
    }).pipe(share());
  }

  get pace(): Pace {
    return { realTimeFactor: this.airMs / this.wallMs, load: this.busyMs / this.airMs };
  }
}
