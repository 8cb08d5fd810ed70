/** The channel from every transmit antenna to every receive antenna, on a set of tones. */
export interface ChannelMatrix {
  readonly txAntennas: number;
  readonly rxAntennas: number;
  readonly tones: number;
  /** Indexed [tone][receive antenna][transmit antenna], as (re, im) pairs. */
  readonly values: Float64Array;
}

const SLAB_VALUES = 32768;
let slab = new Float64Array(0);

/** Zeros, cut from a larger array: an array with a buffer of its own takes microseconds to make and to collect. */
export function allocateValues(length: number): Float64Array {
  if (slab.length < length) slab = new Float64Array(Math.max(length, SLAB_VALUES));
  const values = slab.subarray(0, length);
  slab = slab.subarray(length);
  return values;
}

/** A channel of the same antennas, with other values. */
export function withValues({ txAntennas, rxAntennas }: ChannelMatrix, values: Float64Array): ChannelMatrix {
  return { txAntennas, rxAntennas, tones: values.length / (2 * txAntennas * rxAntennas), values };
}

/** ‖H·w‖² on one tone, for weights w given as (re, im) pairs. */
export function gainThrough(channel: ChannelMatrix, tone: number, weights: Float64Array): number {
  const { values, txAntennas, rxAntennas } = channel;
  let gain = 0;
  for (let rx = 0, at = 2 * tone * rxAntennas * txAntennas; rx < rxAntennas; rx++) {
    let re = 0;
    let im = 0;
    for (let n = 0; n < 2 * txAntennas; n += 2, at += 2) {
      re += values[at] * weights[n] - values[at + 1] * weights[n + 1];
      im += values[at] * weights[n + 1] + values[at + 1] * weights[n];
    }
    gain += re * re + im * im;
  }
  return gain;
}

/** Σ |h|² over every tone and antenna pair. */
export function energyOf({ values }: ChannelMatrix): number {
  let re = 0;
  let im = 0;
  for (let n = 1; n < values.length; n += 2) {
    re += values[n - 1] * values[n - 1];
    im += values[n] * values[n];
  }
  return re + im;
}

export function squaredDistance({ values: a }: ChannelMatrix, { values: b }: ChannelMatrix): number {
  let re = 0;
  let im = 0;
  for (let n = 1; n < a.length; n += 2) {
    re += (a[n - 1] - b[n - 1]) ** 2;
    im += (a[n] - b[n]) ** 2;
  }
  return re + im;
}

/** sum += factor·values */
export function addScaled(sum: Float64Array, values: Float64Array, factor: number): void {
  for (let n = 0; n < sum.length; n++) sum[n] += factor * values[n];
}

export function copyOfChannel(channel: ChannelMatrix): ChannelMatrix {
  const values = allocateValues(channel.values.length);
  values.set(channel.values);
  return withValues(channel, values);
}

/** The mean of |h|² over every tone and antenna pair. */
export function meanPowerOf(channel: ChannelMatrix): number {
  return (2 * energyOf(channel)) / channel.values.length;
}
