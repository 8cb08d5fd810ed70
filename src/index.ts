// The public interface. Everything here keeps working in later releases, so it grows only on purpose.
export { InputError, JobError } from './drivers/errors.js';
export {
  type CodewordPair,
  highSnrErrorBound,
  type PathCovariance,
  pairwiseErrorBound,
} from './feedback/covariance/error-bounds.js';
export type { Forecast, Predictor } from './feedback/prediction/predictor.js';
export { registerPredictor } from './feedback/prediction/predictors.js';
export { registerScheme, type UserScheme } from './feedback/schemes/built-in.js';
export type { Adviser, SchemeContext } from './feedback/schemes/scheme.js';
export type { SlotEstimate } from './feedback/slot-tracker.js';
export type { ChannelMatrix } from './phy/estimation/channel-matrix.js';
export type { LinkFigures } from './pipeline/figures.js';
export { type Link, type LinkOptions, type LinkSummary, startLink } from './pipeline/link.js';
export type { LinkEvent, LinkStatus } from './pipeline/monitor.js';
export type { PluginApi } from './pipeline/plugins.js';
export { type DecodeOptions, type DecodeSummary, type Decoding, startDecoding } from './pipeline/recording/decoding.js';
export type { FrameRecord } from './pipeline/recording/frame-record.js';
export { loadScenario } from './scenario/load.js';
export type { Scenario } from './scenario/settings.js';
