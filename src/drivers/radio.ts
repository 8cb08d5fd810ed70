import type { Observable } from 'rxjs';
import type { SampleBlock } from '../core/samples.js';

/** Transmit samples that are about to go out. */
export interface TransmitWindow {
  readonly from: number;
  readonly to: number;
}

/** The transmitting antennas. The radio's clock pulls: it sends silence wherever it has been given no burst. */
export interface RadioOutput {
  readonly antennas: number;
  readonly demand$: Observable<TransmitWindow>;
  /** Copies a burst, which must start within the window just demanded and after the last burst. It may end later. */
  send(burst: SampleBlock): void;
  /** Starts all antennas again together, which undoes a slip between them. Frames under way may be lost. */
  realign?(): void;
}

/** The receiving antennas. A block is only lent: a subscriber that keeps it past its own call must copy it. */
export interface RadioInput {
  readonly antennas: number;
  /** 0 for floats that never clip. */
  readonly converterBits: number;
  readonly samples$: Observable<SampleBlock>;
  /** Received samples that wait for the signal path, beyond the device's own transfer. About 0 while the host keeps up. */
  readonly backlogSamples?: number;
  /** The far end waits for the host too, so a backlog makes no report late. */
  readonly sharesHostTime?: boolean;
}

/** How a radio has kept up with the wall clock. */
export interface Pace {
  readonly airMs: number;
  readonly wallMs: number;
  /** The time in which the signal path was computing. */
  readonly busyMs: number;
  /** Times that silence went out because samples were late. */
  readonly underruns: number;
  /** How far the transmitter now works ahead of the radio's clock, where that is bounded. */
  readonly leadMs?: number;
}

/** What can be changed while a radio runs. What is left out stays as it is. A gain given as undefined goes back to auto. */
export interface Tuning {
  readonly frequencyHz?: number;
  readonly txGainDb?: number;
  readonly rxGainDb?: number;
}

export function describeTuning({ frequencyHz, txGainDb, rxGainDb }: Tuning): string {
  const parts = [
    frequencyHz && `${frequencyHz / 1e6} MHz`,
    txGainDb !== undefined && `transmit gain ${txGainDb} dB`,
    rxGainDb !== undefined && `receive gain ${rxGainDb} dB`,
  ];
  return parts.filter(Boolean).join(', ');
}

/**
 * One direction of a link. A station that runs alone has only one of the two ends. Samples are planar floats with full
 * scale at ±1, and time is their index. `demand$` and `samples$` emit only while `run$` is subscribed to. Bursts are
 * finite. A built-in radio's NaN is read as zero and counted; a user's ends the link with an error that names it.
 */
export interface Radio {
  readonly output?: RadioOutput;
  readonly input?: RadioInput;
  /** Runs the radio while it is subscribed to. It carries what the user should know, and the radio's failure. */
  readonly run$: Observable<string>;
  readonly pace: Pace;
  /** Returns what was really applied, and refuses what is out of range. */
  tune(tuning: Tuning): Promise<Tuning>;
  /** Demands no more, sends what it holds, delivers what is under way, and then completes every stream. */
  finish(): void;
}
