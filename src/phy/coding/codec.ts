import type { Workspace } from '../../kernels/workspace.js';
import type { CodeBlock } from './code-block.js';
import { Codecs } from './codecs.js';
import { CRC32_BYTES, Crc32 } from './crc.js';
import { type Mcs, RATE_FRACTIONS, tailBits } from './mcs.js';
import { Scrambler } from './scrambler.js';

export const MAX_PAYLOAD_BYTES = 4096;
/** The longest payload with its CRC, and padding to a pair of the largest symbols. */
const MAX_MESSAGE_BYTES = MAX_PAYLOAD_BYTES + 2048;
/** Room for the longest message at rate 1/2, and behind it one symbol of scratch for lanes that carry no data. */
export const SCRATCH_BITS_AT = 16 * MAX_MESSAGE_BYTES;
const CODED_BITS = SCRATCH_BITS_AT + 16384;

/** These frames puncture as they interleave, so the convolutional code is at its own rate of 1/2. */
export function unpuncturedBlock(mcs: Mcs, bits: number, paddedBits: number, iterations?: number): CodeBlock {
  const codeRate = mcs.code === 'convolutional' ? '1/2' : mcs.codeRate;
  const [message, coded] = RATE_FRACTIONS[codeRate];
  const messageBits = Math.min(bits + tailBits(mcs), paddedBits);
  return { code: mcs.code, codeRate, messageBits, codedBits: (paddedBits * coded) / message, iterations };
}

/** Message bytes to coded bits, one a byte: scrambler, tail, padding and the code. */
export class Encoder {
  readonly coded: Uint8Array;
  private readonly message: Uint8Array;
  private readonly codecs: Codecs;
  private readonly scrambler: Scrambler;
  private readonly crc: Crc32;

  constructor(space: Workspace) {
    this.message = space.u8(MAX_MESSAGE_BYTES);
    this.codecs = new Codecs(space, SCRATCH_BITS_AT);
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
    const end = Math.ceil(paddedBits / 8);
    message.fill(0, length, end);
    this.scrambler.apply(message, scramblerPhase ?? 0, scramblerPhase === undefined ? length : 0, end);
    for (let bit = 0; bit < tailBits(mcs); bit += 8)
      message[length + bit / 8] &= 255 << Math.min(tailBits(mcs) - bit, 8);
    this.codecs.encode(unpuncturedBlock(mcs, 8 * length, paddedBits), message, this.coded);
  }
}

/** Soft bits to message bytes. The demapper fills `soft`: signed, positive for a one, zero where punctured. */
export class Decoder {
  readonly soft: Int8Array;
  readonly crc: Crc32;
  readonly scrambler: Scrambler;
  private readonly message: Uint8Array;
  private readonly codecs: Codecs;
  /** For the codes that iterate. Undefined leaves each its own. */
  iterations?: number;

  constructor(private readonly space: Workspace) {
    this.soft = space.i8(CODED_BITS);
    this.message = space.u8(MAX_MESSAGE_BYTES);
    this.codecs = new Codecs(space, SCRATCH_BITS_AT);
    this.scrambler = new Scrambler(space, MAX_MESSAGE_BYTES);
    this.crc = new Crc32(space);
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
    const block = unpuncturedBlock(mcs, 8 * message.length, paddedBits, this.iterations);
    this.codecs.decode(block, this.soft, message, check);
    return { payload: message.subarray(0, payloadBytes), crcOk };
  }

  /** Decodes `bits` bits that the tail follows. The result is still scrambled, and lasts until the next call. */
  decode(mcs: Mcs, bits: number): Uint8Array {
    const { soft, message } = this;
    this.codecs.decode(unpuncturedBlock(mcs, bits, bits + tailBits(mcs)), soft, message);
    return message.subarray(0, Math.ceil(bits / 8));
  }

  /** How many of the first `bits` soft bits contradict what `encoder`, in the same workspace, has just made. */
  countErrors(encoder: Encoder, bits: number): number {
    return this.space.kernels.countBitErrors(this.soft.byteOffset, encoder.coded.byteOffset, bits);
  }
}
