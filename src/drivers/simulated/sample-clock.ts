import { Observable, Subject } from 'rxjs';
import { powerOfTwoBelow } from '../../math/scalar.js';
import type { Pace } from '../radio.js';

/** A tick is at most this long, where the limits on its samples allow. */
const TICK_SECONDS = 0.6e-3;
/** The event loop gets a turn at least this often. */
const BATCH_MS = 8;

/** The clock of simulated radios. Everything happens in its ticks, so results do not depend on the wall clock. */
export class SampleClock {
  private readonly tickSamples: number;
  private readonly ticks$ = new Subject<void>();
  private readonly tickMs: number;
  private awaited = 0;
  private startedAt?: number;
  private airMs = 0;
  private wallMs = 0;
  private busyMs = 0;

  /** If `paced`, it never runs ahead of the wall clock. */
  constructor(
    private readonly sampleRateHz: number,
    private readonly paced: boolean,
  ) {
    this.tickSamples = powerOfTwoBelow(TICK_SECONDS * sampleRateHz, 256, 8192);
    this.tickMs = (1000 * this.tickSamples) / sampleRateHz;
  }

  get pace(): Pace {
    return { realTimeFactor: this.airMs / this.wallMs, load: this.busyMs / this.airMs };
  }

  /** The samples in a tick, for a radio at the clock's rate over a power of two. */
  samplesPerTick(sampleRateHz: number): number {
    return (this.tickSamples * sampleRateHz) / this.sampleRateHz;
  }

  /** The ticks. They start when all who have joined are ready, and reach them in the order of their subscribing. */
  join(ready$: Observable<void>): Observable<void> {
    this.awaited++;
    return new Observable((subscriber) => {
      const onReady = (): void => {
        if (--this.awaited === 0) setImmediate(() => this.runBatch());
      };
      subscriber.add(this.ticks$.subscribe(subscriber));
      return ready$.subscribe({ next: onReady, error: (error) => subscriber.error(error) });
    });
  }

  private runBatch(): void {
    const began = performance.now();
    this.startedAt ??= began;
    const { startedAt } = this;
    let now = began;
    const isDue = (): boolean => !this.paced || this.airMs <= now - startedAt;
    while (this.ticks$.observed && isDue() && now - began < BATCH_MS) {
      this.airMs += this.tickMs;
      this.ticks$.next();
      const before = now;
      now = performance.now();
      this.busyMs += now - before;
      this.wallMs = now - startedAt;
    }
    if (!this.ticks$.observed) return;
    if (isDue()) setImmediate(() => this.runBatch());
    else setTimeout(() => this.runBatch(), 1);
  }
}
