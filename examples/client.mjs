// Turns the SNR of a running link down to 6 dB, and prints the next three statuses.
//   beamlink run --dashboard &
//   node examples/client.mjs ws://127.0.0.1:8737/ws
import WebSocket from 'ws';

const socket = new WebSocket(process.argv[2]);
let left = 3;
socket.on('open', () => socket.send(JSON.stringify({ version: 1, type: 'set', key: 'channel.snrDb', value: 6 })));
socket.on('message', (data) => {
  const message = JSON.parse(data);
  if (message.type === 'result' && message.error) console.error(message.error);
  if (message.type !== 'status') return;
  console.log(`SNR ${message.snrDb?.toFixed(0)} dB, beam gain ${message.beamGainDb?.toFixed(1)} dB`);
  if (--left === 0) socket.close();
});
