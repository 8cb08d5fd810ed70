# Both stations' scenario for examples/channel.py.
name: gnuradio
antennas: 2x1
frame:
  payloadBytes: 300
feedback:
  slotMs: 20
radio:
  driver: zmq
  sampleRateHz: 500k
  queueMs: 40
  txDevices: [tcp://127.0.0.1:5551, tcp://127.0.0.1:5552]
  rxDevices: [tcp://127.0.0.1:5561]
