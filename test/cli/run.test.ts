import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { beamlink, startBeamlink } from '../support/cli.js';
import { scratch } from '../support/needs.js';
import { randomBytes } from '../support/signals.js';

const path = scratch();

async function carry(data, flags) {
  writeFileSync(path('in'), data);
  const result = await beamlink(`run --fast --json ${flags}`, ['--send', path('in'), '--out', path('out')]);
  expect(result.status).toBe(0);
  expect(readFileSync(path('out')).equals(data)).toBe(true);
  return result.summary;
}

test('a 5 MB file arrives byte for byte', async () => {
  expect((await carry(randomBytes(5e6), '--mcs 64qam-3/4 --snr 28')).file).toEqual({
    bytes: 5e6,
    totalBytes: 5e6,
    delivered: true,
  });
});

test('so does a file when a third of the frames are lost', async () => {
  expect((await carry(randomBytes(4e5), '--snr=-1.5')).per).toBeGreaterThan(0.3);
});

test('so does an empty file', async () => {
  expect((await carry(Buffer.alloc(0), '--seed 3')).file.delivered).toBe(true);
});

test('a file that cannot be delivered ends in exit 1, and leaves what was there', async () => {
  writeFileSync(path('in'), randomBytes(50_000));
  writeFileSync(path('out'), 'precious');
  const flags = 'run --fast --snr=-20 --set delivery.timeoutSeconds=0.2';
  const { status, stderr } = await beamlink(flags, ['--send', path('in'), '--out', path('out')]);
  expect([status, readFileSync(path('out'), 'utf8')]).toEqual([1, 'precious']);
  expect(stderr).toMatch(/was not delivered.*higher SNR/);
  expect(readdirSync(path()).sort()).toEqual(['in', 'out']);
});

test('Ctrl-C stops cleanly, prints the summary, and leaves no partial file', async () => {
  writeFileSync(path('in'), Buffer.alloc(2e7));
  const { child, until, done } = startBeamlink('run', ['--send', path('in'), '--out', path('never')]);
  await until(/Beams are in use/);
  child.kill('SIGINT');
  const { status, stdout } = await done;
  expect(stdout).toMatch(/stopped by hand[\s\S]*not delivered[\s\S]*Beam gain/);
  expect([status, existsSync(path('never'))]).toEqual([1, false]);
});

test('--json gives statuses, and last a summary with every field of the contract', async () => {
  const { lines, summary, status } = await beamlink('run --duration 0.6 --json');
  expect([status, lines.some((line) => line.type === 'status')]).toEqual([0, true]);
  for (const field of [
    'framesSent',
    'framesOk',
    'per',
    'rawBer',
    'goodputBps',
    'beamGainDb',
    'feedbackBps',
    'realTimeFactor',
  ]) {
    expect(summary[field], field).toBeTypeOf('number');
  }
  expect(summary.goodputBps).toBeCloseTo((8000 * summary.framesOk) / summary.airSeconds);
});

test('init writes a scenario that runs, and replaces no file unasked', async () => {
  const options = { cwd: path() };
  expect((await beamlink('init mine --antennas 2x1 --duration 0.05', options)).status).toBe(0);
  expect((await beamlink('run mine.yaml --fast --json', options)).summary).toMatchObject({ name: 'mine', per: 0 });
  expect(await beamlink('init mine', options)).toMatchObject({ status: 2, stderr: expect.stringContaining('--force') });
});

test.each([
  ['run --mcs qpks', /--mcs.*Did you mean qpsk/],
  ['run defualt', /Did you mean default/],
  ['run --send /no/such/file', /no such file/],
  ['run --out x', /--send/],
  ['run --set feedback.ordr=4', /feedback\.order/],
  ['run --bogus', /unknown option/],
])('%s ends in exit 2 with a plain message', async (command, message) => {
  const { status, stderr } = await beamlink(command);
  expect(status).toBe(2);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});
