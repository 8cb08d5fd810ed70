import { createHash } from 'node:crypto';
import { Subject } from 'rxjs';
import { expect, test, vi } from 'vitest';
import { blockLength } from '../../src/core/samples.js';
import { loadScenario, startLink } from '../../src/index.js';
import { StationSpeed } from '../../src/link/station-speed.js';
import { receiverSettingsOf } from '../../src/link/stations.js';
import { PATTERN_SINK } from '../../src/mac/traffic.js';
import { Synchroniser } from '../../src/phy/sync/synchroniser.js';
import { ReceivingStation } from '../../src/pipeline/receiving-station.js';
import { DecodingPool } from '../../src/pipeline/workers/decoding-pool.js';
import { countReceiver } from '../../src/telemetry/receive-counter.js';
import { randomBytes } from '../support/signals.js';
import { range } from '../support/theory.js';

test.each([
  { scheme: 'auto', mcs: 'auto', antennas: '2x2', duration: 0.3 },
  { mcs: 'ttcm-8psk', antennas: '2x1', snr: 9, duration: 0.3 },
])('a seeded link with $mcs gives the same frames, in order, with any number of workers', async (flags) => {
  const run = async (workers) => {
    const link = startLink(loadScenario('default', flags), { fast: true, workers });
    const [hash, sequences] = [createHash('sha256'), []];
    link.frames$.subscribe(({ payload, sequence }) => hash.update(payload) && sequences.push(sequence));
    const { realTimeFactor, load, ...summary } = await link.summary;
    expect(sequences).toEqual(range(summary.framesSent));
    return { ...summary, payloads: hash.digest('hex') };
  };
  const alone = await run(0);
  expect(alone.per).toBeGreaterThan(0);
  expect(await run(2)).toEqual(alone);
});

test("a worker's results are this thread's", async () => {
  const block = { code: 'convolutional', codeRate: '1/2', messageBits: 8006, codedBits: 16012 };
  const messages = range(30).map((n) => ({
    block,
    softAt: 7 + n * 16020,
    check: n % 2 ? { bytes: 1000, scramblerPhase: n } : undefined,
  }));
  const soft = new Int8Array(randomBytes(500_000));
  const [alone, pool] = [new DecodingPool(0), new DecodingPool(2)];
  let jobs = pool.start(messages, soft, true);
  for (; !jobs; jobs = pool.start(messages, soft, true)) await new Promise((resolve) => setTimeout(resolve, 20));
  expect(jobs.every(({ worker }) => worker)).toBe(true);
  expect(pool.finish(jobs, true)).toEqual(alone.finish(alone.start(messages, soft, false), true));
  pool.close();
});

function capture(duration) {
  const flags = { antennas: '2x1', 'sample-rate': '2M', 'payload-bytes': 100, snr: 25, duration };
  return StationSpeed.capture(loadScenario('default', flags));
}

/** A station whose backlog the test sets. */
function pacedStation(scenario, sharesHostTime) {
  const input = { antennas: 1, converterBits: 12, samples$: new Subject(), backlogSamples: 0, sharesHostTime };
  const station = new ReceivingStation(receiverSettingsOf(scenario, { isRealTime: true }), input, PATTERN_SINK);
  return { input, station, counters: countReceiver(station).counters };
}

test('a host that falls behind sheds payloads, counts them and says so, and still reports on time', async () => {
  const { scenario, blocks } = await capture(0.7);
  const replay = (backlogAt) => {
    const { input, station, counters } = pacedStation(scenario, true);
    const notes = [];
    station.notes$.subscribe((text) => notes.push(text));
    station.messages$.subscribe();
    for (const block of blocks) {
      input.backlogSamples = 2e6 * backlogAt(block.index / 2e6);
      input.samples$.next(block);
    }
    input.samples$.complete();
    return { ...counters, notes };
  };
  const calm = replay(() => 0);
  const paused = replay((seconds) => (seconds > 0.1 ? Math.max(0.15 - seconds, 0) : 0));
  const behind = replay((seconds) => (seconds > 0.1 && seconds < 0.5 ? 0.03 : 0));
  expect(paused).toEqual(calm);
  expect(behind.notes).toEqual([expect.stringMatching(/payloads are shed/)]);
  // It sheds for 0.25 s of the 0.7, but for the frames that sound the channel.
  expect(behind.framesShed / calm.framesOk).toBeGreaterThan(0.2);
  expect(behind.framesShed / calm.framesOk).toBeLessThan(0.37);
  expect(behind.framesShed + behind.framesHeard).toBe(calm.framesHeard);
  expect(behind.reportsSent).toBeGreaterThanOrEqual(calm.reportsSent - 1);
});

test('a host too slow even to find every frame discards samples, counts their payloads, and stays near its radio', async () => {
  const { scenario, blocks } = await capture(1.2);
  /** From 0.6 s to 1.1 s, each sample that reaches the synchroniser takes `cost` sample periods. */
  const replay = (cost) => {
    const { input, station, counters } = pacedStation(scenario, false);
    const [push, asked] = [vi.spyOn(Synchroniser.prototype, 'push'), []];
    station.messages$.subscribe(({ content }) => content === 'correction' && asked.push(content));
    let most = 0;
    for (const block of blocks) {
      push.mockClear();
      input.samples$.next(block);
      const periods = block.index > 1.2e6 && block.index < 2.2e6 ? cost * push.mock.calls.length : 0;
      input.backlogSamples = Math.max(input.backlogSamples + (periods - 1) * blockLength(block), 0);
      most = Math.max(most, input.backlogSamples);
    }
    input.samples$.complete();
    push.mockRestore();
    return { ...counters, asked, mostMs: most / 2000 };
  };
  const [calm, slow] = [0, 2].map(replay);
  // Without discarding, it would be 500 ms behind.
  expect(slow.mostMs).toBeLessThan(25);
  expect(slow.framesShed / calm.framesOk).toBeGreaterThan(0.2);
  expect(slow.framesShed + slow.framesHeard).toBe(calm.framesHeard);
  expect(slow.framesOk / slow.framesHeard).toBeGreaterThan(0.99);
  expect(slow.reportsSent).toBeGreaterThan(0.85 * calm.reportsSent);
  // The frames that it has not looked for are no sign of skewed antennas.
  expect(slow.asked).toEqual([]);
});
