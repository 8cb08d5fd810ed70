// What a scenario's `auto` settings come to, and what follows from several settings together.

import { dopplerHz, type Path, PROFILES } from '../drivers/simulated/models.js';
import { openTrace } from '../drivers/simulated/open-trace.js';
import { trackedBand } from '../feedback/band.js';
import { SCHEMES } from '../feedback/schemes/built-in.js';
import type { Scheme, SchemeContext } from '../feedback/schemes/scheme.js';
import { MAX_PAYLOAD_BYTES } from '../phy/coding/codec.js';
import type { Mcs } from '../phy/coding/mcs.js';
import { mcsNamed } from '../phy/coding/mcs.js';
import type { Effort } from '../phy/demodulator.js';
import { createGrid, type Grid } from '../phy/frame/grid.js';
import { longestLayout } from '../phy/frame/layout.js';
import type { SpaceCode } from '../phy/mimo/space-codes.js';
import { MAX_CFO_TURNS } from '../phy/sync/acquirer.js';
import type { Scenario } from './settings.js';

const PAYLOAD_BYTES = 1000;
const SIMULATED_FREQUENCY_HZ = 2.3e9;
/** The least rate of a reverse channel that is narrowed, and how far it keeps from the receiver's limits. */
const RETURN_RATE_HZ = 2e6;
const RETURN_MARGIN = 4;
const RETURN_DOPPLER_TURNS = 2e-4;

export function gridOf({ frame }: Scenario): Grid {
  return createGrid(frame.subcarriers, frame.prefix ?? frame.subcarriers / 4);
}

export function slotSamplesOf({ feedback, radio }: Scenario): number {
  return (feedback.slotMs * radio.sampleRateHz) / 1000;
}

export function schemeOf(scenario: Scenario): Scheme {
  const scheme = SCHEMES.find(({ name }) => name === scenario.scheme);
  if (!scheme) throw new RangeError(`There is no scheme named ${scenario.scheme}.`);
  return scheme;
}

export function payloadBytesOf({ frame, mcs: asked }: Scenario, mcs: Mcs, code: SpaceCode): number {
  const bits = asked === 'auto' ? Math.max(mcs.bitsPerTone * mcs.rate * code.rate, 1) : 1;
  return frame.payloadBytes ?? Math.min(Math.round(PAYLOAD_BYTES * bits), MAX_PAYLOAD_BYTES);
}

export function schemeContextOf(scenario: Scenario): SchemeContext {
  const { antennas, feedback, scheme, mcs } = scenario;
  const grid = gridOf(scenario);
  const streams = feedback.streams ?? (mcs === 'auto' ? undefined : 1);
  return {
    grid,
    txAntennas: antennas.tx,
    rxAntennas: antennas.rx,
    band: trackedBand(grid, feedback.clusters),
    feedback: {
      ...feedback,
      streams,
      guard: feedback.guard ?? (scheme !== 'stale' && scheme !== 'covariance' && streams !== 2),
    },
    covariance: scenario.covariance,
    mcs: mcs === 'auto' ? undefined : mcsNamed(mcs),
    slotSamples: slotSamplesOf(scenario),
    sampleRateHz: scenario.radio.sampleRateHz,
    referencePeriod: scenario.frame.referencePeriod,
    payloadBytes: (coding, code) => payloadBytesOf(scenario, coding, code),
  };
}

export function effortOf({ receiver }: Scenario): Effort {
  return { ...receiver, maximumLikelihood: receiver.detector === 'ml' };
}

export function simulatedFrequencyOf({ radio }: Scenario): number {
  return radio.frequencyHz ?? SIMULATED_FREQUENCY_HZ;
}

export function cfoHzOf(scenario: Scenario): number {
  const { value, unit } = scenario.impairments.cfo;
  return unit === 'Hz' ? value : (value * simulatedFrequencyOf(scenario)) / 1e6;
}

export function isFading({ channel }: Scenario): boolean {
  return channel.profile !== 'awgn' || channel.trace !== undefined || channel.paths.length > 0;
}

export function dopplerHzOf(scenario: Scenario): number {
  return isFading(scenario) ? dopplerHz(scenario.channel.speedKmh, simulatedFrequencyOf(scenario)) : 0;
}

export function pathsOf({ channel }: Scenario): Path[] {
  if (channel.trace !== undefined) return openTrace(channel.trace).delaysNs.map((delayNs) => ({ delayNs, powerDb: 0 }));
  const paths = channel.paths.length > 0 ? channel.paths : PROFILES[channel.profile];
  return paths.map((path) => ({ txCorrelation: channel.txCorrelation, ...path }));
}

export function returnRateOf(scenario: Scenario): number {
  const { sampleRateHz } = scenario.radio;
  const needed = Math.max(
    RETURN_RATE_HZ,
    RETURN_MARGIN * (Math.abs(cfoHzOf(scenario)) / MAX_CFO_TURNS),
    dopplerHzOf(scenario) / RETURN_DOPPLER_TURNS,
  );
  return (
    sampleRateHz /
    (scenario.returnLink.rateDivisor ?? [8, 4, 2].find((divisor) => sampleRateHz / divisor >= needed) ?? 1)
  );
}

/** The forward grid's symbol and prefix in time, or longer ones where 64 subcarriers need it. */
export function returnGridOf(scenario: Scenario): Grid {
  const forward = gridOf(scenario);
  const subcarriers = Math.max((forward.subcarriers * returnRateOf(scenario)) / scenario.radio.sampleRateHz, 64);
  return createGrid(subcarriers, Math.ceil((forward.prefix * subcarriers) / forward.subcarriers));
}

/** The longest frame, and the most that its antennas can be delayed. */
export function longestBurstOf(scenario: Scenario): number {
  return longestLayout(gridOf(scenario)).samples + 64;
}

export function returnKindOf({ radio, returnLink }: Scenario): 'air' | 'udp' | 'none' {
  return returnLink.kind ?? (radio.driver === 'simulated' ? 'air' : radio.driver === 'file' ? 'none' : 'udp');
}

export function usesOffsetTuning({ radio }: Scenario): boolean {
  return radio.offsetTuning ?? radio.sampleRateHz <= 10e6;
}

export function isTimeDivided({ scheme, timeDivision, antennas }: Scenario): boolean {
  return scheme === 'ici' && timeDivision.enabled && antennas.tx > 1;
}
