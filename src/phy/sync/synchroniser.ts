import { type AntennaSamples, blockLength, type SampleBlock } from '../../core/samples.js';
import { SampleHistory } from '../../kernels/sample-history.js';
import { Workspace } from '../../kernels/workspace.js';
import { type DecodingOptions, Demodulator, type Lock } from '../demodulator.js';
import { MAX_CLOCK_OFFSET } from '../estimation/pilot-tracker.js';
import type { Grid } from '../ofdm/grid.js';
import type { Section } from '../ofdm/section.js';
import { ReceiverProbe } from '../receiver-probe.js';
import type { DemodulatedFrame } from '../waveforms/demodulated-frame.js';
import {
  decodeLengthField,
  LENGTH_FIELD_BITS,
  type LengthField,
  lengthFieldSection,
} from '../waveforms/length-field.js';
import type { ReceivedFrame } from '../waveforms/received-frame.js';
import type { ExpectedFrame, FrameReader, PendingFrame, Waveform } from '../waveforms/waveform.js';
import { Acquirer } from './acquirer.js';
import { type Detection, Detector } from './detector.js';
import { CHUNK, LOOK_BACK, SpurCanceller } from './spur-canceller.js';

/** Long blocks are taken in pieces of this many samples. */
const PIECE = 8192;
/** A gap of up to this many samples is read as zeros throughout. */
const LONG_GAP = 16384;

export interface ReceiverOptions extends DecodingOptions {
  /** I and Q values this large count as clipped. */
  readonly clipLevel?: number;
  readonly probe?: ReceiverProbe;
}

/** A frame whose timing and carrier offset are known, whose header has been read, and whose samples have all arrived. */
export interface SynchronisedFrame {
  /** The index of its first sample. */
  readonly start: number;
  /** The carrier offset that its training fields show, over the sample rate. */
  readonly normalisedCfo: number;
  readonly waveform: Waveform;
  /** One result for each payload. Undefined once the call that handed the frame over has returned: its samples are only lent. */
  decode(): ReceivedFrame[] | undefined;
  readonly payloads: number;
  /** In place of `decode`. Undefined if its format is read in one step. */
  demodulate(): DemodulatedFrame | undefined;
  /** In place of either: passes over it, and returns its payloads' number. */
  skip(): number;
}

/** Each state waits until the samples before `needs` are in. */
type State =
  | { readonly name: 'searching' }
  | { readonly name: 'following'; readonly needs: number; readonly within: number; readonly end: number }
  | { readonly name: 'detected'; readonly needs: number; readonly detection: Detection }
  | {
      readonly name: 'locked';
      readonly needs: number;
      readonly lock: Lock;
      readonly length?: LengthField;
      readonly readers: readonly FrameReader[];
    }
  | { readonly name: 'opened'; readonly needs: number; readonly lock: Lock; readonly pending: PendingFrame };

const SEARCHING: State = { name: 'searching' };

/** Finds frames in raw samples. They do not depend on how the samples are cut into blocks. */
export class Synchroniser {
  private readonly grid: Grid;
  private readonly history: SampleHistory;
  private readonly canceller: SpurCanceller;
  private readonly detector: Detector;
  private readonly acquirer: Acquirer;
  private readonly demodulator: Demodulator;
  private readonly readers: readonly FrameReader[];
  private readonly lengthField: Section;
  private readonly probe: ReceiverProbe;
  /** Samples are kept this far back from the detector. */
  private readonly lookBack: number;
  private readonly longestFrame: number;
  private state = SEARCHING;
  private expected?: ExpectedFrame;
  private running = false;
  /** The samples before this index have been cleaned. */
  private cleanEnd = 0;

