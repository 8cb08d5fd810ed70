import type { ChannelMatrix } from '../../phy/estimation/channel-matrix.js';
import type { SlotEstimate } from '../slot-tracker.js';

export interface Forecast {
  readonly channel: ChannelMatrix;
  /** The expected |error|² of one element, if the predictor knows it. */
  readonly errorVariance?: number;
}

/** Says what the channel will be. Slots come in order, and some may be missing. */
export interface Predictor {
  observe(estimate: SlotEstimate): void;
  /** Forecasts for `count` slots from `fromSlot` on, which is after the last one observed. */
  predict(fromSlot: number, count: number): Forecast[];
}

/** No prediction: the future is the last estimate. */
export class HoldPredictor implements Predictor {
  private last?: ChannelMatrix;

  observe({ channel }: SlotEstimate): void {
    this.last = channel;
  }

  predict(_fromSlot: number, count: number): Forecast[] {
    const channel = this.last;
    return channel ? Array.from({ length: count }, () => ({ channel })) : [];
  }
}
