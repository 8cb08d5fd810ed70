// `decode` on long files. Usage: npx tsx bench/decode.ts [another build's dist/cli/main.js, to compare with]
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Random } from '../dist/math/random.js';
import { Resampler } from '../dist/phy/bands/resampler.js';
import { wifiMode } from '../dist/phy/waveforms/wifi/mode.js';
import { WifiTransmitter } from '../dist/phy/waveforms/wifi/transmitter.js';
import { median, perCpuSecond, printSection, REPORT_USAGE, usageIn, withSpread } from './measure.js';

const MAIN = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const RATE_HZ = 20e6;
const PIECE_SECONDS = 0.01;
const SECONDS = Number(process.env.BEAMLINK_BENCH_SECONDS ?? 10);
const ROUNDS = Number(process.env.BEAMLINK_BENCH_ROUNDS ?? 5);

/** 802.11a at 24 Mb/s: a frame of 1000 bytes and a short one in turn, 16 µs apart. */
function busyChannel(random: Random): Float32Array[] {
  const planes = [0, 1].map(() => new Float32Array(PIECE_SECONDS * RATE_HZ));
  const transmitter = new WifiTransmitter(1, 18);
  const mode = wifiMode({ standard: 'a', mcs: 4 });
  for (let at = 320, n = 0; ; n++) {
    const mpdus = [Uint8Array.from({ length: n % 2 ? 10 : 996 }, () => random.uint32())];
    const [{ i, q }] = transmitter.modulate({ mode, mpdus, aggregate: false, appendFcs: true, scramblerSeed: 93 });
    if (at + i.length > planes[0].length) return planes;
    planes[0].set(i, at);
    planes[1].set(q, at);
    at += i.length + 320;
  }
}

/** Writes ci16 with a busy channel at each offset, 30 dB above the noise. */
function writeCapture(path: string, oversampling: number, offsetsHz: readonly number[]): void {
  const random = new Random(101);
  const count = Math.round(PIECE_SECONDS * RATE_HZ * oversampling);
  const values = Float32Array.from({ length: 2 * count }, () => 0.0028 * Math.sqrt(oversampling) * random.normal());
  for (const offsetHz of offsetsHz) {
    const [i, q] = busyChannel(random);
    for (let n = 0; n < count; n++) {
      const time = n / oversampling;
      let [re, im] = [0, 0];
      for (let k = Math.max(Math.ceil(time - 8), 0); k < Math.min(time + 8, i.length); k++) {
        const x = Math.PI * (time - k);
        const weight = x === 0 ? 1 : (Math.sin(x) / x) * Math.cos(x / 16) ** 2;
        re += weight * i[k];
        im += weight * q[k];
      }
      const angle = (2 * Math.PI * offsetHz * time) / RATE_HZ;
      values[2 * n] += re * Math.cos(angle) - im * Math.sin(angle);
      values[2 * n + 1] += re * Math.sin(angle) + im * Math.cos(angle);
    }
  }
  const piece = Int16Array.from(values, (value) => Math.round(32767 * value));
  for (let n = 0; n < SECONDS / PIECE_SECONDS; n++) appendFileSync(path, new Uint8Array(piece.buffer));
}

/** The cores that this process may use, or none where `taskset` is missing. */
function allowedCores(): number[] {
  const { stdout } = spawnSync('taskset', ['-cp', String(process.pid)], { encoding: 'utf8' });
  return Array.from((stdout ?? '').replace(/.*:/, '').matchAll(/(\d+)(?:-(\d+))?/g)).flatMap(
    ([, first, last = first]) => Array.from({ length: Number(last) - Number(first) + 1 }, (_, n) => Number(first) + n),
  );
}

/** Pins the whole process: one worker still has the reader and V8's compiler beside it, which would take a second core. */
function run(main: string, cores: readonly number[], args: readonly string[]) {
  const began = performance.now();
  const command = [process.execPath, ...REPORT_USAGE, main, 'decode', '--summary', '--json', ...args];
  const { stdout, stderr } = spawnSync('taskset', ['-c', cores.join(), ...command], { encoding: 'utf8' });
  const wall = (performance.now() - began) / 1000;
  if (!stdout) throw new Error(stderr);
  return { wall, ...usageIn(stderr), framesOk: Number(JSON.parse(stdout).framesOk) };
}

function benchResampler(): void {
  const antennas = [{ i: new Float32Array(8192).fill(0.5), q: new Float32Array(8192).fill(0.25) }];
  const rows = [1, 1.536, 2, 3.072, 10].map((oversampling) => {
    const resampler = new Resampler({ oversampling, centre: 0.1 }, 1, () => {});
    let index = 0;
    const rate = perCpuSecond(() => {
      resampler.push({ index, gap: false, antennas });
      index += 8192;
      return 8192;
    });
    return [`by ${oversampling}`, `${Math.round(rate / 1e6)} MS/s in`];
  });
  printSection('Shift and resample, on one core', rows);
}

export function benchDecode(other?: string): void {
  const cores = allowedCores().slice(0, 2);
  if (cores.length < 2) {
    printSection('decode', [['Skipped: it needs two cores, and taskset from util-linux.']]);
    return;
  }
  const folder = mkdtempSync(join(tmpdir(), 'beamlink-bench-'));
  const cases = [
    ['20 MS/s, centred', 1, [0]],
    ['40 MS/s, 6 MHz off centre', 2, [6e6]],
    ['40 MS/s, two channels', 2, [-10e6, 10e6]],
    ['40 MS/s, noise alone', 2, []],
  ] as const;
  const rows = [['', '', 'good frames', 'wall', 'CPU', 'air over CPU', 'memory', 'speed-up']];
  try {
    for (const [name, oversampling, offsetsHz] of cases) {
      const path = join(folder, 'capture.ci16');
      writeCapture(path, oversampling, offsetsHz);
      const args = [path, '--sample-rate', String(oversampling * RATE_HZ)];
      const ways = [
        { way: '1 core', main: MAIN, cores: cores.slice(0, 1) },
        { way: '2 cores', main: MAIN, cores },
        ...(other && oversampling === 1 ? [{ way: 'other build', main: other, cores }] : []),
      ];
      const rounds = Array.from({ length: ROUNDS }, () => ways.map((each) => run(each.main, each.cores, args)));
      for (const [n, { way }] of ways.entries()) {
        const of = (key: keyof ReturnType<typeof run>): number => median(rounds.map((round) => round[n][key]));
        const times = [of('wall'), of('cpu')].map((seconds) => `${seconds.toFixed(2)} s`);
        const speed = (SECONDS / of('cpu')).toFixed(2);
        const gains = rounds.map((round) => round[0].wall / round[n].wall);
        const memory = `${Math.round(of('megabytes'))} MB`;
        rows.push([name, way, String(of('framesOk')), ...times, speed, memory, n ? withSpread(gains, 'times') : '']);
      }
      rmSync(path);
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  printSection(`decode, on ${SECONDS} s of busy 802.11a channels, start-up included`, rows);
  benchResampler();
}

if (process.argv[1] === fileURLToPath(import.meta.url)) benchDecode(process.argv[2]);
