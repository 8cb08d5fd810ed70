import type { Mcs } from '../../phy/coding/mcs.js';
import type { Grid } from '../../phy/frame/grid.js';
import type { FrameHeader } from '../../phy/frame/header.js';
import type { Precoder } from '../../phy/mimo/precoder.js';
import type { SpaceCode } from '../../phy/mimo/space-codes.js';
import type { Band } from '../band.js';
import type { CovarianceSettings } from '../covariance/design.js';
import type { Forecast } from '../prediction/predictor.js';
import type { Rule } from '../selection.js';
import type { SlotEstimate } from '../slot-tracker.js';

export interface FeedbackSettings {
  readonly rule: Rule;
  /** The name of a predictor. Undefined leaves it to the rule. */
  readonly predictor: string | undefined;
  /** Slots from one report to the next. */
  readonly periodSlots: number;
  readonly clusters: number;
  readonly codebookBits: number;
  /** For each angle of an `eigen` beam. */
  readonly angleBits: number;
  /** Past slots in a prediction. Undefined leaves it to the predictor. */
  readonly order: number | undefined;
  /** The mean age of the estimates from which statistics are learned. */
  readonly memorySlots: number;
  /** Advise open loop whenever it would have done better than the beams. */
  readonly guard: boolean;
  /** Undefined lets the receiver choose. */
  readonly streams: 1 | 2 | undefined;
  readonly targetLoss: number;
}

/** What both stations know of the link. */
export interface SchemeContext {
  readonly grid: Grid;
  readonly txAntennas: number;
  readonly rxAntennas: number;
  readonly band: Band;
  readonly feedback: FeedbackSettings;
  readonly covariance: CovarianceSettings;
  /** Undefined lets the receiver choose. */
  readonly mcs: Mcs | undefined;
  readonly slotSamples: number;
  readonly sampleRateHz: number;
  readonly referencePeriod: FrameHeader['referencePeriod'];
  payloadBytes(mcs: Mcs, code: SpaceCode): number;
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
  advise(fromSlot: number, count: number, streams: number): Uint8Array;
}

/** A way to steer the transmitter. */
export interface Scheme {
  readonly name: string;
  /** From 0 to 15. Reports and headers carry it. */
  readonly id: number;
  /** It can advise two streams as well as one. */
  readonly hasTwoStreams?: boolean;
  /** Its advice rests on statistics, so it stays good for long, and is sent only this many slots apart. */
  slowPeriod?(context: SchemeContext): number;
  /** Left out if the scheme needs no feedback. */
  adviser?(context: SchemeContext): Adviser;
  /** The transmitter's half. Returns undefined for advice that it cannot read. Without an adviser, the advice is empty. */
  precoder(context: SchemeContext, advice: Uint8Array, streams: number): Precoder | undefined;
}
