import { parentPort, workerData } from 'node:worker_threads';
import { ChannelServer } from './channel-server.js';

const server = new ChannelServer(workerData);
parentPort?.postMessage('ready');
for (;;) server.serve(Number.POSITIVE_INFINITY);
