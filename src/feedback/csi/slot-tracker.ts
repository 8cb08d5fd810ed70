import {
  addScaled,
  allocateValues,
  type ChannelMatrix,
  copyOfChannel,
  meanPowerOf,
  squaredDistance,
  withValues,
} from '../../core/csi.js';
import { fromDb } from '../../core/units.js';
import { align } from './alignment.js';
import { type Band, onBand } from './band.js';
import { type Observation, SlotResampler } from './resampler.js';

/** A change from one sounding to the next is a jump if it is this many times the usual one, and this large. */
const JUMP_RATIO = 8;
const SMALLEST_JUMP = 0.02;
/** Soundings over which the usual change is learned. */
const CHANGE_MEMORY = 50;
/** Beyond these powers, the predictors' sums would leave the range of single precision. */
const [LEAST_POWER, MOST_POWER] = [1e-24, 1e24];

function isInRange(power: number): boolean {
  return power > LEAST_POWER && power < MOST_POWER;
}

/** The channel in the middle of a slot, aligned with the slots before it. */
export interface SlotEstimate {
  readonly slot: number;
  readonly channel: ChannelMatrix;
  /**
   * The slot's last sounding, by itself. Fast fading blurs the mean, but not this. A slot that had none has its
   * channel interpolated from the soundings on either side.
   */
  readonly sounding?: ChannelMatrix;
  /** On one tone of one receive antenna, in the channel's units. */
  readonly noisePower: number;
  /** The channel has jumped, as it does after tuning: earlier slots say nothing of later ones. */
  readonly afterJump: boolean;
}

export function copyOfEstimate(estimate: SlotEstimate): SlotEstimate {
  const { channel, sounding } = estimate;
  return { ...estimate, channel: copyOfChannel(channel), sounding: sounding && copyOfChannel(sounding) };
}

/** Sums over the soundings of one slot. */
interface OpenSlot {
  readonly slot: number;
  readonly channel: ChannelMatrix;
  count: number;
  time: number;
  noisePower: number;
}

interface Sounding extends Observation {
  readonly power: number;
}

/** Aligns the soundings of many frames, and averages them into one estimate a slot. */
export class SlotTracker {
  private last?: Sounding;
  /** The sounding before the last, whose memory the next one takes. */
  private spare?: ChannelMatrix;
  private open?: OpenSlot;
  private readonly resampler = new SlotResampler();
  private afterJump = false;
  private usualChange = 1;
  private changes = 0;
  /** The receive gain of the last sounding, and what soundings at that gain are multiplied by. */
  private gainDb?: number;
  private scale = 1;

  constructor(private readonly band: Band) {}

  /**
   * Takes a sounding at `time`, in slots, and the receive gain that it came through. Call `closeBefore` first. One that
   * is silent or not finite is passed over.
   */
  add(time: number, sounding: ChannelMatrix, noisePower: number, gainDb = 0): void {
    const power = meanPowerOf(sounding);
    if (!isInRange(power) || !(noisePower >= 0 && noisePower < MOST_POWER) || !Number.isFinite(gainDb)) return;
    const channel = onBand(sounding, this.band, this.spare);
    const bandPower = channel.tones === sounding.tones ? power : meanPowerOf(channel);
    this.followGain(time, bandPower, gainDb);
    if (!isInRange(power * this.scale ** 2)) this.scale = 1;
    if (this.scale !== 1) addScaled(channel.values, channel.values, this.scale - 1);
    this.spare = this.last?.channel;
    const next = { time, channel, power: bandPower * this.scale ** 2 };
    if (this.last) {
      align(channel, this.last.channel, this.band.frequencies);
      if (this.isJump(next, this.last)) this.restart();
    }
    this.last = next;
    this.open ??= {
      slot: Math.floor(time),
      channel: withValues(channel, allocateValues(channel.values.length)),
      count: 0,
      time: 0,
      noisePower: 0,
    };
    addScaled(this.open.channel.values, channel.values, 1);
    this.open.count++;
    this.open.time += time;
    this.open.noisePower += noisePower * this.scale ** 2;
  }

  restart(): void {
    this.last = undefined;
    this.open = undefined;
    this.resampler.restart();
    this.afterJump = true;
  }

  /** Once `time` is past the slot in hand: the estimates of any slots before it that had no sounding, and then its own. */
  closeBefore(time: number): SlotEstimate[] {
    const { open, last, afterJump } = this;
    if (!open || !last || Math.floor(time) <= open.slot) return [];
    const { slot, channel, count } = open;
    for (let n = 0; n < channel.values.length; n++) channel.values[n] /= count;
    this.open = undefined;
    this.afterJump = false;
    const noisePower = open.noisePower / count;
    return this.resampler.take(slot, { time: open.time / count, channel }).map((centred, n, { length }) => ({
      slot: slot + 1 - length + n,
      channel: centred,
      sounding: n === length - 1 ? copyOfChannel(last.channel) : undefined,
      noisePower,
      afterJump,
    }));
  }

  /**
   * Undoes a step in the receive gain, so that the channel's history holds. A step is seldom quite its nominal size,
   * so it is measured if the channel has had no time to fade.
   */
  private followGain(time: number, power: number, gainDb: number): void {
    const { last } = this;
    const stepDb = gainDb - (this.gainDb ?? gainDb);
    this.gainDb = gainDb;
    if (stepDb === 0) return;
    this.scale = last && time - last.time < 1 ? Math.sqrt(last.power / power) : this.scale * Math.sqrt(fromDb(-stepDb));
  }

  private isJump({ time, channel, power }: Sounding, last: Sounding): boolean {
    // Fading moves in proportion to the time, so a long wait excuses a large change.
    const wait = Math.max(time - last.time, 1) ** 2;
    const energies = ((power + last.power) * channel.values.length) / 2;
    const change = squaredDistance(channel, last.channel) / energies / wait || 0;
    const limit = Math.max(JUMP_RATIO * this.usualChange, SMALLEST_JUMP);
    this.changes = Math.min(this.changes + 1, CHANGE_MEMORY);
    this.usualChange += (Math.min(change, limit) - this.usualChange) / this.changes;
    return change > limit;
  }
}
