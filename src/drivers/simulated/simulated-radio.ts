import { ignoreElements, merge, type Observable, Subject, takeWhile, tap } from 'rxjs';
import type { ChannelSettings } from '../../channel/channel.js';
import { dopplerHz } from '../../channel/profiles.js';
import { InputError } from '../../core/errors.js';
import { type AntennaSamples, blockLength, type SampleBlock } from '../../core/samples.js';
import type { Random } from '../../math/random.js';
import { GainControl } from '../gain-control.js';
import type { Pace, Radio, RadioInput, RadioOutput, TransmitWindow, Tuning } from '../radio.js';
import { ChannelClient } from './channel-client.js';
import { ReciprocalChannel } from './reciprocal-channel.js';
import type { SampleClock } from './sample-clock.js';
import { SampleLoss } from './sample-loss.js';
import { Underflows } from './underflows.js';

/** A burst has left every filter of the channel this many samples after its end. */
const RINGING_SAMPLES = 1024;
/** Automatic gain works within this, either side of the gain at which the level was set. */
const GAIN_RANGE_DB = 60;

export interface SimulatedRadioSettings extends Omit<ChannelSettings, 'dopplerHz' | 'chunkSamples'> {
  readonly frequencyHz: number;
  readonly speedKmh: number;
  readonly txGainDb: number;
  readonly rxGainDb: number;
  /** How long received samples take to reach the host. The channel's thread works that far ahead. */
  readonly latencySamples: number;
  readonly lossesPerSecond: number;
  readonly samplesPerLoss: number;
  /** Received samples reach the host this many at a time. */
  readonly transferSamples: number;
  readonly underflowsPerSecond: number;
  readonly restartMs: number;
  readonly agc: boolean;
}

/** Both ends of one direction, with a simulated channel between them. */
export class SimulatedRadio implements Radio {
  readonly output: RadioOutput;
  readonly input: RadioInput;
  readonly run$: Observable<string>;
  private readonly channel: ChannelClient;
  private readonly loss: SampleLoss;
  private readonly underflows: Underflows;
  private readonly notes$ = new Subject<string>();
  private readonly demand$ = new Subject<TransmitWindow>();
  private readonly samples$ = new Subject<SampleBlock>();
  private readonly tickSamples: number;
  private readonly latencyTicks: number;
  private readonly transferTicks: number;
  private readonly seed: number;
  private gain?: GainControl;
  private reverse?: ReciprocalChannel;
  /** Samples that were dropped for want of time. The channel stands still over them, so its own count is lower by this. */
  private dropped = 0;
  private position = 0;
  private sentEnd = 0;
  private receivedEnd = 0;
  private finishing = false;

  constructor(
    private settings: SimulatedRadioSettings,
    private readonly clock: SampleClock,
    random: Random,
    threaded: boolean,
  ) {
    const { converterBits } = settings;
    this.tickSamples = clock.samplesPerTick(settings.sampleRateHz);
    this.latencyTicks = Math.round(settings.latencySamples / this.tickSamples);
    this.transferTicks = Math.max(Math.round(settings.transferSamples / this.tickSamples), 1);
    const channelSettings = { ...settings, dopplerHz: this.dopplerHz, chunkSamples: this.tickSamples };
    this.seed = random.uint32();
    this.channel = new ChannelClient(
      channelSettings,
      this.seed,
      this.latencyTicks + this.transferTicks,
      threaded,
      clock.paced,
    );
    this.loss = new SampleLoss(
      settings.sampleRateHz / settings.lossesPerSecond,
      settings.samplesPerLoss,
      random.fork(),
    );
    this.underflows = new Underflows(
      settings.sampleRateHz / settings.underflowsPerSecond,
      (settings.restartMs * settings.sampleRateHz) / 1000,
      random.fork(),
    );
    if (settings.agc) this.gainControl();
    const send = (whole: SampleBlock): void => {
      const burst = this.underflows.cut(whole);
      // After a drop, the channel may still hold the end of the burst before.
      if (!burst || burst.index < this.sentEnd) return;
      this.channel.send(this.dropped > 0 ? { ...burst, index: burst.index - this.dropped } : burst);
      this.sentEnd = burst.index + blockLength(burst);
    };
    this.output = { antennas: settings.txAntennas, demand$: this.demand$, send };
    this.input = {
      antennas: settings.rxAntennas,
      converterBits,
      samples$: this.samples$,
      sharesHostTime: true,
      get backlogSamples() {
        return (clock.backlogMs * settings.sampleRateHz) / 1000;
      },
    };
    const ticks$ = clock.join(this.channel.ready$).pipe(
      takeWhile(() => !this.finishing || this.position < this.sentEnd + RINGING_SAMPLES),
      tap({ next: (dropped) => this.tick(dropped), complete: () => this.close() }),
      ignoreElements(),
    );
    this.run$ = merge(this.notes$, ticks$);
  }

