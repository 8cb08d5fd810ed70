/** Scenarios that run by name. Each lists what it changes from the defaults. */
export const BUILT_IN_SCENARIOS: Readonly<Record<string, object>> = {
  default: {},
  /** One antenna each way, and nothing but noise. */
  awgn: { antennas: '1x1', channel: 'awgn', impairments: 'none' },
  /** Two radios cabled to two, for `beamlink hil`. */
  loopback: {
    antennas: '2x2',
    channel: { profile: 'awgn', snrDb: 30 },
    impairments: { converterBits: 8, txSkewSamples: [0, 0.5] },
  },
  /** Two antennas whose covariance has the eigenvalues 1.9628 and 0.0372, too fast for prediction. */
  correlated: { antennas: '2x1', scheme: 'covariance', channel: { txCorrelation: 0.9628, speedKmh: 60 } },
  /** Vehicles at 5.9 GHz, with a Doppler shift of 0.15 subcarrier spacings. */
  'high-mobility': {
    scheme: 'ici',
    mcs: '16qam-1/2',
    frame: { subcarriers: 256, prefix: 32 },
    radio: { sampleRateHz: '2M', frequencyHz: '5.9G' },
    channel: { profile: 'eva', speedKmh: 214.4, snrDb: 30 },
  },
  /** The set-up of Yun and others (2007), with everything estimated. */
  'predictive-feedback': {
    mcs: 'qpsk',
    radio: { sampleRateHz: '20M' },
    feedback: { rule: 'SS', order: 4 },
    channel: { snrDb: 10 },
  },
};
