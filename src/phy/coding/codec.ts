import type { Workspace } from '../../kernels/workspace.js';
import { CRC32_BYTES, Crc32 } from './crc.js';
import { type Mcs, tailBits } from './mcs.js';
import { Scrambler } from './scrambler.js';
import { TrellisCodec } from './trellis-codec.js';

export const MAX_PAYLOAD_BYTES = 4096;
/** The longest payload with its CRC, and padding to a pair of the largest symbols. */
const MAX_MESSAGE_BYTES = MAX_PAYLOAD_BYTES + 2048;
/** Room for the longest message at rate 1/2, and behind it one symbol of scratch for lanes that carry no data. */
export const SCRATCH_BITS_AT = 16 * MAX_MESSAGE_BYTES;
const CODED_BITS = SCRATCH_BITS_AT + 16384;

/** Message bytes to coded bits, one a byte: scrambler, tail, padding and the code. */
export class Encoder {
  readonly coded: Uint8Array;
  private readonly message: Uint8Array;
  private readonly bits: number;
  private readonly scrambler: Scrambler;
  private readonly crc: Crc32;
  private trellis?: TrellisCodec;

  constructor(private readonly space: Workspace) {
    this.message = space.u8(MAX_MESSAGE_BYTES);
    // The encoder's first state is the zeros that are left before the bits.
    this.bits = space.u8(16 + 8 * MAX_MESSAGE_BYTES).byteOffset + 16;
    this.coded = space.u8(CODED_BITS);
    this.scrambler = new Scrambler(space, MAX_MESSAGE_BYTES);
    this.crc = new Crc32(space);
  }

  /** Encodes whole bytes, padded to `paddedBits`. Without a scrambler phase, only the padding is scrambled. */
  encode(bytes: Uint8Array, mcs: Mcs, paddedBits: number, scramblerPhase?: number): void {
    this.message.set(bytes);
    this.encodeMessage(bytes.length, mcs, paddedBits, scramblerPhase);
  }

  /** Encodes a payload followed by its CRC-32. */
  encodeChecked(payload: Uint8Array, mcs: Mcs, paddedBits: number, scramblerPhase: number): void {
    this.message.set(payload);
    this.crc.append(this.message, payload.length);
    this.encodeMessage(payload.length + CRC32_BYTES, mcs, paddedBits, scramblerPhase);
  }

  private encodeMessage(length: number, mcs: Mcs, paddedBits: number, scramblerPhase?: number): void {
    const { message } = this;
    const { kernels } = this.space;
    const end = Math.ceil(paddedBits / 8);
    message.fill(0, length, end);
    this.scrambler.apply(message.subarray(scramblerPhase === undefined ? length : 0, end), scramblerPhase ?? 0);
    for (let bit = 0; bit < tailBits(mcs); bit += 8)
      message[length + bit / 8] &= 255 << Math.min(tailBits(mcs) - bit, 8);
    kernels.unpackBits(message.byteOffset, paddedBits, mcs.rate < 1 ? this.bits : this.coded.byteOffset);
    if (mcs.coded) kernels.convolve(this.bits, paddedBits, this.coded.byteOffset);
    if (!mcs.trellis) return;
    this.trellis ??= new TrellisCodec(this.space, 4 * MAX_MESSAGE_BYTES);
    this.trellis.encode(mcs.trellis, this.bits, paddedBits / 2, this.coded.byteOffset);
  }
}

/** Soft bits to message bytes. The demapper fills `soft`: signed, positive for a one, zero where punctured. */
export class Decoder {
  readonly soft: Int8Array;
  readonly crc: Crc32;
  readonly scrambler: Scrambler;
  private readonly message: Uint8Array;
  private readonly tables: number;
  private readonly decisions: number;
  /** For the codes that iterate. Undefined leaves each its own. */
  iterations?: number;
  private trellisCodec?: TrellisCodec;

  constructor(private readonly space: Workspace) {
    this.soft = space.i8(CODED_BITS);
    this.message = space.u8(MAX_MESSAGE_BYTES);
    this.tables = space.u8(4096).byteOffset;
    this.decisions = space.u8(64 * MAX_MESSAGE_BYTES).byteOffset;
    this.scrambler = new Scrambler(space, MAX_MESSAGE_BYTES);
    this.crc = new Crc32(space);
    space.kernels.viterbiTables(this.tables);
  }

  /** For coded modulation the demapper fills this too. */
  get trellis(): TrellisCodec {
    this.trellisCodec ??= new TrellisCodec(this.space, 4 * MAX_MESSAGE_BYTES);
    return this.trellisCodec;
  }

  /** Decodes and unscrambles a payload and its CRC-32, which were padded to `paddedBits`. It lasts until the next call. */
  decodeChecked(
    mcs: Mcs,
    payloadBytes: number,
    paddedBits: number,
    scramblerPhase: number,
  ): { payload: Uint8Array; crcOk: boolean } {
    const message = this.message.subarray(0, payloadBytes + CRC32_BYTES);
    let crcOk = false;
    const check = (): boolean => {
      this.scrambler.apply(message, scramblerPhase);
      crcOk = this.crc.check(message);
      return crcOk;
    };
    const tailAt = 4 * message.length;
    if (mcs.trellis)
      this.trellis.decode(
        mcs.trellis,
        paddedBits / 2,
        [tailAt, tailAt + tailBits(mcs) / 2],
        message.byteOffset,
        check,
        this.iterations,
      );
    else {
      this.decode(mcs, 8 * message.length);
      check();
    }
    return { payload: message.subarray(0, payloadBytes), crcOk };
  }

  /** Decodes `bits` bits that the tail follows. The result is still scrambled, and lasts until the next call. */
  decode(mcs: Mcs, bits: number): Uint8Array {
    const { kernels } = this.space;
    const { soft, message } = this;
    if (mcs.coded)
      kernels.viterbi(soft.byteOffset, bits + tailBits(mcs), this.tables, this.decisions, message.byteOffset);
    else kernels.sliceBits(soft.byteOffset, bits, message.byteOffset);
    return message.subarray(0, Math.ceil(bits / 8));
  }

  /** How many of the first `bits` soft bits contradict what `encoder`, in the same workspace, has just made. */
  countErrors(encoder: Encoder, bits: number): number {
    return this.space.kernels.countBitErrors(this.soft.byteOffset, encoder.coded.byteOffset, bits);
  }
}
