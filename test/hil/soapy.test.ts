import { readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { beamlink, startBeamlink } from '../support/cli.js';
import { scratch, testUnless } from '../support/needs.js';
import { returnPorts } from '../support/ports.js';
import { randomBytes } from '../support/signals.js';
import { LACKS_SOAPY, soapyBench } from './stand-ins/soapy-radio.js';

const test = testUnless(LACKS_SOAPY);
const path = scratch();
const RADIO =
  '--set radio=soapy --antennas 2x2 --sample-rate 1M --frequency 915M --set radio.txDevices=driver=standin --set radio.rxDevices=driver=standin --set radio.txGainDb=20 --set radio.rxGainDb=20.5';
const command = async (name, more) => `${name} ${RADIO} ${await returnPorts()} ${more}`;

test('a file crosses through partial reads and writes, an overflow and an underflow, and the gap is recorded', async () => {
  const radio = soapyBench();
  writeFileSync(path('in'), randomBytes(120_000));
  const { until, done } = startBeamlink(
    await command('run', '--json'),
    ['--send', path('in'), '--out', path('out'), '--record', path('air')],
    radio,
  );
  await until(/Beams are in use/);
  Object.assign(radio, { overflowSamples: 3000, underflows: 1 });
  const { summary, stderr } = await done;
  expect(readFileSync(path('out')).equals(readFileSync(path('in')))).toBe(true);
  expect(summary).toMatchObject({ gaps: 1, underruns: 1 });
  expect(summary.beamGainDb).toBeGreaterThan(2);
  expect(stderr).toMatch(/915 MHz.*receive gain 20 dB/);
  expect([radio.burstsEnded, radio.streams]).toEqual([1, [undefined, undefined]]);
  expect((await beamlink('decode --json --summary', [path('air')])).summary).toMatchObject({
    gaps: 1,
    framesOk: summary.framesOk,
  });
});

test('the loopback test passes, and names an overdriven input', async () => {
  const hil = await command('hil', '--set hil.secondsEach=0.4 --set hil.codings=[16qam-1/2]');
  expect(await beamlink(hil, soapyBench())).toMatchObject({ status: 0 });
  expect(await beamlink(`${hil} --set radio.rxGainDb=40`, soapyBench())).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Overdriven input'),
  });
});

test('unplugging, and a setting out of range, each get a message', async () => {
  const radio = soapyBench();
  expect(await beamlink(await command('run', '--frequency 10M'), radio)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/frequencyHz.*70000000 to/),
  });
  const { until, done } = startBeamlink(await command('run', '--duration forever'), radio);
  await until(/Beams are in use/);
  radio.isPlugged = false;
  expect(await done).toMatchObject({ status: 1, stderr: expect.stringMatching(/unplugged/) });
});