  get pace(): Pace {
    return this.clock.pace;
  }

  /** Gains are relative to those at which the SNR and the level were set. */
  async tune(tuning: Tuning): Promise<Tuning> {
    const { frequencyHz = this.settings.frequencyHz } = tuning;
    const txGainDb = 'txGainDb' in tuning ? (tuning.txGainDb ?? 0) : this.settings.txGainDb;
    this.settings = { ...this.settings, frequencyHz, txGainDb };
    if ('rxGainDb' in tuning) this.setReceiveGain(tuning.rxGainDb ?? 0);
    if (tuning.frequencyHz !== undefined) this.channel.retune();
    return tuning;
  }

  change(changes: Pick<SimulatedRadioSettings, 'snrDb' | 'speedKmh'>): void {
    if (this.reverse && changes.speedKmh !== this.settings.speedKmh)
      throw new InputError('In time division the speed is fixed while the link runs. Start it again with --speed.');
    this.settings = { ...this.settings, snrDb: changes.snrDb, speedKmh: changes.speedKmh };
  }

  /** For time division: what the transmitter's antennas hear of a waveform from the receiver's. */
  reciprocalChannel(waveform: readonly AntennaSamples[], longest: number): ReciprocalChannel {
    this.reverse = new ReciprocalChannel(
      { ...this.settings, dopplerHz: this.dopplerHz, chunkSamples: this.tickSamples },
      this.seed,
      waveform,
      longest,
    );
    return this.reverse;
  }

  finish(): void {
    this.finishing = true;
    this.demand$.complete();
  }

  private get dopplerHz(): number {
    return dopplerHz(this.settings.speedKmh, this.settings.frequencyHz);
  }

  private gainControl(): GainControl {
    if (this.gain) return this.gain;
    const { sampleRateHz, agc, rxGainDb } = this.settings;
    const stage = {
      request: (gainDb: number) => this.setReceiveGain(gainDb),
      say: (text: string) => this.notes$.next(text),
    };
    this.gain = new GainControl(sampleRateHz, stage, agc);
    this.gain.start({ leastDb: -GAIN_RANGE_DB, mostDb: GAIN_RANGE_DB, gainDb: rxGainDb });
    return this.gain;
  }

  /** The blocks that are under way have the old gain. */
  private setReceiveGain(rxGainDb: number): void {
    const gain = this.gainControl();
    this.settings = { ...this.settings, rxGainDb };
    gain.changing();
    gain.applied(rxGainDb, this.receivedEnd + (this.channel.ordered + 1) * this.tickSamples);
  }

  private tick(droppedTicks: number): void {
    if (droppedTicks > 0) this.drop(droppedTicks * this.tickSamples);
    const from = this.position;
    this.position += this.tickSamples;
    const { snrDb, levelDbfs, txGainDb, rxGainDb } = this.settings;
    const conditions = {
      snrDb: snrDb + txGainDb,
      dopplerHz: this.dopplerHz,
      levelDbfs: levelDbfs + txGainDb + rxGainDb,
    };
    this.reverse?.change(conditions);
    const { count } = this.underflows;
    if (!this.underflows.isSilent(from)) this.demand$.next({ from, to: this.position });
    if (this.underflows.count > count) this.notes$.next('Transmit underflow: all chains start again together.');
    this.channel.advance(conditions.snrDb, conditions.dopplerHz, conditions.levelDbfs);
    if (this.channel.ordered >= this.latencyTicks + this.transferTicks) this.deliver(this.latencyTicks);
  }

  private drop(samples: number): void {
    this.deliver(0);
    this.dropped += samples;
    this.position += samples;
    this.sentEnd += samples;
    if (this.reverse) this.reverse.dropped = this.dropped;
  }

  private deliver(keep: number): void {
    while (this.channel.ordered > keep) {
      this.channel.take((block) => {
        if (blockLength(block) === 0) return;
        const index = block.index + this.dropped;
        const gap = index !== this.receivedEnd;
        this.receivedEnd = index + blockLength(block);
        for (const piece of this.loss.apply({ index, gap, antennas: block.antennas }))
          this.samples$.next(this.gain?.take(piece) ?? piece);
      });
    }
  }

  private close(): void {
    this.deliver(0);
    this.samples$.complete();
    this.notes$.complete();
  }
}
