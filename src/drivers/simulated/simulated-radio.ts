import { ignoreElements, type Observable, Subject, takeWhile, tap } from 'rxjs';
import { Channel, type ChannelSettings } from '../../channel/channel.js';
import { dopplerHz } from '../../channel/profiles.js';
import { blockLength, type SampleBlock } from '../../kernels/planes.js';
import type { Random } from '../../math/random.js';
import type { Pace, Radio, RadioInput, RadioOutput, TransmitWindow } from '../radio.js';
import type { SampleClock } from './sample-clock.js';
import { SampleLoss } from './sample-loss.js';

/** A burst has left every filter of the channel this many samples after its end. */
const RINGING_SAMPLES = 1024;

export interface SimulatedRadioSettings extends Omit<ChannelSettings, 'dopplerHz' | 'chunkSamples'> {
  readonly frequencyHz: number;
  readonly speedKmh: number;
  /** How long received samples take to reach the host. */
  readonly latencySamples: number;
  readonly lossesPerSecond: number;
  readonly samplesPerLoss: number;
}

/** Both ends of one direction, with a simulated channel between them. */
export class SimulatedRadio implements Radio {
  readonly output: RadioOutput;
  readonly input: RadioInput;
  readonly run$: Observable<string>;
  private readonly channel: Channel;
  private readonly loss: SampleLoss;
  private readonly demand$ = new Subject<TransmitWindow>();
  private readonly samples$ = new Subject<SampleBlock>();
  private readonly underWay: SampleBlock[] = [];
  private sentEnd = 0;
  private finishing = false;

  constructor(
    private settings: SimulatedRadioSettings,
    private readonly clock: SampleClock,
    random: Random,
  ) {
    const { converterBits } = settings;
    this.channel = new Channel({ ...settings, ...this.conditions(), chunkSamples: clock.tickSamples }, random.fork());
    this.loss = new SampleLoss(
      settings.sampleRateHz / settings.lossesPerSecond,
      settings.samplesPerLoss,
      random.fork(),
    );
    const send = (burst: SampleBlock): void => {
      this.channel.send(burst);
      this.sentEnd = burst.index + blockLength(burst);
    };
    this.output = { antennas: settings.txAntennas, demand$: this.demand$, send };
    const clipLevel = converterBits > 0 ? 1 - 2 ** (1 - converterBits) : Number.POSITIVE_INFINITY;
    this.input = { antennas: settings.rxAntennas, clipLevel, samples$: this.samples$ };
    this.run$ = clock.ticks$.pipe(
      takeWhile(() => !this.finishing || this.channel.position < this.sentEnd + RINGING_SAMPLES),
      tap({ next: () => this.tick(), complete: () => this.close() }),
      ignoreElements(),
    );
  }

  get pace(): Pace {
    return this.clock.pace;
  }

  setFrequency(frequencyHz: number): number {
    this.change({ frequencyHz });
    this.channel.retune();
    return frequencyHz;
  }

  change(changes: Partial<Pick<SimulatedRadioSettings, 'frequencyHz' | 'snrDb' | 'speedKmh'>>): void {
    this.settings = { ...this.settings, ...changes };
    this.channel.change(this.conditions());
  }

  finish(): void {
    this.finishing = true;
    this.demand$.complete();
  }

  private conditions(): Pick<ChannelSettings, 'snrDb' | 'dopplerHz'> {
    const { snrDb, speedKmh, frequencyHz } = this.settings;
    return { snrDb, dopplerHz: dopplerHz(speedKmh, frequencyHz) };
  }

  private tick(): void {
    const { channel, underWay } = this;
    const { tickSamples } = this.clock;
    this.demand$.next({ from: channel.position, to: channel.position + tickSamples });
    underWay.push(channel.advance());
    this.deliver(Math.round(this.settings.latencySamples / tickSamples));
  }

  private deliver(keep: number): void {
    for (const block of this.underWay.splice(0, this.underWay.length - keep)) {
      for (const piece of this.loss.apply(block)) if (blockLength(piece) > 0) this.samples$.next(piece);
    }
  }

  private close(): void {
    this.deliver(0);
    this.samples$.complete();
  }
}
