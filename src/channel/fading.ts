import type { Workspace } from '../kernels/workspace.js';
import type { Random } from '../math/random.js';
import { TURN } from '../math/scalar.js';
import { type Path, pathPowers } from './profiles.js';

/** With fewer, an autoregressive model of modest order could predict the fading exactly. */
const SINUSOIDS = 32;
/** The line of sight arrives at 45 degrees to the motion. */
const DIRECT_DOPPLER = Math.SQRT1_2;

export interface FadingSettings {
  readonly txAntennas: number;
  readonly rxAntennas: number;
  readonly paths: readonly Path[];
  /** The power of a line of sight, on the first path, over that of all the scattering. May be infinite. */
  readonly ricianFactor: number;
}

/**
 * Clarke's model: each path of each antenna pair is a sum of equal sinusoids from all directions, so its
 * autocorrelation is J0(2π·doppler·t). The mean gain of a pair, over all paths, is one.
 */
export class Fading {
  /** Indexed [receive antenna][transmit antenna][path], as (re, im) pairs. */
  readonly gains: Float32Array;
  private readonly cosines: Float64Array;
  private readonly phases: Int32Array;
  private readonly steps: Int32Array;
  private readonly amplitudes: readonly number[];
  /** How the phase of each path advances from one transmit antenna to the next. */
  private readonly tilts: readonly number[];
  private readonly directAmplitude: number;
  private stepTurns = 0;
  private directTurns = 0;

  constructor(
    private readonly space: Workspace,
    private readonly settings: FadingSettings,
    random: Random,
  ) {
    const { paths, ricianFactor } = settings;
    const count = settings.rxAntennas * settings.txAntennas * paths.length * SINUSOIDS;
    // One direction from each of 32 equal sectors keeps every single sum close to Clarke's spectrum.
    this.cosines = Float64Array.from({ length: count }, (_, n) =>
      Math.cos((Math.PI * ((n % SINUSOIDS) + random.uniform())) / SINUSOIDS),
    );
    this.phases = space.i32(Array.from({ length: count }, () => random.uint32()));
    this.steps = space.i32(count);
    this.gains = space.f32((2 * count) / SINUSOIDS);
    const scattered = 1 / (1 + ricianFactor);
    this.amplitudes = pathPowers(paths).map((power) => Math.sqrt((scattered * power) / SINUSOIDS));
    this.directAmplitude = Math.sqrt(1 - scattered);
    this.tilts = paths.map((path) => Math.PI * Math.sin((TURN * (path.departureDegrees ?? 0)) / 360));
  }

  /** Sets `gains` for the present, then moves on by `turns` cycles of the largest Doppler shift. */
  next(turns: number): Float32Array {
    const { gains, steps, cosines } = this;
    if (turns !== this.stepTurns) {
      for (let n = 0; n < steps.length; n++) steps[n] = Math.round(cosines[n] * turns * 2 ** 32);
      this.stepTurns = turns;
    }
    this.space.kernels.sumSinusoids(
      this.phases.byteOffset,
      steps.byteOffset,
      SINUSOIDS,
      gains.length / 2,
      gains.byteOffset,
    );
    for (let path = 0; path < this.amplitudes.length; path++) this.shape(path);
    if (this.directAmplitude > 0) this.addLineOfSight();
    this.directTurns = (this.directTurns + DIRECT_DOPPLER * turns) % 1;
    return gains;
  }

  /** Scales a path, and correlates it along the transmit antennas: g[t] = ρ·g[t - 1] + √(1 - |ρ|²)·white[t]. */
  private shape(path: number): void {
    const { gains } = this;
    const { paths, txAntennas, rxAntennas } = this.settings;
    const correlation = paths[path].txCorrelation ?? 0;
    const byRe = correlation && correlation * Math.cos(this.tilts[path]);
    const byIm = correlation && correlation * Math.sin(this.tilts[path]);
    const fresh = Math.sqrt(1 - correlation * correlation);
    for (let rx = 0; rx < rxAntennas; rx++) {
      for (let tx = 0, re = 0, im = 0; tx < txAntennas; tx++) {
        const at = 2 * ((rx * txAntennas + tx) * paths.length + path);
        const level = this.amplitudes[path] * (tx === 0 ? 1 : fresh);
        gains[at] = level * gains[at] + byRe * re - byIm * im;
        gains[at + 1] = level * gains[at + 1] + byRe * im + byIm * re;
        re = gains[at];
        im = gains[at + 1];
      }
    }
  }

  private addLineOfSight(): void {
    const { paths, txAntennas, rxAntennas } = this.settings;
    for (let pair = 0; pair < rxAntennas * txAntennas; pair++) {
      const angle = TURN * this.directTurns + (pair % txAntennas) * this.tilts[0];
      this.gains[2 * pair * paths.length] += this.directAmplitude * Math.cos(angle);
      this.gains[2 * pair * paths.length + 1] += this.directAmplitude * Math.sin(angle);
    }
  }
}
