/** Widths of unsigned fields in bits, in the order in which they are sent. */
export type FieldWidths<Name extends string> = Readonly<Record<Name, number>>;

export function totalBits(widths: FieldWidths<string>): number {
  return Object.values(widths).reduce((sum, width) => sum + width, 0);
}

/** Writes the low `width` bits of `value` at bit `offset` of zeroed bytes, least significant first. */
export function writeBits(bytes: Uint8Array, offset: number, width: number, value: number): void {
  for (let bit = 0; bit < width; bit++) bytes[(offset + bit) >> 3] |= ((value >>> bit) & 1) << ((offset + bit) & 7);
}

export function readBits(bytes: Uint8Array, offset: number, width: number): number {
  let value = 0;
  for (let bit = 0; bit < width; bit++) value |= ((bytes[(offset + bit) >> 3] >> ((offset + bit) & 7)) & 1) << bit;
  return value >>> 0;
}

export function writeFields<Name extends string>(
  bytes: Uint8Array,
  widths: FieldWidths<Name>,
  values: Record<NoInfer<Name>, number>,
): void {
  let offset = 0;
  for (const name in widths) {
    writeBits(bytes, offset, widths[name], values[name]);
    offset += widths[name];
  }
}

export function readFields<Name extends string>(bytes: Uint8Array, widths: FieldWidths<Name>): Record<Name, number> {
  const values = {} as Record<Name, number>;
  let offset = 0;
  for (const name in widths) {
    values[name] = readBits(bytes, offset, widths[name]);
    offset += widths[name];
  }
  return values;
}
