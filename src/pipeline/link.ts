import { EMPTY, lastValueFrom, map, merge, type Observable, Subject, takeUntil, tap } from 'rxjs';
import { InputError, JobError } from '../drivers/errors.js';
import type { Tuning } from '../drivers/radio.js';
import { SimulatedRadio } from '../drivers/simulated/simulated-radio.js';
import { blockLength } from '../kernels/planes.js';
import { warningsFor } from '../scenario/consistency.js';
import type { Role } from '../scenario/radio-checks.js';
import type { Scenario } from '../scenario/settings.js';
import { type Cargo, PATTERN_CARGO } from './cargo.js';
import { openCargo } from './delivery/open-cargo.js';
import { figuresOf, finiteOrNull, type LinkFigures } from './figures.js';
import { type Medium, openMedium } from './medium.js';
import { type LinkEvent, type LinkStatus, type Moment, Monitor, type Speed, speedOf } from './monitor.js';
import { ReceivingStation } from './receiving-station.js';
import { channelLog, frameLog } from './recording/logs.js';
import { Outputs } from './recording/outputs.js';
import { recording } from './recording/recorder.js';
import { zeroTotals } from './totals.js';
import { TransmittingStation } from './transmitting-station.js';

const SUMMARY_VERSION = 1;
/** The air time of the test pattern, when the scenario does not say. */
const PATTERN_SECONDS = 10;
const WAVEFORM_SECONDS = 1;

export interface LinkOptions {
  /** Run one station alone. The default is both. */
  readonly role?: Role;
  /** Run the simulated radio or a recording as fast as it goes, not in real time. */
  readonly fast?: boolean;
  /** What to carry in place of the test pattern, and where to put it: a path, `-`, or `udp://host:port`. */
  readonly send?: string;
  readonly out?: string;
  /** Where to write the receive antennas as SigMF, each frame's figures as CSV, and the channel as NumPy. */
  readonly record?: string;
  readonly logFrames?: string;
  readonly logChannel?: string;
}

export interface LinkSummary extends LinkFigures, Moment, Speed {
  readonly type: 'summary';
  readonly version: number;
  readonly name: string;
  readonly seed: number;
  readonly role: Role;
  readonly airSeconds: number;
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

/** One station or both, and what lies between them, running. */
export class RunningLink implements Link {
  readonly updates$: Observable<LinkStatus | LinkEvent>;
  readonly summary: Promise<LinkSummary>;
  readonly transmitting?: TransmittingStation;
  readonly receiving?: ReceivingStation;
  readonly totals = zeroTotals();
  readonly monitor: Monitor;
  readonly outputs: Outputs;
  readonly role: Role;
  private readonly ended$ = new Subject<void>();
  private interrupted = false;

  constructor(
    public scenario: Scenario,
    readonly medium: Medium,
    private readonly cargo: Cargo = PATTERN_CARGO,
    options: LinkOptions = {},
  ) {
    const { totals } = this;
    const { output, input } = medium.forward;
    this.role = output && input ? 'both' : output ? 'tx' : 'rx';
    this.monitor = new Monitor(
      totals,
      scenario.radio.sampleRateHz,
      () => medium.forward.pace,
      () => this.moment(),
    );
    this.updates$ = this.monitor.updates$.asObservable();
    const say = (text: string): void => this.monitor.say(text);
    const endSample = Math.round((scenario.durationSeconds ?? this.defaultSeconds()) * scenario.radio.sampleRateHz);
    this.transmitting =
      output && new TransmittingStation(scenario, output, cargo.source, totals, endSample, medium.turnaround);
    this.receiving = input && new ReceivingStation(scenario, input, cargo.sink, totals, say);
    this.outputs = new Outputs(say);
    try {
      for (const [path, open] of [
        [options.record, recording],
        [options.logFrames, frameLog],
        [options.logChannel, channelLog],
      ] as const) {
        if (path !== undefined && this.receiving) this.outputs.start(open(path, scenario, this.receiving));
      }
    } catch (error) {
      this.outputs.stopAll();
      cargo.close();
      throw error;
    }
    this.summary = this.run(this.wire(endSample));
  }

  stop(): void {
    this.interrupted = true;
    this.medium.forward.finish();
  }

