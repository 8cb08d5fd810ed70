import { type AntennaSamples, blockLength, type SampleBlock } from '../kernels/planes.js';
import { SampleHistory } from '../kernels/sample-history.js';
import { Workspace } from '../kernels/workspace.js';
import type { Effort } from './demodulator.js';
import { Demodulator, type Glimpse, type Lock } from './demodulator.js';
import { MAX_CLOCK_OFFSET } from './estimation/pilot-tracker.js';
import type { Grid } from './frame/grid.js';
import { longestLayout } from './frame/layout.js';
import { FrameReader, type PendingFrame } from './frame-reader.js';
import type { ReceivedFrame } from './received-frame.js';
import { Acquirer } from './sync/acquirer.js';
import { type Detection, Detector } from './sync/detector.js';
import { CHUNK, LOOK_BACK, SpurCanceller } from './sync/spur-canceller.js';
import { isWifiGrid } from './wifi/wifi-reader.js';

/** Long blocks are taken in pieces of this many samples. */
const PIECE = 8192;

export interface ReceiverOptions extends Effort {
  /** Also read 802.11a/g frames. This needs 64 subcarriers and a prefix of 16. */
  readonly wifi?: boolean;
  /** I and Q values this large count as clipped. */
  readonly clipLevel?: number;
}

/** Each state waits until the samples before `needs` are in. */
type State =
  | { readonly name: 'searching' }
  | { readonly name: 'detected'; readonly needs: number; readonly detection: Detection }
  | { readonly name: 'opened'; readonly needs: number; readonly lock: Lock; readonly pending: PendingFrame };

const SEARCHING: State = { name: 'searching' };

/** Raw samples to frames. The frames do not depend on how the samples are cut into blocks. */
export class Receiver {
  private readonly history: SampleHistory;
  private readonly canceller: SpurCanceller;
  private readonly detector: Detector;
  private readonly acquirer: Acquirer;
  private readonly demodulator: Demodulator;
  private readonly reader: FrameReader;
  /** Samples are kept this far back from the detector. */
  private readonly lookBack: number;
  private readonly longestFrame: number;
  private state = SEARCHING;
  private running = false;
  /** The samples before this index have been cleaned. */
  private cleanEnd = 0;

  constructor(
    readonly grid: Grid,
    private readonly rxAntennas: number,
    options: ReceiverOptions = {},
  ) {
    const space = new Workspace();
    this.lookBack = Math.max(4 * grid.subcarriers, LOOK_BACK);
    this.longestFrame = longestLayout(grid).samples + 8 * grid.symbolSamples;
    this.history = new SampleHistory(space, rxAntennas, this.lookBack + this.longestFrame + PIECE + CHUNK);
    this.canceller = new SpurCanceller(space, this.history.planes, options.clipLevel ?? Number.POSITIVE_INFINITY);
    this.detector = new Detector(space, grid, this.history);
    this.acquirer = new Acquirer(space, grid, this.history);
    this.demodulator = new Demodulator(space, grid, this.history, options);
    this.reader = new FrameReader(space, this.demodulator, options.wifi === true && isWifiGrid(grid));
  }

  /** Every frame that starts before this sample has been returned. */
  get settledIndex(): number {
    return this.detector.position - this.grid.trainingSamples;
  }

  /** I and Q values that reached the clipping level. */
  get clippedValues(): number {
    return this.canceller.clippedValues;
  }

  /** I and Q values that were NaN or infinite. They are read as zero. */
  get invalidValues(): number {
    return this.canceller.invalidValues;
  }

  /** Asks for a look at the next frame. */
  glimpse(onGlimpse: (glimpse: Glimpse) => void): void {
    this.demodulator.onGlimpse = onGlimpse;
  }

  /** Takes the next block, and returns the frames that it completes. Samples that an index skips are read as zeros. */
  push(block: SampleBlock): ReceivedFrame[] {
    if (block.antennas.length !== this.rxAntennas) {
      throw new RangeError(`The receiver has ${this.rxAntennas} antennas, but the block has ${block.antennas.length}.`);
    }
    const missing = block.index - this.history.end;
    const frames = missing < 0 || missing > this.longestFrame ? this.flush() : [];
    if (this.running) this.take(undefined, missing, frames);
    else this.start(block.index);
    this.take(block.antennas, blockLength(block), frames);
    return frames;
  }

  /** Ends the stream, and returns the frames that were still in hand. A later block starts a new stream. */
  flush(): ReceivedFrame[] {
    const frames: ReceivedFrame[] = [];
    const { end } = this.history;
    while (this.running && (this.state !== SEARCHING || this.settledIndex < end)) this.take(undefined, CHUNK, frames);
    this.running = false;
    return frames;
  }

  private start(index: number): void {
    this.history.restart(index, this.lookBack);
    this.detector.restart(index);
    this.cleanEnd = index;
    this.running = true;
  }

  private take(source: readonly AntennaSamples[] | undefined, length: number, frames: ReceivedFrame[]): void {
    const { history } = this;
    for (let from = 0; from < length; from += PIECE) {
      history.release(this.detector.position - this.lookBack);
      history.append(source, from, Math.min(from + PIECE, length));
      for (; this.cleanEnd + CHUNK <= history.end; this.cleanEnd += CHUNK) {
        this.canceller.clean(history.offsetOf(this.cleanEnd));
      }
      for (let next = this.step(frames); next; next = this.step(frames)) this.state = next;
    }
  }

  /** The next state, or undefined if that takes more samples. */
  private step(frames: ReceivedFrame[]): State | undefined {
    const { state } = this;
    if (state.name === 'searching') return this.search();
    if (this.cleanEnd < state.needs) return undefined;
    return state.name === 'detected' ? this.open(state.detection) : this.read(state.lock, state.pending, frames);
  }

  private search(): State | undefined {
    const detection = this.detector.search(this.cleanEnd);
    if (!detection) return undefined;
    const opening = (this.reader.openingSymbols + 1) * this.grid.symbolSamples;
    return { name: 'detected', detection, needs: detection.shortEnd + this.acquirer.reachAhead + opening };
  }

  private open(detection: Detection): State {
    const tuning = this.acquirer.acquire(detection);
    const lock = tuning && this.demodulator.lock(tuning);
    const pending = lock && this.reader.open(lock);
    if (!lock || !pending) return SEARCHING;
    const end = this.demodulator.windowOf(lock, pending.symbols);
    return { name: 'opened', lock, pending, needs: end + Math.ceil(MAX_CLOCK_OFFSET * (end - lock.start)) + 1 };
  }

  private read(lock: Lock, pending: PendingFrame, frames: ReceivedFrame[]): State {
    const { grid } = this;
    const frame = pending.read();
    frames.push(frame);
    // A damaged frame may have lost samples, in which case the next one starts early. So search through it.
    const passed = frame.crcOk ? pending.symbols : pending.trustedSymbols;
    const resume = lock.start + grid.trainingSamples + passed * grid.symbolSamples - grid.subcarriers / 4;
    this.detector.restart(Math.max(resume, this.detector.position), frame.end);
    return SEARCHING;
  }
}