  constructor(
    private readonly waveform: Waveform,
    readonly rxAntennas: number,
    options: ReceiverOptions,
    private readonly onFrame: (frame: SynchronisedFrame) => void,
  ) {
    const { grid, longestFrameSamples } = waveform;
    const space = new Workspace();
    const symbols = Math.ceil((longestFrameSamples - grid.trainingSamples) / grid.symbolSamples);
    this.grid = grid;
    this.probe = options.probe ?? new ReceiverProbe();
    this.lookBack = Math.max(4 * grid.subcarriers, LOOK_BACK);
    this.longestFrame = longestFrameSamples + 16 * grid.symbolSamples;
    this.history = new SampleHistory(space, rxAntennas, this.lookBack + this.longestFrame + PIECE + CHUNK);
    this.canceller = new SpurCanceller(space, this.history.planes, options.clipLevel ?? Number.POSITIVE_INFINITY);
    this.detector = new Detector(space, grid, this.history);
    this.acquirer = new Acquirer(space, grid, this.history);
    this.demodulator = new Demodulator(space, grid, this.history, symbols, options, this.probe);
    this.readers = waveform.createReaders(this.demodulator);
    this.lengthField = lengthFieldSection(grid);
  }

  /** Every frame that starts before this sample has been handed over. */
  get settledIndex(): number {
    return this.detector.position - this.grid.trainingSamples;
  }

  /** Takes the next block, and hands over the frames that it completes. Samples that an index skips are read as zeros. */
  push(block: SampleBlock): void {
    if (block.antennas.length !== this.rxAntennas) {
      throw new RangeError(`The receiver has ${this.rxAntennas} antennas, but the block has ${block.antennas.length}.`);
    }
    const missing = block.index - this.history.end;
    if (missing < 0 || missing > this.longestFrame) this.flush();
    else if (missing > LONG_GAP) this.leap(block.index);
    if (this.running) this.take(undefined, block.index - this.history.end);
    else this.start(block.index);
    this.take(block.antennas, blockLength(block));
  }

  /** Ends the stream, and hands over the frames that were still in hand. A later block starts a new stream. */
  flush(): void {
    const { end } = this.history;
    while (this.running && !this.isSettledTo(end)) this.take(undefined, CHUNK);
    this.running = false;
  }

  /** Reads a long gap as zeros only for as long as a frame is in hand or expected. */
  private leap(index: number): void {
    const { end } = this.history;
    while (this.running && index - this.history.end > CHUNK) {
      if (this.isSettledTo(end) && !this.expected) this.running = false;
      else this.take(undefined, CHUNK);
    }
  }

  private isSettledTo(index: number): boolean {
    return this.state === SEARCHING && this.settledIndex >= index;
  }

  private start(index: number): void {
    this.history.restart(index, this.lookBack);
    this.detector.restart(index);
    this.cleanEnd = index;
    this.expected = undefined;
    this.running = true;
  }

  private take(source: readonly AntennaSamples[] | undefined, length: number): void {
    const { history, canceller, probe } = this;
    for (let from = 0; from < length; from += PIECE) {
      history.release((this.state.name === 'following' ? this.state.within : this.detector.position) - this.lookBack);
      history.append(source, from, Math.min(from + PIECE, length));
      for (; this.cleanEnd + CHUNK <= history.end; this.cleanEnd += CHUNK)
        canceller.clean(history.offsetOf(this.cleanEnd));
      probe.clippedValues = canceller.clippedValues;
      probe.invalidValues = canceller.invalidValues;
      for (let next = this.step(); next; next = this.step()) this.state = next;
    }
  }

  /** The next state, or undefined if that takes more samples. */
  private step(): State | undefined {
    const { state } = this;
    if (state.name === 'searching') return this.search();
    if (this.cleanEnd < state.needs) return undefined;
    if (state.name === 'following') return this.follow(state.needs, state.within, state.end);
    if (state.name === 'detected') return this.acquire(state.detection);
    return state.name === 'locked'
      ? this.open(state.lock, state.length, state.readers)
      : this.handOver(state.lock, state.pending);
  }

  private search(): State | undefined {
    const { detector, expected, cleanEnd } = this;
    const detection = detector.search(Math.min(cleanEnd, expected?.start ?? cleanEnd));
    if (detection) return this.detected(detection);
    if (!expected || cleanEnd < expected.needs) return undefined;
    const found = expected.start >= detector.position - this.lookBack ? expected.open() : undefined;
    this.expected = found ? undefined : expected.later();
    if (!found) return SEARCHING;
    detector.restart(found.lock.start);
    return this.opened(found.lock, found.pending);
  }

