import type { Command } from 'commander';
import { type LinkOptions, startLink } from '../pipeline/link.js';
import { headline } from './link-text.js';
import { addScenarioFlags, scenarioFrom } from './scenario-options.js';
import { watch } from './watch.js';

export function addRunCommand(program: Command): void {
  const command = program
    .command('run')
    .description('run both stations in one process')
    .argument('[scenario]', 'a YAML or JSON file, or the name of a built-in scenario');
  const overrides = addScenarioFlags(command);
  command
    .option('--fast', 'run the simulated radio as fast as it goes')
    .option('--send <file>', 'carry a file in place of the test pattern')
    .option('--out <file>', 'where the file arrives')
    .option('--json', 'JSON lines on standard output, the summary last')
    .action(async (source: string | undefined, options: LinkOptions & { json?: boolean }) => {
      const scenario = scenarioFrom(source, overrides);
      await watch(startLink(scenario, options), headline(scenario), options.json === true);
    });
}
