"""A GNU Radio flowgraph between `beamlink tx` and `beamlink rx`: fading, noise, and carrier and clock offsets.

    python3 examples/channel.py &
    beamlink rx examples/gnuradio.yaml &
    beamlink tx examples/gnuradio.yaml
"""
import argparse
import signal

from gnuradio import blocks, channels, gr, zeromq

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--tx", type=int, nargs="+", default=[5551, 5552], help="the ports of radio.txDevices")
parser.add_argument("--rx", type=int, nargs="+", default=[5561], help="the ports of radio.rxDevices")
parser.add_argument("--sample-rate", type=float, default=5e5)
parser.add_argument("--snr", type=float, default=22, help="dB, at beamlink's back-off of 12 dB")
parser.add_argument("--doppler", type=float, default=0.5, help="Hz")
parser.add_argument("--cfo", type=float, default=2000, help="Hz")
parser.add_argument("--clock", type=float, default=5, help="ppm")
options = parser.parse_args()

graph = gr.top_block()
zmq = dict(itemsize=gr.sizeof_gr_complex, vlen=1, timeout=100, pass_tags=True, hwm=2)
sources = [zeromq.pull_source(address=f"tcp://127.0.0.1:{port}", **zmq) for port in options.tx]
for r, port in enumerate(options.rx):
    total = blocks.add_cc()
    for t, source in enumerate(sources):
        fading = channels.fading_model(N=8, fDTs=options.doppler / options.sample_rate, LOS=False, K=0, seed=1 + 8 * r + t)
        graph.connect(source, fading, (total, t))
    front_end = channels.channel_model(
        noise_voltage=10 ** ((-12 - options.snr) / 20),
        frequency_offset=options.cfo / options.sample_rate,
        epsilon=1 + options.clock / 1e6,
        noise_seed=1 + r,
    )
    graph.connect(total, front_end, zeromq.push_sink(address=f"tcp://127.0.0.1:{port}", **zmq))

signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM])
graph.start()
print("running", flush=True)
signal.sigwait([signal.SIGINT, signal.SIGTERM])
graph.stop()
