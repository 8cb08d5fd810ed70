import { isReturnContent } from '../mac/messages.js';
import { modulo } from '../math/scalar.js';
import type { SynchronisedFrame } from '../phy/sync/synchroniser.js';
import type { DemodulatedFrame } from '../phy/waveforms/demodulated-frame.js';
import type { LinkFrame, ReceivedFrame } from '../phy/waveforms/received-frame.js';
import { MAC_SEQUENCE_MODULUS } from '../phy/waveforms/vht-link/mac-frames.js';
import type { Workload } from './load-shedder.js';
import { DecodingPool, type Job } from './workers/decoding-pool.js';

/** How a station takes decoding off the path from sounding to report. */
export interface DeferredDecoding {
  /** Threads beside the station's own. */
  readonly workers: number;
  /** Payloads come out this many samples after their frame, wherever they were decoded. */
  readonly lagSamples: number;
  /** They come out at exactly that time, even if that means waiting, so the result is the same for any workers. */
  readonly isExact: boolean;
  /** Gets each frame of the link before its payloads are decoded. */
  onHeard(frame: LinkFrame): void;
  workloadAt(start: number): Workload;
  /** The first sample after the last that the station has discarded. */
  resumedAt?(): number;
  onShed(payloads: number): void;
}

interface Waiting {
  readonly due: number;
  readonly finish: (waits: boolean) => readonly ReceivedFrame[] | undefined;
}

/** Frames between their demodulation and their turn to come out, in order. */
export class DecodingQueue {
  private readonly pool: DecodingPool;
  private readonly waiting: Waiting[] = [];
  private lastHeard?: LinkFrame;
  /** The payloads that have been skipped since. */
  private skipped = 0;

  constructor(
    private readonly settings: DeferredDecoding,
    private readonly emit: (frame: ReceivedFrame) => void,
  ) {
    this.pool = new DecodingPool(settings.workers);
  }

  take(frame: SynchronisedFrame): void {
    const { settings } = this;
    this.release(frame.start);
    const workload = settings.workloadAt(frame.start);
    if (workload === 'skip') {
      this.skipped += frame.payloads;
      settings.onShed(frame.skip());
      return;
    }
    const demodulated = frame.demodulate();
    if (demodulated) this.defer(demodulated, frame.payloads, workload === 'spare');
    else this.hold(frame.decode() ?? []);
  }

  /** Lets out what is due by sample `now`. */
  release(now: number, waits = this.settings.isExact): void {
    const { waiting } = this;
    while (waiting.length > 0 && waiting[0].due <= now) {
      const frames = waiting[0].finish(waits);
      if (!frames) return;
      waiting.shift();
      for (const frame of frames) this.emit(frame);
    }
  }

  close(): void {
    this.pool.close();
  }

  private defer({ heard, messages, soft, finish }: DemodulatedFrame, payloads: number, isSpared: boolean): void {
    const { settings, pool } = this;
    this.hear(Object.assign({}, heard, { payloads }));
    const jobs: Job[] | undefined = pool.start(messages, soft, isSpared);
    if (!jobs) {
      settings.onShed(payloads);
      return;
    }
    this.waiting.push({
      due: heard.end + settings.lagSamples,
      finish(waits) {
        const decoded = pool.finish(jobs, waits);
        return decoded && finish(decoded);
      },
    });
  }

  private hear(frame: LinkFrame): void {
    if (!isReturnContent(frame.header.content)) this.countDiscarded(frame);
    this.settings.onHeard(frame);
  }

  /** Sequence numbers tell how many payloads lay in discarded samples. 802.11's wrap first, at a divisor of the others. */
  private countDiscarded(frame: LinkFrame): void {
    const { settings, lastHeard } = this;
    if (lastHeard && lastHeard.start < (settings.resumedAt?.() ?? lastHeard.start)) {
      const advance = modulo(frame.header.sequence - lastHeard.header.sequence, MAC_SEQUENCE_MODULUS);
      const unseen = advance - (lastHeard.payloads ?? 1) - this.skipped;
      if (unseen > 0) settings.onShed(unseen);
    }
    this.lastHeard = frame;
    this.skipped = 0;
  }

  /** For a format that is read in one step. */
  private hold(frames: readonly ReceivedFrame[]): void {
    for (const frame of frames) if (frame.header) this.hear(frame);
    if (frames.length > 0)
      this.waiting.push({ due: frames[frames.length - 1].end + this.settings.lagSamples, finish: () => frames });
  }
}