  private detected(detection: Detection): State {
    return {
      name: 'detected',
      detection,
      needs: detection.shortEnd + this.acquirer.reachAhead + 2 * this.grid.symbolSamples,
    };
  }

  private acquire(detection: Detection): State {
    const { demodulator, lengthField } = this;
    const tuning = this.acquirer.acquire(detection);
    if (!tuning) return SEARCHING;
    const lock = demodulator.lock(tuning);
    demodulator.demodulate(lock, lengthField);
    const length = decodeLengthField(demodulator.decoder.decode(lengthField.mcs, LENGTH_FIELD_BITS));
    const readers = this.readers.filter((reader) => reader.expects(length));
    for (const reader of this.readers) if (!readers.includes(reader)) readers.push(reader);
    return this.awaitHeader(lock, length, readers);
  }

  /** Each reader waits only for its own header, so that a long one holds up no short frame. */
  private awaitHeader(lock: Lock, length: LengthField | undefined, readers: readonly FrameReader[]): State {
    if (readers.length === 0) return SEARCHING;
    return {
      name: 'locked',
      lock,
      length,
      readers,
      needs: this.demodulator.windowOf(lock, readers[0].openingSymbols + 1),
    };
  }

  private open(lock: Lock, length: LengthField | undefined, readers: readonly FrameReader[]): State {
    const pending = readers[0].open(lock, length);
    return pending ? this.opened(lock, pending) : this.awaitHeader(lock, length, readers.slice(1));
  }

  private opened(lock: Lock, pending: PendingFrame): State {
    const end = this.demodulator.windowOf(lock, pending.symbols);
    return { name: 'opened', lock, pending, needs: end + Math.ceil(MAX_CLOCK_OFFSET * (end - lock.start)) + 1 };
  }

  private handOver(lock: Lock, pending: PendingFrame): State {
    const { grid, waveform } = this;
    const { payloads = 1 } = pending;
    const after = (symbols: number): number => lock.start + grid.trainingSamples + symbols * grid.symbolSamples;
    let isLent = true;
    let frames: ReceivedFrame[] | undefined;
    /** Where it ends, if it has been taken without a look at its CRC. */
    let uncheckedEnd: number | undefined;
    this.onFrame({
      start: lock.start,
      normalisedCfo: lock.normalisedCfo,
      waveform,
      payloads,
      decode() {
        if (isLent && uncheckedEnd === undefined) frames ??= pending.read();
        return frames;
      },
      demodulate() {
        const demodulated = isLent && !frames && uncheckedEnd === undefined ? pending.demodulate?.() : undefined;
        uncheckedEnd ??= demodulated?.heard.end;
        return demodulated;
      },
      skip() {
        // Its last symbol may be a short one.
        uncheckedEnd ??= after(pending.symbols - 1);
        return payloads;
      },
    });
    isLent = false;
    // A damaged frame may have lost samples, in which case the next one starts early. So search through it.
    const last = frames?.at(-1);
    const end = uncheckedEnd ?? last?.end ?? after(pending.symbols);
    const [within, beyond] = [after(pending.trustedSymbols), end].map((index) =>
      Math.max(index - grid.subcarriers / 4, this.detector.position),
    );
    // A frame whose header was lost says nothing of the next.
    if (pending.symbols > 0) this.expected = pending.successor?.();
    const isFollowed = uncheckedEnd !== undefined && !this.expected;
    this.detector.restart(last?.crcOk || isFollowed ? beyond : within, end);
    return isFollowed
      ? { name: 'following', needs: end + grid.trainingSamples + grid.symbolSamples, within, end }
      : SEARCHING;
  }

  /** Without a CRC to go by, a frame is taken to be whole if the next one follows it at once. */
  private follow(until: number, within: number, end: number): State {
    const detection = this.detector.search(until);
    if (detection) return this.detected(detection);
    this.detector.restart(within, end);
    return SEARCHING;
  }
}