  /** Takes up the settings that can change while it runs, and returns the gains that the radio has applied. */
  async change(scenario: Scenario): Promise<Tuning> {
    const { forward, returnLink } = this.medium;
    const changed = (['txGainDb', 'rxGainDb'] as const).filter(
      (name) => scenario.radio[name] !== this.scenario.radio[name],
    );
    const applied =
      changed.length > 0
        ? await forward.tune(Object.fromEntries(changed.map((name) => [name, scenario.radio[name]])))
        : {};
    if (forward instanceof SimulatedRadio) forward.change(scenario.channel);
    this.scenario = { ...scenario, radio: { ...scenario.radio, ...applied } };
    returnLink.change?.({
      speedKmh: scenario.channel.speedKmh,
      snrDb: scenario.returnLink.snrDb ?? scenario.channel.snrDb,
    });
    this.transmitting?.change(scenario);
    this.receiving?.change(scenario);
    return applied;
  }

  private defaultSeconds(): number {
    if (this.cargo.isOpenEnded) return Number.POSITIVE_INFINITY;
    if (this.role === 'tx' && this.scenario.radio.driver === 'file') return WAVEFORM_SECONDS;
    return this.role === 'both' ? PATTERN_SECONDS : Number.POSITIVE_INFINITY;
  }

  private wire(endSample: number): Observable<unknown> {
    const { monitor, cargo, transmitting, receiving } = this;
    const { forward, returnLink } = this.medium;
    const { sampleRateHz } = this.scenario.radio;
    const time$ =
      forward.output?.demand$.pipe(map(({ to }) => to)) ??
      forward.input?.samples$.pipe(map((block) => block.index + blockLength(block))) ??
      EMPTY;
    const keepTime = (sample: number): void => {
      monitor.advance(Math.min(sample, endSample) / sampleRateHz);
      if (sample >= endSample || cargo.isOver(sample / sampleRateHz)) forward.finish();
    };
    const end = (): void => {
      returnLink.finish();
      this.ended$.next();
    };
    return merge(
      transmitting?.frames$.pipe(tap((frame) => monitor.steer(frame.state))) ??
        receiving?.states$.pipe(tap((state) => monitor.steer(state))) ??
        EMPTY,
      receiving?.messages$.pipe(tap((message) => returnLink.send(message))) ?? EMPTY,
      time$.pipe(tap(keepTime)),
      cargo.notes$.pipe(
        takeUntil(this.ended$),
        tap((text) => monitor.say(text)),
      ),
      forward.run$.pipe(tap({ next: (text) => monitor.say(text), complete: end })),
      returnLink.arrivals$.pipe(tap((message) => transmitting?.take(message))),
    );
  }

  private async run(work$: Observable<unknown>): Promise<LinkSummary> {
    const { monitor, cargo, outputs } = this;
    // The caller subscribes to the updates first.
    await Promise.resolve();
    try {
      for (const warning of warningsFor(this.scenario)) monitor.say(warning);
      await lastValueFrom(work$, { defaultValue: undefined });
      monitor.checkRecent();
      outputs.stopAll();
      return this.summarise(cargo.failure() ?? outputs.failure);
    } catch (error) {
      if (error instanceof JobError) return this.summarise(error.message);
      throw error;
    } finally {
      outputs.stopAll();
      cargo.close();
      monitor.updates$.complete();
    }
  }

  private moment(): Moment {
    return {
      loopDelayMs: finiteOrNull(this.receiving?.loopDelayMs),
      dopplerHz: finiteOrNull(this.receiving?.dopplerHz),
      choice: this.receiving?.choice ?? null,
      messagesDropped: this.medium.returnLink.dropped,
      ...this.cargo.progress(),
    };
  }

  private summarise(failure: string | undefined): LinkSummary {
    const { totals, scenario, interrupted, role } = this;
    const airSeconds = (role === 'rx' ? totals.receivedSamples : totals.sentSamples) / scenario.radio.sampleRateHz;
    return {
      type: 'summary',
      version: SUMMARY_VERSION,
      name: scenario.name,
      seed: scenario.seed,
      role,
      airSeconds,
      ...figuresOf(
        totals,
        role === 'rx' ? totals.framesExpected : totals.framesSent,
        airSeconds,
        scenario.radio.sampleRateHz,
      ),
      ...this.moment(),
      ...speedOf(this.medium.forward.pace),
      interrupted,
      failure: failure ?? null,
    };
  }
}

export function openLink(scenario: Scenario, options: LinkOptions = {}): RunningLink {
  const { role = 'both', send, out } = options;
  if ((role === 'tx' && out !== undefined) || (role === 'rx' && send !== undefined))
    throw new InputError('Only the transmitter takes `send`, and only the receiver `out`.');
  const medium = openMedium(scenario, options);
  return new RunningLink(scenario, medium, openCargo(scenario, role, send, out), options);
}

/** Starts a scenario's stations. Throws an `InputError` for a file or a radio setting that cannot be used. */
export function startLink(scenario: Scenario, options: LinkOptions = {}): Link {
  return openLink(scenario, options);
}
