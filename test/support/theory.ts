export const fromDb = (db) => 10 ** (db / 10);
export const toDb = (ratio) => 10 * Math.log10(ratio);
export const range = (count) => [...Array(count).keys()];
export const sum = (values) => Array.from(values).reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;

/** (1/π)·∫ f over (0, end), by the midpoint rule. */
function integrate(f, end) {
  return (mean(range(400).map((n) => f(((n + 0.5) * end) / 400))) * end) / Math.PI;
}

/** The Gaussian tail, by Craig's formula. */
export const gaussianTail = (x) => integrate((angle) => Math.exp(-(x * x) / (2 * Math.sin(angle) ** 2)), Math.PI / 2);
export const besselJ0 = (x) => integrate((angle) => Math.cos(x * Math.sin(angle)), Math.PI);

/** Gray-coded QPSK at a symbol SNR on each of `branches` Rayleigh branches, combined at maximum ratio. */
export const qpskRayleighBer = (snr, branches) =>
  integrate((angle) => (1 + snr / (2 * Math.sin(angle) ** 2)) ** -branches, Math.PI / 2);
export const qpskBer = (snr) => gaussianTail(Math.sqrt(snr));

/** The SNR across the sample rate is this much below that of a tone, because 52 of 64 subcarriers carry the power. */
export const TONE_GAIN = 64 / 52;
