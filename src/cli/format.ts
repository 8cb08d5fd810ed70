// Numbers for people. Null shows as a dash.

const NONE = '-';

export function withPrefix(value: number | null, unit: string): string {
  if (value === null) return NONE;
  const [factor, prefix] = (
    [
      [1e9, 'G'],
      [1e6, 'M'],
      [1e3, 'k'],
    ] as const
  ).find(([size]) => Math.abs(value) >= 0.9995 * size) ?? [1, ''];
  return `${Number((value / factor).toPrecision(3))} ${prefix}${unit}`;
}

export function fixed(value: number | null, unit: string, digits = 1): string {
  return value === null ? NONE : `${(Number(value.toFixed(digits)) + 0).toFixed(digits)} ${unit}`.trimEnd();
}

export function percent(share: number | null): string {
  if (share === null) return NONE;
  return `${share > 0 && share < 0.001 ? (100 * share).toPrecision(1) : (100 * share).toFixed(1)}%`;
}

export function rate(value: number | null): string {
  return value === null ? NONE : value === 0 ? '0' : value.toExponential(2);
}

/** Lines whose cells line up. */
export function table(rows: readonly (readonly string[])[], indent = ''): string {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows
    .map(
      (row) =>
        indent +
        row
          .map((cell, column) => cell.padEnd(width(column)))
          .join('  ')
          .trimEnd(),
    )
    .join('\n');
}
