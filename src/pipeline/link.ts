import { lastValueFrom, merge, type Observable, tap } from 'rxjs';
import { InputError, JobError } from '../drivers/errors.js';
import { warningsFor } from '../scenario/consistency.js';
import type { Scenario } from '../scenario/settings.js';
import { type Cargo, FileCargo, PATTERN_CARGO } from './cargo.js';
import { figuresOf, finiteOrNull, type LinkFigures } from './figures.js';
import { type LinkEvent, type LinkStatus, type Moment, Monitor } from './monitor.js';
import { type Medium, simulatedMedium } from './radios.js';
import { ReceivingStation } from './receiving-station.js';
import { zeroTotals } from './totals.js';
import { TransmittingStation } from './transmitting-station.js';

export const SUMMARY_VERSION = 1;

export interface LinkOptions {
  /** Run the simulated radio as fast as it goes, not in real time. */
  readonly fast?: boolean;
  /** A file to carry in place of the test pattern, and where to put it. */
  readonly send?: string;
  readonly out?: string;
}

export interface LinkSummary extends LinkFigures, Moment {
  readonly type: 'summary';
  readonly version: number;
  readonly name: string;
  readonly seed: number;
  readonly airSeconds: number;
  /** Air time over wall time. This and `load` are the only figures that a seed does not fix. */
  readonly realTimeFactor: number | null;
  /** The time spent computing, over the air time. */
  readonly load: number | null;
  /** It was stopped by hand. */
  readonly interrupted: boolean;
  /** Why the job failed, or null. */
  readonly failure: string | null;
}

export interface Link {
  /** A status every half second of air time, and events as they happen. Completes when the run ends. */
  readonly updates$: Observable<LinkStatus | LinkEvent>;
  readonly summary: Promise<LinkSummary>;
  /** Ends the run early. The frames under way still arrive, and the summary follows. */
  stop(): void;
}

/** Both stations and what lies between them, running. */
export class RunningLink implements Link {
  readonly updates$: Observable<LinkStatus | LinkEvent>;
  readonly summary: Promise<LinkSummary>;
  readonly receiving: ReceivingStation;
  private readonly totals = zeroTotals();
  private readonly monitor: Monitor;
  private interrupted = false;

  constructor(
    private readonly scenario: Scenario,
    readonly medium: Medium,
    private readonly cargo: Cargo,
  ) {
    const { totals } = this;
    const { forward, returnLink } = medium;
    const { sampleRateHz } = scenario.radio;
    if (!forward.output || !forward.input) throw new RangeError('Both stations need an end of the radio.');
    const endSample = Math.round((scenario.durationSeconds ?? cargo.defaultSeconds) * sampleRateHz);
    const transmitting = new TransmittingStation(scenario, forward.output, cargo.source, totals, endSample);
    this.receiving = new ReceivingStation(scenario, forward.input, cargo.sink, totals);
    const monitor = new Monitor(totals, sampleRateHz, () => this.moment());
    this.monitor = monitor;
    this.updates$ = monitor.updates$.asObservable();

    const keepTime = (sample: number): void => {
      monitor.advance(sample / sampleRateHz);
      if (sample >= endSample || cargo.isOver(sample / sampleRateHz)) forward.finish();
    };
    const work$ = merge(
      transmitting.frames$.pipe(tap((frame) => monitor.steer(frame.state))),
      forward.output.demand$.pipe(tap(({ to }) => keepTime(Math.min(to, endSample)))),
      this.receiving.messages$.pipe(tap((message) => returnLink.send(message))),
      forward.run$.pipe(tap({ next: (text) => monitor.say(text), complete: () => returnLink.finish() })),
      returnLink.arrivals$.pipe(tap((message) => transmitting.take(message))),
    );
    this.summary = this.run(work$);
  }

  stop(): void {
    this.interrupted = true;
    this.medium.forward.finish();
  }

  private async run(work$: Observable<unknown>): Promise<LinkSummary> {
    const { monitor, cargo } = this;
    // The caller subscribes to the updates first.
    await Promise.resolve();
    try {
      for (const warning of warningsFor(this.scenario)) monitor.say(warning);
      await lastValueFrom(work$, { defaultValue: undefined });
      monitor.checkRecent();
      return this.summarise(cargo.failure());
    } catch (error) {
      if (error instanceof JobError) return this.summarise(error.message);
      throw error;
    } finally {
      cargo.close();
      monitor.updates$.complete();
    }
  }

  private moment(): Moment {
    return { loopDelayMs: finiteOrNull(this.receiving.loopDelayMs), file: this.cargo.progress() };
  }

  private summarise(failure: string | undefined): LinkSummary {
    const { totals, scenario, interrupted } = this;
    const { pace } = this.medium.forward;
    const airSeconds = totals.sentSamples / scenario.radio.sampleRateHz;
    return {
      type: 'summary',
      version: SUMMARY_VERSION,
      name: scenario.name,
      seed: scenario.seed,
      airSeconds,
      ...figuresOf(totals, totals.framesSent, airSeconds, scenario.radio.sampleRateHz),
      ...this.moment(),
      realTimeFactor: finiteOrNull(pace.realTimeFactor),
      load: finiteOrNull(pace.load),
      interrupted,
      failure: failure ?? null,
    };
  }
}

/** Starts both stations of a scenario in this process. Throws an `InputError` for a file that cannot be opened. */
export function startLink(scenario: Scenario, { fast = false, send, out }: LinkOptions = {}): Link {
  if (send === undefined && out !== undefined) throw new InputError('--out needs a file to carry. Add --send FILE.');
  const medium = simulatedMedium(scenario, fast);
  return new RunningLink(scenario, medium, send === undefined ? PATTERN_CARGO : new FileCargo(scenario, send, out));
}
