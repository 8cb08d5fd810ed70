// A scheme of your own: antenna selection. The report is one byte, which names the strongest transmit antenna.
//
//   beamlink run --plugin examples/scheme.mjs --scheme best-antenna
//   beamlink sweep --plugin examples/scheme.mjs --over scheme=open-loop,best-antenna,predictive

/** @type {import('beamlink').UserScheme} */
const bestAntenna = {
  name: 'best-antenna',
  id: 8,

  // The receiver's half.
  adviser({ txAntennas }) {
    const powers = new Float64Array(txAntennas);
    return {
      observe({ channel }) {
        powers.fill(0);
        // The values are (re, im) pairs, by tone, receive antenna and transmit antenna.
        for (const [at, value] of channel.values.entries()) powers[(at >> 1) % txAntennas] += value * value;
      },
      advise: () => Uint8Array.of(powers.indexOf(Math.max(...powers))),
    };
  },

  // The transmitter's half: one beam for the whole band.
  beams({ txAntennas }, advice) {
    if (advice.length !== 1 || advice[0] >= txAntennas) return undefined;
    return [Array.from({ length: 2 * txAntennas }, (_, at) => Number(at === 2 * advice[0]))];
  },
};

/** @param {import('beamlink').PluginApi} beamlink */
export default function start(beamlink) {
  beamlink.registerScheme(bestAntenna);
}
