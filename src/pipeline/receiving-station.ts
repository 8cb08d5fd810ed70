import {
  BehaviorSubject,
  endWith,
  filter,
  ignoreElements,
  type MonoTypeOperatorFunction,
  map,
  merge,
  type Observable,
  Subject,
  share,
  switchMap,
  takeUntil,
  tap,
} from 'rxjs';
import type { Antennas } from '../core/limits.js';
import type { SampleBlock } from '../core/samples.js';
import type { RadioInput } from '../drivers/radio.js';
import type { Csi, SlotSettings } from '../feedback/csi/csi-estimator.js';
import type { CsiReport, FeedbackScheme } from '../feedback/loop/feedback-scheme.js';
import { LoopDelay } from '../feedback/loop/loop-delay.js';
import type { Predictor } from '../feedback/prediction/predictor.js';
import { clipLevelOf } from '../formats/sample-format.js';
import { Deskewer } from '../mac/deskewer.js';
import { isForwardFrame, type Message } from '../mac/messages.js';
import type { TrafficSink } from '../mac/traffic.js';
import type { DecodingOptions } from '../phy/demodulator.js';
import { ReceiverProbe } from '../phy/receiver-probe.js';
import { GainMarks } from '../phy/sync/gain-marks.js';
import type { LinkFrame, ReceivedFrame } from '../phy/waveforms/received-frame.js';
import type { Waveform } from '../phy/waveforms/waveform.js';
import { decodeFrames, type StationDecoding } from './decode-frames.js';
import { deliverPayloads } from './deliver-payloads.js';
import { estimateCsi } from './estimate-csi.js';
import { LoadShedder } from './load-shedder.js';
import { predictCsi } from './predict-csi.js';
import { quantiseCsi } from './quantise-csi.js';
import { emitEach, show } from './stage.js';
import { synchronise } from './synchronise.js';
import { userStage } from './user-stage.js';

/** Payloads come out this long after their frame, which gives a worker its time. */
const DECODING_SECONDS = 0.004;

/** The receiver's settings that can change while it runs. */
export interface LoopSettings {
  predictor(): Predictor;
  readonly scheme: FeedbackScheme;
}

export interface ReceiverSettings extends LoopSettings {
  readonly waveform: Waveform;
  readonly slots: SlotSettings;
  readonly sampleRateHz: number;
  readonly decoding: DecodingOptions;
  /** The antennas to keep in step, if any. */
  readonly deskew?: Antennas;
  readonly receiveStage?: MonoTypeOperatorFunction<SampleBlock>;
  /** Threads that decode beside the station's own. */
  readonly workers?: number;
  /** The radio does not wait for the host. So the station never waits for a worker, and sheds payloads when it is behind. */
  readonly isRealTime?: boolean;
}

/** Samples to payloads and to the return link's messages. It knows only its settings and its samples. */
export class ReceivingStation {
  /** Runs the station while it is subscribed to. The other streams only listen, and never fail. */
  readonly messages$: Observable<Message>;
  /** Each block with its antennas in step, before any stage has changed it. It is lent. */
  readonly samples$ = new Subject<SampleBlock>();
  readonly frames$ = new Subject<ReceivedFrame>();
  /** The frames of the forward link that have a good header. */
  readonly heard$ = new Subject<LinkFrame>();
  readonly csi$ = new Subject<Csi>();
  readonly reports$ = new Subject<CsiReport>();
  /** Counts of the user's bytes. */
  readonly delivered$ = new Subject<number>();
  /** Counts of payloads that were given up for want of time. */
  readonly shed$ = new Subject<number>();
  readonly notes$ = new Subject<string>();
  readonly probe = new ReceiverProbe();
  private readonly delay = new LoopDelay();
  private readonly loop$: BehaviorSubject<LoopSettings>;

