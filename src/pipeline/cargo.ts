import { NEVER, type Observable } from 'rxjs';
import { PATTERN_SINK, PATTERN_SOURCE, type PayloadSink, type PayloadSource } from './payload.js';

export interface FileProgress {
  readonly bytes: number;
  /** Null if the size is not known. */
  readonly totalBytes: number | null;
  readonly delivered: boolean;
}

export interface DatagramCounts {
  /** Those that were taken from the sender's socket, and those that came out whole at the receiver. */
  readonly taken: number;
  readonly delivered: number;
  /** Those that came faster than the link carries. */
  readonly dropped: number;
}

/** What a run carries, and when it is over. */
export interface Cargo {
  readonly source: PayloadSource;
  readonly sink: PayloadSink;
  /** Keeps its sockets open while it is subscribed to, and carries what the user should know. */
  readonly notes$: Observable<string>;
  /** It ends by itself or by hand, so the run has no default length. */
  readonly isOpenEnded: boolean;
  progress(): { readonly file?: FileProgress; readonly datagrams?: DatagramCounts };
  /** Whether the run should end at this air time. */
  isOver(seconds: number): boolean;
  /** Why the run has failed, once it has ended. */
  failure(): string | undefined;
  close(): void;
}

export const PATTERN_CARGO: Cargo = {
  source: PATTERN_SOURCE,
  sink: PATTERN_SINK,
  notes$: NEVER,
  isOpenEnded: false,
  progress: () => ({}),
  isOver: () => false,
  failure: () => undefined,
  close() {},
};
