// Usage: npx tsx bench/time-division.ts [OTHER_CHECKOUT]
// Air time for each second of CPU time in time-division mode, start-up included. Another built checkout runs beside it.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { printSection, REPORT_USAGE, usageIn } from './measure.js';

const FLAGS = '--scheme ici --set timeDivision.enabled=true --duration 2 --seed 101 --fast --json'.split(' ');

function run(checkout: string): string[] {
  const args = [...REPORT_USAGE, join(checkout, 'dist/cli/main.js'), 'run', ...FLAGS];
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  const summary = JSON.parse(stdout.trim().split('\n').at(-1) ?? '');
  return [
    checkout,
    `${((1e3 * summary.airSeconds) / usageIn(stderr).cpu).toFixed(1)} ms of air a CPU second`,
    `beam gain ${summary.beamGainDb.toFixed(2)} dB`,
    `raw BER ${summary.rawBer.toExponential(1)}`,
  ];
}

printSection('Time division: the default 4x2 link at 8 MS/s', ['.', ...process.argv.slice(2)].map(run));
