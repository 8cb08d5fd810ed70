import { InputError } from '../drivers/errors.js';
import { InputFile } from '../drivers/input-file.js';
import { OutputFile } from '../drivers/output-file.js';
import type { Scenario } from '../scenario/settings.js';
import { Reassembler } from './delivery/reassembler.js';
import { Sender } from './delivery/sender.js';
import { SEGMENT_HEAD_BYTES, STREAM_MODULUS } from './delivery/wire.js';
import { PATTERN_SINK, PATTERN_SOURCE, type PayloadSink, type PayloadSource } from './payload.js';

const PATTERN_SECONDS = 10;

export interface FileProgress {
  readonly bytes: number;
  /** Null if the size is not known. */
  readonly totalBytes: number | null;
  readonly delivered: boolean;
}

/** What a run carries, and when it is over. */
export interface Cargo {
  readonly source: PayloadSource;
  readonly sink: PayloadSink;
  /** The air time when the scenario does not say. */
  readonly defaultSeconds: number;
  /** Undefined unless it is a file. */
  progress(): FileProgress | undefined;
  /** Whether the run should end at this air time. */
  isOver(seconds: number): boolean;
  /** Why the run has failed, once it has ended. */
  failure(): string | undefined;
  close(): void;
}

export const PATTERN_CARGO: Cargo = {
  source: PATTERN_SOURCE,
  sink: PATTERN_SINK,
  defaultSeconds: PATTERN_SECONDS,
  progress: () => undefined,
  isOver: () => false,
  failure: () => undefined,
  close() {},
};

/** One file from end to end. Without an output, it is checked and dropped. */
export class FileCargo implements Cargo {
  readonly source: Sender;
  readonly sink: Reassembler;
  readonly defaultSeconds = Number.POSITIVE_INFINITY;
  private readonly input: InputFile;
  private readonly output?: OutputFile;
  private lastProgress = { seconds: 0, segments: 0 };
  private stalled = false;

  constructor(
    private readonly scenario: Scenario,
    send: string,
    out?: string,
  ) {
    if (scenario.frame.payloadBytes <= SEGMENT_HEAD_BYTES) {
      throw new InputError(`A file needs payloads of at least ${SEGMENT_HEAD_BYTES + 1} bytes. Raise --payload-bytes.`);
    }
    this.input = new InputFile(send);
    try {
      this.output = out === undefined ? undefined : new OutputFile(out);
    } catch (error) {
      this.input.close();
      throw error;
    }
    this.source = new Sender(this.input, scenario.seed % STREAM_MODULUS);
    this.sink = new Reassembler(this.output ?? { write() {}, commit() {} });
  }

  progress(): FileProgress {
    const { bytesDelivered: bytes, complete } = this.sink;
    return { bytes, totalBytes: complete ? bytes : (this.input.size ?? null), delivered: complete };
  }

  isOver(seconds: number): boolean {
    const { segmentsTaken: segments, complete } = this.sink;
    if (segments > this.lastProgress.segments) this.lastProgress = { seconds, segments };
    this.stalled = seconds - this.lastProgress.seconds > this.scenario.delivery.timeoutSeconds;
    return complete || this.stalled;
  }

  failure(): string | undefined {
    if (this.sink.complete) return undefined;
    const cause = this.stalled
      ? `nothing new arrived for ${this.scenario.delivery.timeoutSeconds} s. Try a higher SNR, a more robust --mcs or a smaller --payload-bytes, and check the return link`
      : 'the run ended first. Let it run on, with a longer --duration or none';
    return `${this.input.path} was not delivered: ${cause}.`;
  }

  close(): void {
    this.input.close();
    this.output?.discard();
  }
}
