import type { Observable } from 'rxjs';

/** What travels from the receiving station to the transmitting one. */
export interface Message {
  readonly content: 'report' | 'acknowledgement';
  readonly bytes: Uint8Array;
}

/** Messages may be lost, but never arrive damaged. A station that runs alone uses one end. */
export interface ReturnLink {
  /** Runs the link while it is subscribed to, and carries what arrives. */
  readonly arrivals$: Observable<Message>;
  /** Messages that were dropped for want of room, or that arrived damaged or from a stranger. */
  readonly dropped: number;
  send(message: Message): void;
  finish(): void;
}
