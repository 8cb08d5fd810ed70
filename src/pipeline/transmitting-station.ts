import { mergeMap, type Observable, share } from 'rxjs';
import type { RadioOutput, TransmitWindow } from '../drivers/radio.js';
import type { Turnaround } from '../drivers/simulated/turnaround.js';
import { ReverseSteering } from '../feedback/doubly-selective/reverse-steering.js';
import { decodeReport } from '../feedback/report.js';
import { Steering, type SteeringState } from '../feedback/steering.js';
import { SEQUENCE_MODULUS, SLOT_MODULUS } from '../phy/frame/header.js';
import { SPACE_CODES } from '../phy/mimo/space-codes.js';
import { type OutgoingFrame, Transmitter } from '../phy/transmitter.js';
import {
  gridOf,
  isTimeDivided,
  longestBurstOf,
  payloadBytesOf,
  schemeContextOf,
  schemeOf,
  slotSamplesOf,
} from '../scenario/derived.js';
import type { Scenario } from '../scenario/settings.js';
import { type PayloadSource, patternPayload } from './payload.js';
import type { Message } from './return-link/return-link.js';
import { decodeCorrection, MAX_TX_DELAY } from './skew/correction.js';
import { BurstDelays } from './skew/delays.js';
import type { Totals } from './totals.js';

/** With nothing to send, short frames keep the channel sounded, this many in a slot. */
const IDLE_FRAMES_PER_SLOT = 2;
const IDLE_PAYLOAD_BYTES = 8;
/** A correction with the last one's number is a repeat for this long, and after that from a new receiver. */
const REPEAT_SECONDS = 2;

export interface SentFrame {
  readonly start: number;
  readonly end: number;
  readonly state: SteeringState;
  readonly header: OutgoingFrame['header'];
}

/** Payloads and reports to bursts. It knows only its scenario and the return link's bytes. */
export class TransmittingStation {
  /** Runs the station while it is subscribed to. */
  readonly frames$: Observable<SentFrame>;
  private readonly transmitter: Transmitter;
  private readonly steering: Steering;
  private readonly slotSamples: number;
  private readonly delays: BurstDelays;
  private readonly reverseSteering?: ReverseSteering;
  private correction = { number: 0, until: 0 };
  private now = 0;
  private freeFrom = 0;
  private idleUntil = 0;
  private lastLength = 0;
  private frame = 0;

  /** No frame starts at or after `endSample`. */
  constructor(
    private scenario: Scenario,
    private readonly output: RadioOutput,
    private readonly source: PayloadSource,
    private readonly totals: Totals,
    private readonly endSample: number,
    private readonly turnaround?: Turnaround,
  ) {
    this.transmitter = new Transmitter(gridOf(scenario), scenario.antennas.tx, scenario.frame.backOffDb);
    this.steering = new Steering(schemeOf(scenario), schemeContextOf(scenario));
    this.delays = new BurstDelays(output.antennas, MAX_TX_DELAY, longestBurstOf(scenario));
    this.slotSamples = slotSamplesOf(scenario);
    this.reverseSteering = turnaround && new ReverseSteering(schemeContextOf(scenario), scenario.timeDivision.beams);
    this.frames$ = output.demand$.pipe(
      mergeMap((window) => this.fill(window)),
      share(),
    );
  }

  change(scenario: Scenario): void {
    this.scenario = scenario;
    this.steering.use(schemeOf(scenario), schemeContextOf(scenario));
  }

  take({ content, bytes }: Message): void {
    const { totals } = this;
    if (content === 'acknowledgement') {
      this.source.acknowledge?.(bytes);
      return;
    }
    if (content === 'correction') {
      const correction = decodeCorrection(bytes, this.output.antennas);
      const isRepeat = correction?.number === this.correction.number && this.now < this.correction.until;
      if (correction && !isRepeat && this.delays.add(correction.delays))
        this.correction = {
          number: correction.number,
          until: this.now + REPEAT_SECONDS * this.scenario.radio.sampleRateHz,
        };
      return;
    }
    const report = decodeReport(bytes);
    const outcome = report ? this.steering.take(report, this.now / this.slotSamples) : 'unreadable';
    if (outcome === 'unreadable') totals.reportsUnreadable++;
    if (outcome !== 'taken') return;
    totals.reportsReceived++;
    totals.reportBitsReceived += 8 * bytes.length;
  }

  private fill({ from, to }: TransmitWindow): SentFrame[] {
    const frames: SentFrame[] = [];
    this.now = Math.min(to, this.endSample);
    for (let start = Math.max(this.freeFrom, from); start < this.now; start = this.freeFrom) {
      const frame = this.send(start);
      if (!frame) break;
      frames.push(frame);
    }
    this.totals.sentSamples = Math.max(this.totals.sentSamples, this.now);
    return frames;
  }

  private send(start: number): SentFrame | undefined {
    const { scenario, slotSamples, totals, transmitter } = this;
    const idle = start >= this.idleUntil ? patternPayload(this.frame, IDLE_PAYLOAD_BYTES) : undefined;
    const course = this.steering.courseAt((start + this.lastLength / 2) / slotSamples);
    const { mcs, reportInUse, reportHeard } = course;
    const beamsAt = isTimeDivided(scenario) ? this.beamsFrom(start) : undefined;
    const precoder = beamsAt
      ? { ...course.precoder, code: SPACE_CODES['time-division'], clusters: 1 }
      : course.precoder;
    const state = beamsAt ? 'beam' : course.state;
    const payload = this.source.next(this.frame, payloadBytesOf(scenario, mcs, precoder.code)) ?? idle;
    if (!payload) return undefined;
    const header = {
      content: payload.content,
      sequence: this.frame++ % SEQUENCE_MODULUS,
      slot: (start / slotSamples) % SLOT_MODULUS,
      scheme: schemeOf(scenario).id,
      mcs,
      referencePeriod: scenario.frame.referencePeriod,
      reportInUse,
      reportHeard,
    };
    const antennas = this.delays.apply(transmitter.modulate({ header, payload: payload.bytes, precoder, beamsAt }));
    this.output.send({ index: start, gap: false, antennas });
    this.lastLength = antennas[0].i.length;
    const end = start + this.lastLength;
    this.freeFrom = end + scenario.frame.gapSamples;
    this.idleUntil = start + slotSamples / IDLE_FRAMES_PER_SLOT;
    totals.framesSent++;
    totals.framesSentBeamed += state === 'beam' ? 1 : 0;
    totals.sentSamples = end;
    totals.sentValues += 2 * antennas.length * this.lastLength;
    totals.sentValuesClipped = transmitter.clippedValues;
    return { start, end, state, header };
  }

  /** A symbol's beams come from the samples just before it, and from nothing later. */
  private beamsFrom(start: number): OutgoingFrame['beamsAt'] {
    const { turnaround, reverseSteering } = this;
    const { subcarriers } = this.transmitter.grid;
    if (!turnaround || !reverseSteering) return undefined;
    return (offset) =>
      reverseSteering.beams(turnaround.hear(start + offset, subcarriers), start + offset - subcarriers);
  }
}
