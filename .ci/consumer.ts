import { ok } from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type LinkSummary, loadScenario, startLink } from 'beamlink';

const summary: LinkSummary = await startLink(loadScenario('default', { duration: 0.2 }), { fast: true }).summary;
ok(summary.framesOk > 100 && (summary.beamGainDb ?? 0) > 1, 'the library runs the default link');

const command = spawn('node_modules/.bin/beamlink', ['run', '--dashboard', '0', '--duration', '60']);
process.on('exit', () => command.kill());
let printed = '';
while (!printed.includes('Beams are in use')) printed += await once(command.stderr, 'data');
const url = /http:\S+/.exec(printed)?.[0];
const page = await (await fetch(url ?? '')).text();
const assets = [...page.matchAll(/(?:src|href)="([^"]+\.(?:js|css|svg))"/g)].map(([, path]) => path);
ok(assets.length > 1, 'the page names its assets');
for (const path of [...assets, 'metrics']) ok((await fetch(new URL(path, url))).ok, `${path} is served`);
command.kill('SIGINT');
ok((await once(command, 'exit'))[0] === 0, 'the command stops cleanly');
console.log(`Installed and working in ${process.cwd()}`);
