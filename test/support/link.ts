import { PATTERN_CARGO } from '../../src/pipeline/cargo.js';
import { RunningLink } from '../../src/pipeline/link.js';
import { simulatedMedium } from '../../src/pipeline/radios.js';
import { loadScenario } from '../../src/scenario/load.js';

/** Runs the test pattern in this thread. `prepare` gets the link before its first sample. */
export async function runLink(overrides, { base = 'default', prepare = () => {} } = {}) {
  const scenario = loadScenario(base, overrides);
  const link = new RunningLink(scenario, simulatedMedium(scenario, true, false), PATTERN_CARGO);
  const events = [];
  link.updates$.subscribe((update) => update.type === 'event' && events.push(update.text));
  prepare(link);
  return { ...(await link.summary), events };
}
