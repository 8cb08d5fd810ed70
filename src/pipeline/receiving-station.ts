import { filter, map, merge, type Observable, Subject, share, tap } from 'rxjs';
import type { RadioInput } from '../drivers/radio.js';
import { clipLevelOf } from '../drivers/sample-format.js';
import { encodeReport } from '../feedback/report.js';
import { type LoopStep, Reporter } from '../feedback/reporter.js';
import { ICI } from '../feedback/schemes/built-in.js';
import { type SteeringState, steeringStateOf } from '../feedback/steering.js';
import type { SampleBlock } from '../kernels/planes.js';
import { Random } from '../math/random.js';
import type { BeamlinkFrame, ReceivedFrame } from '../phy/received-frame.js';
import { Receiver } from '../phy/receiver.js';
import { effortOf, gridOf, schemeContextOf, schemeOf } from '../scenario/derived.js';
import type { Scenario } from '../scenario/settings.js';
import { demodulate, emitEach } from './operators.js';
import type { PayloadSink } from './payload.js';
import { Disturbance } from './return-link/disturbance.js';
import { isReturnContent, type Message } from './return-link/return-link.js';
import { Deskewer } from './skew/deskewer.js';
import { Tally } from './tally.js';
import type { Totals } from './totals.js';

/** An acknowledgement is sent this often, or once in this many frames if that is later. */
const ACKNOWLEDGEMENT_SECONDS = 0.02;
const ACKNOWLEDGEMENT_FRAMES = 4;

/** A frame of the forward link with a good header. A station may also hear its own return link. */
function isForward(frame: ReceivedFrame): frame is BeamlinkFrame {
  return frame.header !== undefined && !isReturnContent(frame.header.content);
}

/** Samples to payloads, reports and acknowledgements. It knows only its scenario and its samples. */
export class ReceivingStation {
  /** Each block once its antennas are in step, before it is demodulated. This and the next three only listen. */
  readonly samplesFirst$ = new Subject<SampleBlock>();
  readonly frames$ = new Subject<ReceivedFrame>();
  /** The frames of the forward link that have a good header. */
  readonly heard$ = new Subject<BeamlinkFrame>();
  readonly steps$ = new Subject<LoopStep>();
  /** What the transmitter seems to be doing. */
  readonly states$: Observable<SteeringState>;
  /** Reports as they are made. */
  readonly reports$: Observable<Message>;
  /** What is to go back to the transmitter. Runs the station while it is subscribed to. */
  readonly messages$: Observable<Message>;
  readonly receiver: Receiver;
  private readonly reporter: Reporter;
  private readonly disturbance: Disturbance;
  private acknowledgeFrom = 0;
  private isMobile = false;

  constructor(
    private scenario: Scenario,
    readonly input: RadioInput,
    private readonly sink: PayloadSink,
    private readonly totals: Totals,
    say: (text: string) => void = () => {},
  ) {
    this.receiver = new Receiver(gridOf(scenario), input.antennas, {
      ...effortOf(scenario),
      clipLevel: clipLevelOf(input.converterBits),
    });
    this.reporter = new Reporter(schemeOf(scenario), schemeContextOf(scenario));
    this.disturbance = new Disturbance(scenario.returnLink, new Random(~scenario.seed));

    const { antennas, radio } = scenario;
    const tally = new Tally(totals, this.receiver);
    const deskewer =
      radio.deskew && antennas.tx * antennas.rx > 1
        ? new Deskewer(this.receiver.grid, antennas, radio.sampleRateHz, say)
        : undefined;

    const blocks$ = input.samples$.pipe(
      map((block) => deskewer?.align(block) ?? block),
      tap((block) => tally.block(block)),
      tap(this.samplesFirst$),
      share(),
    );
    const heard$ = blocks$.pipe(
      demodulate(this.receiver),
      tap(this.frames$),
      filter(isForward),
      tap((frame) => {
        tally.frame(frame);
        this.isMobile = frame.header.code.mobileStride !== undefined;
      }),
      tap(this.heard$),
      share(),
    );
    this.states$ = this.heard$.pipe(map(({ header }) => steeringStateOf(header)));
    this.reports$ = heard$.pipe(
      map((frame) => this.reporter.take(frame)),
      tap(this.steps$),
      emitEach((step) => this.report(step)),
      share(),
    );
    const corrections$ = heard$.pipe(
      map((frame) => deskewer?.take(frame, this.loopDelayMs === undefined ? undefined : this.loopDelayMs / 1000)),
      filter((bytes) => bytes !== undefined),
      map((bytes): Message => ({ content: 'correction', bytes })),
    );
    const acknowledgements$ = heard$.pipe(
      filter((frame) => frame.crcOk),
      emitEach((frame) => this.deliver(frame)),
    );
    const held$ = merge(this.reports$, acknowledgements$, corrections$).pipe(
      tap((message) => this.disturbance.hold({ ...message, isMobile: this.isMobile }, this.seconds)),
    );
    this.messages$ = merge(held$, blocks$).pipe(emitEach(() => this.disturbance.release(this.seconds)));
  }

  /** From the end of a slot to the first frame that could use its report. */
  get loopDelayMs(): number | undefined {
    const { slots } = this.reporter.delay;
    return slots === undefined ? undefined : slots * this.scenario.feedback.slotMs;
  }

  get choice(): string | undefined {
    return this.reporter.choice;
  }

  get dopplerHz(): number | undefined {
    const { turns } = this.reporter.doppler;
    return turns === undefined ? undefined : turns * this.scenario.radio.sampleRateHz;
  }

  change(scenario: Scenario): void {
    const loop = ({ scheme, feedback, covariance, mcs }: Scenario): string =>
      JSON.stringify([
        scheme,
        feedback,
        covariance,
        (scheme === 'auto' || scheme === 'covariance' || mcs === 'auto') && mcs,
      ]);
    if (loop(scenario) !== loop(this.scenario)) this.reporter.use(schemeOf(scenario), schemeContextOf(scenario));
    this.scenario = scenario;
    this.disturbance.settings = scenario.returnLink;
  }

  private get seconds(): number {
    return this.totals.receivedSamples / this.scenario.radio.sampleRateHz;
  }

  private report({ report }: LoopStep): Message[] {
    if (!report) return [];
    this.isMobile ||= report.scheme === ICI.id;
    const bytes = encodeReport(report);
    this.totals.reportsSent++;
    this.totals.reportBitsSent += 8 * bytes.length;
    return [{ content: 'report', bytes }];
  }

  private deliver(frame: BeamlinkFrame): Message[] {
    this.totals.bytesDelivered += this.sink.take(frame);
    const bytes = frame.end >= this.acknowledgeFrom ? this.sink.acknowledgement?.() : undefined;
    if (!bytes) return [];
    const wait = Math.max(
      ACKNOWLEDGEMENT_SECONDS * this.scenario.radio.sampleRateHz,
      ACKNOWLEDGEMENT_FRAMES * (frame.end - frame.start),
    );
    this.acknowledgeFrom = frame.end + wait;
    return [{ content: 'acknowledgement', bytes }];
  }
}
