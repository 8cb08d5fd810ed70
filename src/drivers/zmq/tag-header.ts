// With "pass tags" on, GNU Radio starts each message with a magic number, a version, the index of its first sample and
// a count of tags. Each tag is an offset and three serialised values (PMTs), which are skipped.

const MAGIC = 0x5ff0;
const VERSION = 1;
const HEADER_BYTES = 19;
const MAX_DEPTH = 64;
/** By type: true, false, 32-bit integer, double, complex, null, and two kinds of 64-bit integer. */
const FIXED_BYTES: Readonly<Record<number, number>> = { 0: 0, 1: 0, 3: 4, 4: 8, 5: 16, 6: 0, 11: 8, 13: 8 };
const [SYMBOL, PAIR, VECTOR, DICTIONARY, UNIFORM, TUPLE] = [2, 7, 8, 9, 10, 12];
const UNIFORM_ITEM_BYTES = [1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16];

export function withTagHeader(index: number, samples: Uint8Array): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt16LE(MAGIC);
  header[2] = VERSION;
  header.writeBigUInt64LE(BigInt(index), 3);
  return Buffer.concat([header, samples]);
}

/** The offset after one value. Throws a RangeError if there is no such value. */
function skipValue(bytes: Buffer, at: number, depth: number): number {
  const type = bytes.readUInt8(at);
  if (type in FIXED_BYTES) return at + 1 + FIXED_BYTES[type];
  if (type === SYMBOL) return at + 3 + bytes.readUInt16BE(at + 1);
  if (type === UNIFORM)
    return (
      at +
      7 +
      bytes.readUInt8(at + 6) +
      bytes.readUInt32BE(at + 2) * (UNIFORM_ITEM_BYTES[bytes[at + 1] & 127] ?? bytes.length)
    );
  const isList = type === VECTOR || type === TUPLE;
  if (depth > MAX_DEPTH || !(isList || type === PAIR || type === DICTIONARY)) throw new RangeError('Not a PMT.');
  let end = at + (isList ? 5 : 1);
  for (let items = isList ? bytes.readUInt32BE(at + 1) : 2; items > 0; items--) end = skipValue(bytes, end, depth + 1);
  return end;
}

/** Returns undefined unless the message has a whole header. */
export function readTagHeader(message: Buffer): { index: number; samples: Buffer } | undefined {
  if (message.length < HEADER_BYTES || message.readUInt16LE() !== MAGIC || message[2] !== VERSION) return undefined;
  let at = HEADER_BYTES;
  try {
    for (let tags = Number(message.readBigUInt64LE(11)); tags > 0; tags--)
      at = skipValue(message, skipValue(message, skipValue(message, at + 8, 0), 0), 0);
  } catch {
    return undefined;
  }
  const index = Number(message.readBigUInt64LE(3));
  return at <= message.length && Number.isSafeInteger(index) ? { index, samples: message.subarray(at) } : undefined;
}
