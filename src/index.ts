// The public interface. Everything here keeps working in later releases, so it grows only on purpose.
export { InputError, JobError } from './drivers/errors.js';
export type { LinkFigures } from './pipeline/figures.js';
export { type Link, type LinkOptions, type LinkSummary, startLink } from './pipeline/link.js';
export type { LinkEvent, LinkStatus } from './pipeline/monitor.js';
export { type DecodeOptions, type DecodeSummary, type Decoding, startDecoding } from './pipeline/recording/decoding.js';
export type { FrameRecord } from './pipeline/recording/frame-record.js';
export { loadScenario } from './scenario/load.js';
export type { Scenario } from './scenario/settings.js';
