import {
  addScaled,
  allocateValues,
  type ChannelMatrix,
  energyOf,
  squaredDistance,
  withValues,
} from '../phy/estimation/channel-matrix.js';
import { align } from './alignment.js';

/** A change from one sounding to the next is a jump if it is this many times the usual one, and this large. */
const JUMP_RATIO = 8;
const SMALLEST_JUMP = 0.02;
/** Soundings over which the usual change is learned. */
const CHANGE_MEMORY = 50;

/** The channel in the middle of a slot, aligned with the slots before it. */
export interface SlotEstimate {
  readonly slot: number;
  readonly channel: ChannelMatrix;
  /** One sounding from the slot, as it came. Fast fading blurs the mean, but not this. */
  readonly sounding?: ChannelMatrix;
  /** On one tone of one receive antenna, in the channel's units. */
  readonly noisePower: number;
  /** The channel has jumped, as it does after tuning: earlier slots say nothing of later ones. */
  readonly afterJump: boolean;
}

interface Observation {
  readonly time: number;
  readonly channel: ChannelMatrix;
}

/** Aligns the soundings of many frames, and averages them into one estimate a slot. */
export class SlotTracker {
  private last?: Observation;
  private lastMean?: Observation;
  private open: Observation[] = [];
  private noiseSum = 0;
  private afterJump = false;
  private usualChange = 1;
  private changes = 0;

  constructor(private readonly frequencies: Int32Array) {}

  /** Takes a sounding at `time`, in slots, and keeps the channel. Call `closeBefore` first. */
  add(time: number, channel: ChannelMatrix, noisePower: number): void {
    if (this.last) {
      align(channel, this.last.channel, this.frequencies);
      if (this.isJump(time, channel, this.last)) this.restart();
    }
    this.last = { time, channel };
    this.open.push(this.last);
    this.noiseSum += noisePower;
  }

  restart(): void {
    this.last = undefined;
    this.lastMean = undefined;
    this.open = [];
    this.noiseSum = 0;
    this.afterJump = true;
  }

  /** The estimate of the slot in hand, once `time` is past it. */
  closeBefore(time: number): SlotEstimate | undefined {
    const { open, lastMean, afterJump } = this;
    if (open.length === 0 || Math.floor(time) <= Math.floor(open[0].time)) return undefined;
    const slot = Math.floor(open[0].time);
    const sum = allocateValues(open[0].channel.values.length);
    for (const { channel } of open) addScaled(sum, channel.values, 1 / open.length);
    const meanTime = open.reduce((total, observation) => total + observation.time, 0) / open.length;
    const mean = { time: meanTime, channel: withValues(open[0].channel, sum) };

    // Frames fall anywhere in a slot, but a predictor needs evenly spaced times. So slide along the last trend.
    const values = allocateValues(sum.length);
    values.set(sum);
    if (lastMean) {
      const share = (slot + 0.5 - meanTime) / Math.max(meanTime - lastMean.time, 0.5);
      addScaled(values, sum, share);
      addScaled(values, lastMean.channel.values, -share);
    }
    const noisePower = this.noiseSum / open.length;
    this.lastMean = mean;
    this.open = [];
    this.noiseSum = 0;
    this.afterJump = false;
    return { slot, channel: withValues(mean.channel, values), noisePower, afterJump };
  }

  private isJump(time: number, channel: ChannelMatrix, last: Observation): boolean {
    // Fading moves in proportion to the time, so a long wait excuses a large change.
    const wait = Math.max(time - last.time, 1) ** 2;
    const change = squaredDistance(channel, last.channel) / (energyOf(channel) + energyOf(last.channel)) / wait || 0;
    const limit = Math.max(JUMP_RATIO * this.usualChange, SMALLEST_JUMP);
    this.changes = Math.min(this.changes + 1, CHANGE_MEMORY);
    this.usualChange += (Math.min(change, limit) - this.usualChange) / this.changes;
    return change > limit;
  }
}
