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
  /** The set-up of Yun and others (2007), with everything estimated. */
  'predictive-feedback': {
    mcs: 'qpsk',
    radio: { sampleRateHz: '20M' },
    feedback: { order: 4 },
    channel: { snrDb: 10 },
  },
};
