import type { FrameHeader } from '../phy/frame/header.js';
import { testPattern } from '../phy/frame/pattern.js';
import type { BeamlinkFrame } from '../phy/received-frame.js';

export interface Payload {
  readonly content: FrameHeader['content'];
  readonly bytes: Uint8Array;
}

/** Fills the transmitter's frames. */
export interface PayloadSource {
  /** The payload of frame number `frame`, counted from 0 without wrapping. Undefined if there is nothing to send now. */
  next(frame: number, maxBytes: number): Payload | undefined;
  /** Takes what the sink has sent back. */
  acknowledge?(bytes: Uint8Array): void;
}

/** Takes the receiver's good frames. */
export interface PayloadSink {
  /** Returns how many of the user's bytes the frame has delivered. */
  take(frame: BeamlinkFrame): number;
  /** What to tell the source, if anything. */
  acknowledgement?(): Uint8Array | undefined;
}

export function patternPayload(frame: number, length: number): Payload {
  return { content: 'pattern', bytes: testPattern(frame & 0xffff, length) };
}

export const PATTERN_SOURCE: PayloadSource = { next: patternPayload };

export const PATTERN_SINK: PayloadSink = { take: (frame) => frame.payload.length };
