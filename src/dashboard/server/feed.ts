import { Subject, Subscription } from 'rxjs';
import { clipLevelOf } from '../../drivers/sample-format.js';
import { blockLength } from '../../kernels/planes.js';
import type { Glimpse } from '../../phy/demodulator.js';
import type { LinkStatus } from '../../pipeline/monitor.js';
import { LoopWatch } from '../../pipeline/telemetry/loop-watch.js';
import { Spectra } from '../../pipeline/telemetry/spectra.js';
import { schemeContextOf } from '../../scenario/derived.js';
import { FIGURES, type Notice, type Scope, type Status } from '../protocol.js';
import type { Source } from './source.js';

/** An hour of air time. */
const MAX_STATUSES = 7200;
const MAX_EVENTS = 200;
const SHORTEST_BLOCK = 128;
const NO_COMPARISON = {
  usedGainDb: null,
  staleGainDb: null,
  bestGainDb: null,
  predictionErrorDb: null,
  holdErrorDb: null,
};

/** Turns a source into the dashboard's messages. It looks at samples only when a scope has been asked for. */
export class Feed {
  readonly updates$ = new Subject<Status | Notice>();
  readonly statuses: Status[] = [];
  readonly events: Notice[] = [];
  private readonly subscription = new Subscription();
  private readonly watch?: LoopWatch;
  private view: Pick<Scope, 'airSeconds' | 'antennas' | 'points' | 'channel'> = {
    airSeconds: 0,
    antennas: [],
    points: [],
    channel: null,
  };
  private wantsBlock = true;
  private isFresh = false;
  private glimpse?: (glimpse: Glimpse) => void;

  constructor(private readonly source: Source) {
    const { signal, loop, scenario } = source;
    const { sampleRateHz } = scenario.radio;
    const { subscription } = this;
    subscription.add(
      source.updates$.subscribe((update) =>
        update.type === 'status'
          ? this.keep(this.statuses, this.statusOf(update), MAX_STATUSES)
          : this.keep(this.events, update, MAX_EVENTS),
      ),
    );
    if (loop) {
      const watch = new LoopWatch(schemeContextOf(scenario), scenario.feedback.slotMs / 1000);
      let reportInUse = 0;
      this.watch = watch;
      subscription.add(
        loop.heard$.subscribe(({ header }) => {
          reportInUse = header.reportInUse;
        }),
      );
      subscription.add(loop.steps$.subscribe((step) => watch.take(step, reportInUse)));
    }
    if (!signal) return;
    const spectra = new Spectra(signal.receiver.grid, sampleRateHz, clipLevelOf(signal.converterBits));
    this.glimpse = ({ points, channel }) => {
      Object.assign(this.view, {
        points: Array.from(points, (value) => Math.round(100 * value) / 100 || 0),
        channel: spectra.channel(channel),
      });
      this.isFresh = true;
    };
    signal.receiver.glimpse(this.glimpse);
    subscription.add(
      signal.samples$.subscribe((block) => {
        if (!this.wantsBlock || blockLength(block) < SHORTEST_BLOCK) return;
        Object.assign(this.view, {
          airSeconds: block.index / sampleRateHz,
          antennas: block.antennas.map((samples) => spectra.antenna(samples)),
        });
        [this.wantsBlock, this.isFresh] = [false, true];
      }),
    );
  }

  /** What has been seen since the last call, if anything, or else the last view if `always`. Asks for the next. */
  scope(always = false): Scope | undefined {
    const { watch, view, glimpse } = this;
    if (!glimpse || !(this.isFresh || always)) return undefined;
    [this.wantsBlock, this.isFresh] = [true, false];
    this.source.signal?.receiver.glimpse(glimpse);
    return {
      type: 'scope',
      ...view,
      track: watch?.takeTrack() ?? [],
      beamDegrees: watch?.beamDegrees() ?? [],
      beamPowers: [...(watch?.insight.beamPowers ?? [])],
    };
  }

  csv(): string {
    const columns = ['airSeconds', 'state', ...FIGURES] as const;
    return [
      ['version', ...columns],
      ...this.statuses.map((status) => [1, ...columns.map((column) => status[column] ?? '')]),
    ]
      .map((row) => `${row.join()}\n`)
      .join('');
  }

  close(): void {
    this.subscription.unsubscribe();
  }

  private keep<T extends Status | Notice>(list: T[], item: T, most: number): void {
    if (list.push(item) > most) list.shift();
    this.updates$.next(item);
  }

  private statusOf(status: LinkStatus): Status {
    const {
      airSeconds,
      state,
      goodputBps,
      per,
      rawBer,
      snrDb,
      evmDb,
      cfoHz,
      dopplerHz,
      loopDelayMs,
      feedbackBps,
      beamGainDb,
      rxClipping,
      choice,
      load,
    } = status;
    const own = {
      overruns: status.gaps + status.underruns,
      headroom: load === null ? null : 1 - load,
      ...(this.watch?.takeFigures() ?? NO_COMPARISON),
    };
    return {
      type: 'status',
      airSeconds,
      state,
      choice,
      goodputBps,
      per,
      rawBer,
      snrDb,
      evmDb,
      cfoHz,
      dopplerHz,
      loopDelayMs,
      feedbackBps,
      beamGainDb,
      rxClipping,
      ...own,
    };
  }
}
