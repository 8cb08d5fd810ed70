import { createHash } from 'node:crypto';
import { modulo, wrapSigned } from '../../math/scalar.js';
import { SEQUENCE_MODULUS } from '../../phy/frame/header.js';
import type { Payload, PayloadSource } from '../payload.js';
import { decodeAcknowledgement, encodeSegment, INDEX_MODULUS, SEGMENT_HEAD_BYTES, WINDOW } from './wire.js';

/** Where a stream's bytes come from. */
export interface ByteSource {
  /** Up to `maxBytes` bytes, which last until the next call: none if there are none yet, and undefined at the end. */
  read(maxBytes: number): Uint8Array | undefined;
}

interface Outstanding {
  readonly bytes: Uint8Array;
  /** The frame that last carried it. */
  readonly frame: number;
}

/** The sending end of selective repeat. It holds one window of the stream, however long that is. */
export class Sender implements PayloadSource {
  /** The receiver has the whole stream. */
  complete = false;
  /** Of the stream's bytes and its digest. */
  bytesAcknowledged = 0;
  /** By index, in the order in which they were last sent. */
  private readonly outstanding = new Map<number, Outstanding>();
  private readonly hash = createHash('sha256');
  /** What is left to send of the digest, once the source has ended. */
  private digest?: Uint8Array;
  private base = 0;
  private nextIndex = 0;
  private frame = 0;
  private newestFrameSeen = -1;

  constructor(
    private readonly source: ByteSource,
    private readonly stream: number,
  ) {}

  /** Sends what is known to be lost, or else something new, or else whatever has waited longest. */
  next(frame: number, maxBytes: number): Payload | undefined {
    this.frame = frame;
    const [oldest] = this.outstanding;
    const isLost = oldest !== undefined && oldest[1].frame <= this.newestFrameSeen;
    const fresh = isLost || this.nextIndex - this.base >= WINDOW ? undefined : this.cut(maxBytes - SEGMENT_HEAD_BYTES);
    if (!fresh && !oldest) return undefined;
    const [index, bytes] = fresh ? [this.nextIndex++, fresh] : [oldest[0], oldest[1].bytes];
    this.outstanding.delete(index);
    this.outstanding.set(index, { bytes, frame });
    return { content: 'data', bytes };
  }

  acknowledge(bytes: Uint8Array): void {
    const acknowledgement = decodeAcknowledgement(bytes);
    if (acknowledgement?.stream !== this.stream) return;
    const base = this.base + wrapSigned(acknowledgement.base - this.base, INDEX_MODULUS);
    if (base < this.base || base > this.nextIndex) return;
    for (; this.base < base; this.base++) this.release(this.base);
    for (const offset of acknowledgement.held) this.release(base + offset);
    const newest = this.frame - modulo(this.frame - acknowledgement.newestFrame, SEQUENCE_MODULUS);
    this.newestFrameSeen = Math.max(this.newestFrameSeen, newest);
    this.complete ||= acknowledgement.complete && this.digest?.length === 0 && base === this.nextIndex;
  }

  private release(index: number): void {
    const segment = this.outstanding.get(index);
    if (segment) this.bytesAcknowledged += segment.bytes.length - SEGMENT_HEAD_BYTES;
    this.outstanding.delete(index);
  }

  private cut(room: number): Uint8Array | undefined {
    let bytes = this.digest ? undefined : this.source.read(room);
    if (bytes) this.hash.update(bytes);
    else {
      this.digest ??= this.hash.digest();
      bytes = this.digest.subarray(0, room);
      this.digest = this.digest.subarray(room);
    }
    if (bytes.length === 0) return undefined;
    const index = this.nextIndex % INDEX_MODULUS;
    return encodeSegment({ stream: this.stream, index, last: this.digest?.length === 0, bytes });
  }
}
