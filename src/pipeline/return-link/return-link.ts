import type { Observable } from 'rxjs';

const RETURN_CONTENTS = ['report', 'acknowledgement', 'correction'] as const;

export function isReturnContent(content: string | undefined): content is Message['content'] {
  return RETURN_CONTENTS.some((known) => known === content);
}

/** What travels from the receiving station to the transmitting one. */
export interface Message {
  readonly content: (typeof RETURN_CONTENTS)[number];
  readonly bytes: Uint8Array;
  /** The channel is fast, so over the air it goes in a mobile frame. */
  readonly isMobile?: boolean;
}

/** Messages may be lost, but never arrive damaged. A station that runs alone uses one end. */
export interface ReturnLink {
  /** Runs the link while it is subscribed to, and carries what arrives. */
  readonly arrivals$: Observable<Message>;
  /** Messages that were dropped for want of room, or that arrived damaged or from a stranger. */
  readonly dropped: number;
  send(message: Message): void;
  /** For a simulated channel. */
  change?(conditions: { readonly snrDb: number; readonly speedKmh: number }): void;
  finish(): void;
}
