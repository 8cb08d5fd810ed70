import { mixBits } from '../../math/random.js';

/** The test pattern for a frame. It depends on the sequence number alone, so a receiver can count bit errors. */
export function testPattern(sequence: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length + 3);
  const words = new DataView(bytes.buffer);
  for (let at = 0; at < length; at += 4) words.setUint32(at, mixBits(sequence * 0x10000 + at + 1), true);
  return bytes.subarray(0, length);
}
