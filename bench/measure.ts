import { spawnSync } from 'node:child_process';
import { table } from '../dist/cli/format.js';
import { cpuSeconds } from '../dist/link/station-speed.js';
import { medianOf } from '../dist/math/scalar.js';

/** Every figure is the median of this many rounds. Rivals take turns, so that they meet the same machine. */
export const ROUNDS = 7;

/** Repeats `work`, which returns how much it has done, and gives the amount for each second of CPU time. */
export function perCpuSecond(work: () => number, seconds = 0.25): number {
  const began = cpuSeconds();
  const until = performance.now() + 1000 * seconds;
  let done = 0;
  while (performance.now() < until) done += work();
  return done / (cpuSeconds() - began);
}

export const median = medianOf;

/** The median, and the range. */
export function withSpread(values: readonly number[], unit: string, scale = 1): string {
  const show = (value: number): number => Number((value / scale).toPrecision(3));
  return `${show(median(values))} ${unit} (${show(Math.min(...values))} to ${show(Math.max(...values))})`;
}

/** Runs each contender once to warm it up, and then all in turn. Returns each one's results. */
export function inTurns<Name extends string>(
  contenders: Record<Name, () => number>,
  rounds = ROUNDS,
): Record<Name, number[]> {
  const entries = Object.entries<() => number>(contenders);
  const results = Array.from({ length: rounds + 1 }, () => entries.map(([, run]) => run())).slice(1);
  return Object.fromEntries(entries.map(([name], n) => [name, results.map((round) => round[n])])) as Record<
    Name,
    number[]
  >;
}

export function printSection(title: string, rows: readonly (readonly string[])[]): void {
  console.log(`\n${title}\n${table(rows, '  ')}`);
}

/** A row for two rivals that took turns. Each round gives a ratio of its own. */
export function comparison(name: string, ours: readonly number[], theirs: readonly number[], unit: string): string[] {
  const ratios = ours.map((value, round) => value / theirs[round]);
  return [name, withSpread(ours, unit, 1e6), withSpread(theirs, unit, 1e6), withSpread(ratios, 'times')];
}

/** Runs a peer, which prints its results as one line of JSON. */
export function runPeer<Results>([program, ...args]: readonly string[]): Results {
  const { stdout, stderr } = spawnSync(program, args, { encoding: 'utf8', timeout: 120_000 });
  const line = /^\{.*\}$/m.exec(stdout);
  if (!line) throw new Error(`${program} gave no results: ${stderr}`);
  return JSON.parse(line[0]);
}

/** Node's flags that make a process print its CPU time and status to standard error as it ends. */
export const REPORT_USAGE = [
  '--import',
  'data:text/javascript,import fs from"node:fs";import{isMainThread as m}from"node:worker_threads";m&&process.on("exit",()=>console.error("CPU:",process.cpuUsage().user+process.cpuUsage().system,fs.existsSync("/proc")&&fs.readFileSync("/proc/self/status","utf8")))',
];

/** What `REPORT_USAGE` has printed. The peak memory comes from the status, since `maxRSS` would include this process's. */
export function usageIn(stderr: string): { cpu: number; megabytes: number } {
  const after = (name: string): number => Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(stderr)?.[1]);
  return { cpu: after('CPU') / 1e6, megabytes: after('VmHWM') / 1024 };
}
