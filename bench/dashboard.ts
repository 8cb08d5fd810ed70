import { spawn } from 'node:child_process';
import { once } from 'node:events';
import WebSocket from 'ws';
import { median, printSection, withSpread } from './measure.js';

const CLIENTS = 20;

/** The link's speed, and the scopes a second that a reading client got. */
async function run(withClients: boolean): Promise<{ speed: number; scopes: number }> {
  const child = spawn(process.execPath, [
    'dist/cli/main.js',
    'run',
    '--fast',
    '--json',
    '--duration',
    '15',
    ...(withClients ? ['--dashboard', '0'] : []),
  ]);
  const output = child.stdout.toArray();
  const sockets: WebSocket[] = [];
  let scopes = 0;
  if (withClients) {
    const address = /http(:\S+)/.exec(String(await once(child.stderr, 'data')))?.[1];
    for (let n = 0; n < CLIENTS; n++) sockets.push(new WebSocket(`ws${address}ws`).on('error', () => {}));
    sockets[0].on('open', () => sockets[0].pause());
    sockets[1].on('message', (data) => {
      scopes += String(data).includes('"scope"') ? 1 : 0;
    });
  }
  child.stderr.resume();
  const { realTimeFactor, airSeconds } = JSON.parse((await output).join('').trim().split('\n').at(-1) ?? '');
  for (const socket of sockets) socket.terminate();
  return { speed: realTimeFactor, scopes: (scopes * realTimeFactor) / airSeconds };
}

export async function benchDashboard(): Promise<void> {
  const rounds = [];
  for (let round = 0; round < 5; round++) rounds.push({ alone: await run(false), watched: await run(true) });
  printSection(`The default link beside ${CLIENTS} dashboard clients on the same machine, one of them stalled`, [
    [
      'alone',
      withSpread(
        rounds.map(({ alone }) => alone.speed),
        'times real time',
      ),
    ],
    [
      'watched',
      withSpread(
        rounds.map(({ watched }) => watched.speed),
        'times real time',
      ),
      withSpread(
        rounds.map(({ watched }) => watched.scopes),
        'updates a second',
      ),
    ],
    ['cost', `${(100 * (1 - median(rounds.map(({ alone, watched }) => watched.speed / alone.speed)))).toFixed(1)}%`],
  ]);
}
