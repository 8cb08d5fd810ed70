import { createHash } from 'node:crypto';
import { JobError } from '../../drivers/errors.js';
import { modulo } from '../../math/scalar.js';
import type { BeamlinkFrame } from '../../phy/received-frame.js';
import type { PayloadSink } from '../payload.js';
import { DIGEST_BYTES, decodeSegment, encodeAcknowledgement, INDEX_MODULUS, type Segment, WINDOW } from './wire.js';

/** Where a stream's bytes go. */
export interface ByteSink {
  write(bytes: Uint8Array): void;
  /** The stream has arrived whole. */
  commit(): void;
}

/** The receiving end of selective repeat: puts one stream in order, and checks its digest. */
export class Reassembler implements PayloadSink {
  complete = false;
  bytesDelivered = 0;
  /** Segments that were new when they came. */
  segmentsTaken = 0;
  private readonly held = new Map<number, Segment>();
  private readonly hash = createHash('sha256');
  /** The newest bytes, which may turn out to be the digest. */
  private tail: Uint8Array = new Uint8Array(0);
  private stream?: number;
  private base = 0;
  private newestFrame = 0;

  constructor(private readonly sink: ByteSink) {}

  take({ header, payload }: Pick<BeamlinkFrame, 'header' | 'payload'>): number {
    const segment = header.content === 'data' ? decodeSegment(payload) : undefined;
    this.stream ??= segment?.stream;
    if (segment === undefined || segment.stream !== this.stream) return 0;
    this.newestFrame = header.sequence;
    const index = this.base + modulo(segment.index - this.base, INDEX_MODULUS);
    if (this.complete || index >= this.base + WINDOW || this.held.has(index)) return 0;
    this.held.set(index, segment);
    this.segmentsTaken++;
    const before = this.bytesDelivered;
    for (let next = this.held.get(this.base); next && !this.complete; next = this.held.get(this.base)) {
      this.held.delete(this.base++);
      this.pass(next);
    }
    return this.bytesDelivered - before;
  }

  acknowledgement(): Uint8Array | undefined {
    const { stream, base, complete, newestFrame } = this;
    if (stream === undefined) return undefined;
    const held = Array.from(this.held.keys(), (index) => index - base).sort((a, b) => a - b);
    return encodeAcknowledgement({ stream, base: base % INDEX_MODULUS, complete, newestFrame, held });
  }

  private pass({ bytes, last }: Segment): void {
    const joined = Buffer.concat([this.tail, bytes]);
    const body = joined.subarray(0, Math.max(joined.length - DIGEST_BYTES, 0));
    this.tail = joined.subarray(body.length);
    this.hash.update(body);
    this.sink.write(body);
    this.bytesDelivered += body.length;
    if (!last) return;
    if (!this.hash.digest().equals(this.tail))
      throw new JobError('The data that arrived fails its SHA-256 check. Send it again.');
    this.sink.commit();
    this.complete = true;
  }
}
