import type { Workspace } from '../../kernels/workspace.js';

export const CRC16_BYTES = 2;
export const CRC32_BYTES = 4;

/** CRC-16/X-25, for short control messages. */
export function crc16(bytes: Uint8Array): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x8408 : 0);
  }
  return crc ^ 0xffff;
}

/** Overwrites the last two bytes with the CRC-16 of the rest. */
export function sealCrc16(bytes: Uint8Array): Uint8Array {
  const crc = crc16(bytes.subarray(0, -CRC16_BYTES));
  bytes.set([crc & 255, crc >> 8], bytes.length - CRC16_BYTES);
  return bytes;
}

export function hasCrc16(bytes: Uint8Array): boolean {
  if (bytes.length < CRC16_BYTES) return false;
  return crc16(bytes.subarray(0, -CRC16_BYTES)) === (bytes[bytes.length - 2] | (bytes[bytes.length - 1] << 8));
}

/** What the CRC-32 of any message followed by its own CRC comes to. */
const CRC32_RESIDUE = 0x2144df1c;

/** The CRC-32 of IEEE 802, on bytes in a workspace. */
export class Crc32 {
  private readonly tables: number;

  constructor(private readonly space: Workspace) {
    this.tables = space.i32(1024).byteOffset;
    space.kernels.crc32Tables(this.tables);
  }

  /** Writes the CRC of the first `length` bytes after them. */
  append(bytes: Uint8Array, length: number): void {
    const crc = this.space.kernels.crc32(bytes.byteOffset, length, this.tables);
    for (let n = 0; n < CRC32_BYTES; n++) bytes[length + n] = crc >>> (8 * n);
  }

  /** Whether the bytes end in the CRC of the rest. */
  check(bytes: Uint8Array): boolean {
    if (bytes.length <= CRC32_BYTES) return false;
    return this.space.kernels.crc32(bytes.byteOffset, bytes.length, this.tables) === CRC32_RESIDUE;
  }
}
