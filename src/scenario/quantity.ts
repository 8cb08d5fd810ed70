/** A unit, and what each way of writing it multiplies by. Spellings are in lower case, without spaces. */
export interface Unit {
  readonly symbol: string;
  readonly factors: Readonly<Record<string, number>>;
}

function withPrefixes(...spellings: string[]): Record<string, number> {
  const prefixes = Object.entries({ '': 1, k: 1e3, m: 1e6, g: 1e9 });
  return Object.fromEntries(prefixes.flatMap(([prefix, factor]) => spellings.map((rest) => [prefix + rest, factor])));
}

function timeIn(seconds: number): Record<string, number> {
  const spellings = { ns: 1e-9, us: 1e-6, μs: 1e-6, ms: 1e-3, s: 1, sec: 1, seconds: 1, min: 60, h: 3600 };
  return Object.fromEntries(Object.entries(spellings).map(([spelling, factor]) => [spelling, factor / seconds]));
}

export const UNITS = {
  none: { symbol: '', factors: {} },
  share: { symbol: '', factors: { '%': 0.01 } },
  hertz: { symbol: 'Hz', factors: withPrefixes('', 'hz') },
  rate: { symbol: 'S/s', factors: withPrefixes('', 'hz', 's/s', 'sps', 's') },
  drift: { symbol: 'Hz/s', factors: withPrefixes('', 'hz/s') },
  decibels: { symbol: 'dB', factors: { db: 1, dbfs: 1 } },
  seconds: { symbol: 's', factors: timeIn(1) },
  milliseconds: { symbol: 'ms', factors: timeIn(1e-3) },
  nanoseconds: { symbol: 'ns', factors: timeIn(1e-9) },
  speed: { symbol: 'km/h', factors: { 'km/h': 1, kmh: 1, kph: 1, 'm/s': 3.6, mph: 1.609344 } },
  degrees: { symbol: 'degrees', factors: { '°': 1, deg: 1, degrees: 1 } },
  ppm: { symbol: 'ppm', factors: { ppm: 1 } },
  bytes: { symbol: 'bytes', factors: { b: 1, bytes: 1 } },
  samples: { symbol: 'samples', factors: { samples: 1 } },
} as const satisfies Record<string, Unit>;

/** Reads such as `8M`, `2.45 GHz` or `8_000_000`. Returns NaN for anything else. */
export function parseQuantity(text: string, unit: Unit): number {
  const plain = text.normalize('NFKC').trim().toLowerCase().replace(/[−–]/g, '-');
  const ungrouped = plain.replace(/(?<=\d)[_ '’](?=\d{3}(?!\d))/g, '');
  const match = /^([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)\s*(\S*)$/.exec(ungrouped);
  if (!match) return Number.NaN;
  if (match[2] === '') return Number(match[1]) + 0;
  if (!Object.hasOwn(unit.factors, match[2])) return Number.NaN;
  // 2.45 × 1e9 is not quite 2.45e9.
  return Number((Number(match[1]) * unit.factors[match[2]]).toPrecision(15)) + 0;
}

/** Such as `2.3G`. It reads back as the same number. */
export function showQuantity(value: number, unit: Unit): string {
  for (const prefix of unit.factors.g ? ['G', 'M', 'k'] : []) {
    const scaled = value / unit.factors[prefix.toLowerCase()];
    if (Math.abs(scaled) >= 1 && parseQuantity(`${scaled}${prefix}`, unit) === value) return `${scaled}${prefix}`;
  }
  return String(value);
}
