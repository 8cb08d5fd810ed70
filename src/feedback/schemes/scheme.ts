import type { Grid } from '../../phy/frame/grid.js';
import type { Precoder } from '../../phy/mimo/precoder.js';
import type { Band } from '../band.js';
import type { Forecast } from '../prediction/predictor.js';
import type { Rule } from '../selection.js';
import type { SlotEstimate } from '../slot-tracker.js';

export interface FeedbackSettings {
  readonly rule: Rule;
  /** Slots from one report to the next. */
  readonly periodSlots: number;
  readonly clusters: number;
  readonly codebookBits: number;
  /** Past slots in a prediction. */
  readonly order: number;
  /** The mean age of the estimates from which the autocorrelation is learned. */
  readonly memorySlots: number;
  /** Advise open loop whenever it would have done better than the beams. */
  readonly guard: boolean;
}

/** What both stations know of the link. */
export interface SchemeContext {
  readonly grid: Grid;
  readonly txAntennas: number;
  readonly rxAntennas: number;
  readonly band: Band;
  readonly feedback: FeedbackSettings;
}

/** What lay behind the last advice, for people to see. */
export interface Insight {
  /** For the slots that it was for. */
  readonly forecasts?: readonly Forecast[];
  /** Each eigenbeam's share of the power. */
  readonly beamPowers?: readonly number[];
}

/** The receiver's half of a scheme. */
export interface Adviser {
  readonly insight?: Insight;
  observe(estimate: SlotEstimate): void;
  /** The body of a report for `count` slots from `fromSlot` on. At least one slot has been observed. */
  advise(fromSlot: number, count: number): Uint8Array;
}

/** A way to steer the transmitter. */
export interface Scheme {
  readonly name: string;
  /** From 0 to 15. Reports and headers carry it. */
  readonly id: number;
  /** Left out if the scheme needs no feedback. */
  adviser?(context: SchemeContext): Adviser;
  /** The transmitter's half. Returns undefined for advice that it cannot read. */
  precoder(context: SchemeContext, advice: Uint8Array): Precoder | undefined;
}
