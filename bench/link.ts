import { spawnSync } from 'node:child_process';
import { printSection, withSpread } from './measure.js';

/** Makes the command print its peak memory in KiB as it ends. `maxRSS` would include that of this process. */
const REPORT_MEMORY =
  'data:text/javascript,import fs from "node:fs"; process.on("exit", () => fs.existsSync("/proc") && console.error(fs.readFileSync("/proc/self/status", "utf8")))';

function run(flags: readonly string[]): { speed: number; megabytes: number } {
  const args = ['--import', REPORT_MEMORY, 'dist/cli/main.js', 'run', '--fast', '--json', ...flags];
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  const { realTimeFactor, per } = JSON.parse(stdout.trim().split('\n').at(-1) ?? '');
  return { speed: realTimeFactor * (1 - per), megabytes: Number(/VmHWM:\s*(\d+)/.exec(stderr)?.[1]) / 1024 };
}

export function benchLink(): void {
  const rows = ['8M', '20M'].map((rate) => {
    const runs = [0, 1, 2].map(() => run(['--sample-rate', rate]));
    return [
      `${rate}S/s`,
      withSpread(
        runs.map(({ speed }) => speed),
        'times real time',
      ),
      withSpread(
        runs.map(({ megabytes }) => megabytes),
        'MB',
      ),
    ];
  });
  printSection('Both stations and the simulated channel: the default scenario, 10 s from a cold start', rows);
}