  constructor(
    readonly settings: ReceiverSettings,
    readonly input: RadioInput,
    sink: TrafficSink,
  ) {
    const { waveform, slots, sampleRateHz, deskew } = settings;
    const { antennas } = input;
    const options = { ...settings.decoding, antennas, clipLevel: clipLevelOf(input.converterBits), probe: this.probe };
    const deskewer = deskew && new Deskewer(waveform.grid, deskew, sampleRateHz, (text) => this.notes$.next(text));
    const shedder = new LoadShedder(settings.isRealTime ? input : {}, sampleRateHz, slots.slotSamples, (text) =>
      this.notes$.next(text),
    );
    const gains = new GainMarks();
    const sounded$ = new Subject<LinkFrame>();
    this.loop$ = new BehaviorSubject<LoopSettings>(settings);

    const samples$ = input.samples$.pipe(
      tap(({ index }) => shedder.judge(index, deskewer?.needsEverySample ?? false)),
      map((block) => deskewer?.align(block, shedder.discards(block.index)) ?? block),
      tap((block) => gains.addBlock(block)),
      show(this.samples$),
      userStage(settings.receiveStage, antennas),
    );
    const frames$ = samples$.pipe(
      filter(({ index }) => !shedder.discards(index)),
      synchronise(waveform, options),
      decodeFrames(waveform, this.decodingOf(settings, shedder, sounded$)),
      show(this.frames$),
      filter(isForwardFrame),
      show(this.heard$),
      tap({ complete: () => sounded$.complete() }),
      share(),
    );
    const csi$ = sounded$.pipe(
      map((frame) => gains.mark(frame)),
      estimateCsi(slots, this.heard$),
      show(this.csi$),
      share(),
    );
    const reports$ = this.loop$.pipe(
      takeUntil(sounded$.pipe(ignoreElements(), endWith(true))),
      switchMap(({ predictor, scheme }) => csi$.pipe(predictCsi(predictor), quantiseCsi(scheme, this.delay))),
      show(this.reports$),
      map(({ bytes, usesCombPilots }): Message => ({ content: 'report', bytes, usesCombPilots })),
    );
    const acknowledgements$ = frames$.pipe(deliverPayloads(sink, sampleRateHz, (bytes) => this.delivered$.next(bytes)));
    const corrections$ = frames$.pipe(
      emitEach((frame): Message[] => {
        const bytes = deskewer?.take(frame, this.loopDelaySeconds);
        return bytes ? [{ content: 'correction', bytes }] : [];
      }),
    );
    const probeRequests$ = this.samples$.pipe(
      takeUntil(sounded$.pipe(ignoreElements(), endWith(true))),
      emitEach((): Message[] => {
        const bytes = deskewer?.poll();
        return bytes ? [{ content: 'correction', bytes }] : [];
      }),
    );
    // The estimator stays subscribed while the scheme changes.
    this.messages$ = merge(csi$.pipe(ignoreElements()), reports$, probeRequests$, acknowledgements$, corrections$);
  }

  /** From the end of a slot to the first frame that could use its report. */
  get loopDelaySeconds(): number | undefined {
    const { slots } = this.delay;
    return slots === undefined ? undefined : (slots * this.settings.slots.slotSamples) / this.settings.sampleRateHz;
  }

  /** The loop delay that reports allow for, which nearly all of them stay within. */
  get reportDelaySlots(): number {
    return this.delay.longSlots;
  }

  /** Starts another predictor or scheme, which learns the channel anew. */
  change(loop: LoopSettings): void {
    this.loop$.next(loop);
  }

  private decodingOf(
    { sampleRateHz, workers = 0, isRealTime = false }: ReceiverSettings,
    shedder: LoadShedder,
    sounded$: Subject<LinkFrame>,
  ): StationDecoding {
    return {
      workers,
      lagSamples: DECODING_SECONDS * sampleRateHz,
      isExact: !isRealTime,
      now$: this.samples$.pipe(map(({ index }) => index)),
      onHeard: (frame) => sounded$.next(frame),
      workloadAt: (start) => shedder.workloadAt(start),
      resumedAt: () => shedder.resumedAt,
      onShed: (payloads) => this.shed$.next(payloads),
    };
  }
}
