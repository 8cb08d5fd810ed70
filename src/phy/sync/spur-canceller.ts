import { Planes } from '../../kernels/planes.js';
import type { Workspace } from '../../kernels/workspace.js';
import { TURN, wrapSigned } from '../../math/scalar.js';
import { LOOK_SAMPLES, ToneFinder } from './tone-finder.js';

/** Samples are cleaned in chunks of this size, so the result does not depend on how they arrived. */
export const CHUNK = 256;
/** The cleaned samples that must still lie before each chunk. */
export const LOOK_BACK = LOOK_SAMPLES;

/** The share of an error that is corrected in one chunk, once settled. A tone drifts, so it is followed faster. */
const DC_AGILITY = 1 / 128;
const TONE_AGILITY = 1 / 24;
/** An error this many times its expected power means that the spur has jumped. */
const JUMP = 16;
const MAX_TONES = 3;
/** Chunks between looks for tones: often at the start and after a find, then seldom. */
const EAGER_CHUNKS = LOOK_SAMPLES / CHUNK;
const PATIENT_CHUNKS = 128;
/** A tone is let go after this many chunks running in which it cannot be told from noise. */
const FADED_CHUNKS = 64;

/** A Kalman filter for one spur's complex amplitude. Quiet chunks count for more than loud ones. */
class Amplitude {
  re = 0;
  im = 0;
  variance = 1e60;
  /** The share of the last error that was taken. */
  gain = 1;

  constructor(private readonly agility: number) {}

  /** Takes what was left of the spur in a chunk, and that chunk's mean power. */
  update(errorRe: number, errorIm: number, power: number): void {
    const error = errorRe * errorRe + errorIm * errorIm;
    const noise = Math.max(power - error, 1e-6 * power, 1e-60) / CHUNK;
    this.variance += this.agility * this.agility * noise;
    if (error > JUMP * (this.variance + noise)) this.variance = error;
    this.gain = this.variance / (this.variance + noise);
    this.variance = this.gain * noise;
    this.re += this.gain * errorRe;
    this.im += this.gain * errorIm;
  }
}

interface Tone {
  normalisedFrequency: number;
  phaseTurns: number;
  fadedChunks: number;
  readonly amplitudes: readonly Amplitude[];
}

/** Removes DC, steady tones and values that are not finite, in place. */
export class SpurCanceller {
  /** I and Q values at or beyond the clipping level. */
  clippedValues = 0;
  /** I and Q values that were not finite, and were zeroed. */
  invalidValues = 0;
  private readonly dc: readonly Amplitude[];
  private tones: Tone[] = [];
  private readonly finder: ToneFinder;
  private readonly phasors: Planes;
  private readonly sums: Float32Array;
  private readonly sumsAt: number;
  private chunksToLook = EAGER_CHUNKS;
  private looks = 0;

  constructor(
    private readonly space: Workspace,
    private readonly planes: Planes,
    private readonly clipLevel: number,
  ) {
    this.dc = planes.antennas.map(() => new Amplitude(DC_AGILITY));
    this.finder = new ToneFinder(space);
    this.phasors = new Planes(space, 1, CHUNK);
    this.sums = space.f32(8);
    this.sumsAt = this.sums.byteOffset;
  }

  clean(offset: number): void {
    for (let antenna = 0; antenna < this.dc.length; antenna++) this.removeDc(antenna, offset);
    for (const tone of this.tones) this.removeTone(tone, offset);
    if (--this.chunksToLook === 0) this.lookForTone(offset + CHUNK - LOOK_SAMPLES);
  }

  private removeDc(antenna: number, offset: number): void {
    const { sums, planes } = this;
    const { kernels } = this.space;
    const dc = this.dc[antenna];
    const { re, im } = dc;
    const i = planes.i(antenna, offset);
    const q = planes.q(antenna, offset);
    kernels.removeDc(i, q, CHUNK, re, im, this.clipLevel, this.sumsAt);
    this.clippedValues += sums[2] + sums[6];
    this.invalidValues += sums[3] + sums[7];
    dc.update(sums[0] / CHUNK, sums[4] / CHUNK, (sums[1] + sums[5]) / CHUNK);
    if (dc.gain < 0.1) return;
    // The estimate has moved far, so this chunk gets the correction too.
    kernels.removeDc(i, q, CHUNK, dc.re - re, dc.im - im, 0, this.sumsAt);
  }

  private removeTone(tone: Tone, offset: number): void {
    const { sums, phasors } = this;
    this.space.kernels.tone(phasors.i(0), phasors.q(0), CHUNK, tone.phaseTurns, tone.normalisedFrequency);
    let power = 0;
    let variance = 0;
    let slip = 0;
    for (let antenna = 0; antenna < tone.amplitudes.length; antenna++) {
      const amplitude = tone.amplitudes[antenna];
      const { re, im } = amplitude;
      this.subtractPhasors(antenna, offset, re, im);
      amplitude.update(sums[0] / CHUNK, sums[1] / CHUNK, sums[2] / CHUNK);
      this.subtractPhasors(antenna, offset, amplitude.re - re, amplitude.im - im);
      power += amplitude.re ** 2 + amplitude.im ** 2;
      variance += amplitude.variance;
      slip += amplitude.gain * (amplitude.im * re - amplitude.re * im);
    }
    const present = power > 4 * variance;
    tone.fadedChunks = present ? 0 : tone.fadedChunks + 1;
    tone.phaseTurns = wrapSigned(tone.phaseTurns + CHUNK * tone.normalisedFrequency, 1);
    // The amplitude's turning steers the frequency: a second-order loop, critically damped at this quarter.
    if (present) tone.normalisedFrequency += (0.25 * slip) / (power * TURN * CHUNK);
  }

  private subtractPhasors(antenna: number, offset: number, re: number, im: number): void {
    const { planes, phasors } = this;
    const [i, q] = [planes.i(antenna, offset), planes.q(antenna, offset)];
    this.space.kernels.addScaled(i, q, phasors.i(0), phasors.q(0), CHUNK, -re, -im, this.sums.byteOffset);
  }

  private lookForTone(offset: number): void {
    const { antennas } = this.planes;
    this.tones = this.tones.filter((tone) => tone.fadedChunks < FADED_CHUNKS);
    const found = this.finder.find(antennas[this.looks++ % antennas.length], offset);
    const isNew = (frequency: number): boolean =>
      this.tones.every((tone) => Math.abs(wrapSigned(tone.normalisedFrequency - frequency, 1)) > 0.5 / LOOK_SAMPLES);
    const take = found !== undefined && this.tones.length < MAX_TONES && isNew(found);
    if (take) {
      const amplitudes = antennas.map(() => new Amplitude(TONE_AGILITY));
      this.tones.push({ normalisedFrequency: found, phaseTurns: 0, fadedChunks: 0, amplitudes });
    }
    this.chunksToLook = take || this.looks < 8 ? EAGER_CHUNKS : PATIENT_CHUNKS;
  }
}
