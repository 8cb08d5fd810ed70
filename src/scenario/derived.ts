// What a scenario's `auto` settings come to, and what follows from several settings together.
import { dopplerHz, type Path, PROFILES } from '../drivers/simulated/models.js';
import { trackedBand } from '../feedback/band.js';
import { SCHEMES } from '../feedback/schemes/built-in.js';
import type { Scheme, SchemeContext } from '../feedback/schemes/scheme.js';
import { createGrid, type Grid } from '../phy/frame/grid.js';
import type { Scenario } from './settings.js';

const SIMULATED_FREQUENCY_HZ = 2.3e9;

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

export function schemeContextOf(scenario: Scenario): SchemeContext {
  const { antennas, feedback } = scenario;
  const grid = gridOf(scenario);
  return {
    grid,
    txAntennas: antennas.tx,
    rxAntennas: antennas.rx,
    band: trackedBand(grid, feedback.clusters),
    feedback: { ...feedback, guard: feedback.guard ?? scenario.scheme !== 'stale' },
  };
}

export function simulatedFrequencyOf({ radio }: Scenario): number {
  return radio.frequencyHz ?? SIMULATED_FREQUENCY_HZ;
}

export function cfoHzOf(scenario: Scenario): number {
  const { value, unit } = scenario.impairments.cfo;
  return unit === 'Hz' ? value : (value * simulatedFrequencyOf(scenario)) / 1e6;
}

export function isFading({ channel }: Scenario): boolean {
  return channel.profile !== 'awgn' || channel.paths.length > 0;
}

export function dopplerHzOf(scenario: Scenario): number {
  return isFading(scenario) ? dopplerHz(scenario.channel.speedKmh, simulatedFrequencyOf(scenario)) : 0;
}

export function pathsOf({ channel }: Scenario): Path[] {
  const paths = channel.paths.length > 0 ? channel.paths : PROFILES[channel.profile];
  return paths.map((path) => ({ txCorrelation: channel.txCorrelation, ...path }));
}
