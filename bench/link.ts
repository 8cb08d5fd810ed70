import { spawnSync } from 'node:child_process';
import { printSection, REPORT_USAGE, usageIn, withSpread } from './measure.js';

function run(flags: readonly string[]): { speed: number; megabytes: number } {
  const args = [...REPORT_USAGE, 'dist/cli/main.js', 'run', '--fast', '--json', ...flags];
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  const { realTimeFactor } = JSON.parse(stdout.trim().split('\n').at(-1) ?? '');
  return { speed: realTimeFactor, megabytes: usageIn(stderr).megabytes };
}

/** The cases take turns. */
function compare(title: string, cases: readonly string[]): void {
  const rounds = [0, 1, 2, 3, 4].map(() => cases.map((flags) => run(flags.split(' '))));
  const column = (n: number, name: 'speed' | 'megabytes'): number[] => rounds.map((round) => round[n][name]);
  printSection(
    title,
    cases.map((flags, n) => [
      flags,
      withSpread(column(n, 'speed'), 'times real time'),
      withSpread(column(n, 'megabytes'), 'MB'),
    ]),
  );
}

export function benchLink(): void {
  compare('Both stations and the simulated channel: the default scenario, 10 s from a cold start', [
    '--sample-rate 8M',
    '--sample-rate 20M',
    '--waveform vht --snr 12',
  ]);
}

export function benchModes(): void {
  // The other trellis modes do the same work without iterating.
  const trellises = ['ttcm', 'bicmid'].flatMap((name) => [`${name}-8psk`, `d-${name}-8psk`]);
  compare(
    'Other modes at 8 MS/s, 10 s from a cold start',
    [
      ...[0, 10, 20, 30].map((snr) => `--scheme auto --mcs auto --snr ${snr}`),
      ...trellises.map((mcs) => `--mcs ${mcs}`),
    ].map((flags) => `${flags} --duration 10`),
  );
}
