// The settings of the radio, of the simulated channel and of the loopback test.

import { type Path, PROFILES, type ProfileName } from '../drivers/simulated/models.js';
import { ALL_MCS } from '../phy/coding/mcs.js';
import { MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../phy/frame/header.js';
import { choice, count, FLAG, type Kind, listOf, orAuto, orWord, quantity, recordOf, TEXT } from './kinds.js';
import { CARRIER_OFFSET } from './link-kinds.js';
import { UNITS } from './quantity.js';

import { setting } from './setting.js';

export const INFINITY = Number.POSITIVE_INFINITY;
export const SNR = orWord(quantity(UNITS.decibels, -30, 200), 'inf', INFINITY);
export const SHARE = quantity(UNITS.share, 0, 1);
export const DELAY = quantity(UNITS.milliseconds, 0, 2000);
const SKEWS = (antennas: number): Kind<readonly number[]> => listOf(quantity(UNITS.samples, -64, 64), antennas);
const GAIN = orAuto(quantity(UNITS.decibels, -100, 100));
const GAINS = (antennas: number): Kind<readonly number[]> => listOf(quantity(UNITS.decibels, -200, 40), antennas);
export const DEVICES = listOf(TEXT, MAX_TX_ANTENNAS);
export const FREQUENCY = orAuto(quantity(UNITS.hertz, 1e6, 1e11));
export const MCS = choice(
  ALL_MCS.map((mcs) => mcs.name),
  'bpsk, qpsk, 16qam or 64qam, bare (uncoded) or with -1/2, -2/3, -3/4 or -5/6; 8psk in the same way; tcm-8psk, ttcm-8psk, bicm-8psk or bicmid-8psk; or, for differential coding, one of those four or qpsk after d-',
);
const PATH = recordOf<Path>(
  {
    delayNs: quantity(UNITS.nanoseconds, 0, 1e7),
    powerDb: quantity(UNITS.decibels, -100, 100),
    txCorrelation: SHARE,
    departureDegrees: quantity(UNITS.degrees, -180, 180),
  },
  ['txCorrelation', 'departureDegrees'],
);

export const RADIO_SETTINGS = {
  radio: {
    driver: setting(choice(['simulated', 'hackrf', 'soapy', 'zmq', 'file']), 'simulated', 'What carries the samples.'),
    sampleRateHz: setting(quantity(UNITS.rate, 1e5, 1e8), '8M', 'Complex samples a second, on each antenna.'),
    frequencyHz: setting(
      FREQUENCY,
      'auto',
      'The carrier. Auto is 2.3 GHz on the simulated radio. A real radio needs one that you have chosen.',
    ),
    txDevices: setting(
      DEVICES,
      [],
      'What sends: a HackRF serial number or a ZeroMQ address for each antenna, one entry of SoapySDR arguments, or files.',
    ),
    rxDevices: setting(DEVICES, [], 'What receives, in the same form.'),
    txGainDb: setting(GAIN, 'auto', 'Auto is the lowest. On the simulated radio it adds to the SNR and the level.'),
    rxGainDb: setting(
      GAIN,
      'auto',
      'Auto is the lowest. On a HackRF this is the VGA. On the simulated radio it adds to the level.',
    ),
    queueMs: setting(
      quantity(UNITS.milliseconds, 1, 1000),
      '24',
      'How far the transmitter works ahead of a real radio, at most. Shorter cuts the loop delay, and risks underruns.',
    ),
    deskew: setting(FLAG, 'true', 'Measure the delays between antennas, and remove them.'),
    lnaGainDb: setting(quantity(UNITS.decibels, -100, 100), '0', 'HackRF: the LNA, in steps of 8 dB.'),
    amplifier: setting(FLAG, 'false', 'HackRF: the RF amplifier, of about 11 dB.'),
    biasTee: setting(FLAG, 'false', 'HackRF: power on the antenna port.'),
    offsetTuning: setting(
      orAuto(FLAG),
      'auto',
      'HackRF: sample at twice the rate, with DC outside the band. Auto is on up to 10 MS/s.',
    ),
    txPort: setting(orAuto(TEXT), 'auto', 'SoapySDR: the antenna port that sends, such as TX/RX.'),
    rxPort: setting(orAuto(TEXT), 'auto', 'SoapySDR: the antenna port that receives, such as RX2.'),
    clockSource: setting(orAuto(TEXT), 'auto', 'SoapySDR: such as external.'),
    passTags: setting(FLAG, 'true', 'ZeroMQ: as set in the blocks. Their headers show lost messages.'),
    latencyMs: setting(
      quantity(UNITS.milliseconds, 0, 300),
      '3',
      'How long simulated samples wait in queues, once round the loop.',
    ),
  },
  channel: {
    profile: setting(
      choice(Object.keys(PROFILES) as ProfileName[]),
      'etsi-b',
      'The delay profile. `awgn` does not fade.',
    ),
    trace: setting(
      orAuto(TEXT),
      'auto',
      'An Intel 5300 log or a channel log to replay, in place of the profile. It sets the antennas. Auto is none.',
    ),
    paths: setting(listOf(PATH, 64), [], 'Paths of your own, in place of the profile.'),
    snrDb: setting(SNR, '15', 'Total transmit power over the noise at one antenna, across the sample rate.'),
    speedKmh: setting(quantity(UNITS.speed, 0, 10_000), '4', 'Sets the Doppler spread, with the carrier.'),
    ricianFactor: setting(
      quantity(UNITS.none, 0, 1e6),
      '0',
      'The power of a line of sight over that of the scattering, as a ratio.',
    ),
    txCorrelation: setting(SHARE, '0', 'Between neighbouring transmit antennas, for paths that do not give their own.'),
  },
  impairments: {
    cfo: setting(CARRIER_OFFSET, '2 ppm', 'The carrier offset.'),
    cfoDriftHzPerSecond: setting(quantity(UNITS.drift, -1e6, 1e6), '0', 'How fast the carrier offset grows.'),
    clockPpm: setting(
      orAuto(quantity(UNITS.ppm, -150, 150)),
      'auto',
      'How much faster the transmitter samples. Auto follows the carrier offset, up to 100 ppm.',
    ),
    phaseNoiseHz: setting(quantity(UNITS.hertz, 0, 1e5), '5', 'The width of the carrier at half power.'),
    randomPhase: setting(FLAG, 'false', 'Start every frame at a random carrier phase.'),
    iqGainDb: setting(quantity(UNITS.decibels, -6, 6), '0.1', 'The gain of I over that of Q.'),
    iqPhaseDegrees: setting(quantity(UNITS.degrees, -30, 30), '0.5', 'How far I and Q are from a right angle.'),
    dcDbfs: setting(
      orWord(quantity(UNITS.decibels, -200, 0), 'none', -INFINITY),
      '-40',
      'The DC offset at the receiver.',
    ),
    converterBits: setting(orWord(count(2, 22), 'none', 0), '12', 'The resolution of the converters, which also clip.'),
    levelDbfs: setting(
      quantity(UNITS.decibels, -100, 40),
      '-20',
      'The mean power at the receiving converter, without a beam.',
    ),
    txSkewSamples: setting(SKEWS(MAX_TX_ANTENNAS), [], 'How late each transmit antenna is.'),
    rxSkewSamples: setting(SKEWS(MAX_RX_ANTENNAS), [], 'How late each receive antenna is.'),
    txAntennaGainsDb: setting(GAINS(MAX_TX_ANTENNAS), [], "Each transmit antenna's own gain. -100 is a dead one."),
    rxAntennaGainsDb: setting(GAINS(MAX_RX_ANTENNAS), [], "Each receive antenna's own gain."),
    txAntennaOffsetsHz: setting(
      listOf(quantity(UNITS.hertz, -5e3, 5e3), MAX_TX_ANTENNAS),
      [],
      "Each transmitter's own carrier offset, as without a shared clock.",
    ),
    lossesPerSecond: setting(quantity(UNITS.none, 0, 1e4), '0', 'How often received samples are lost.'),
    samplesPerLoss: setting(count(1, 1e8, UNITS.samples), '4096', 'How many are lost each time.'),
  },
  hil: {
    codings: setting(
      listOf(MCS, 32),
      ['bpsk-1/2', 'qpsk-1/2', '16qam-1/2', '64qam-2/3'],
      'The codings whose frame loss `beamlink hil` measures.',
    ),
    secondsEach: setting(
      quantity(UNITS.seconds, 0.1, 3600),
      '1',
      'Air time for the signal checks, and then for each coding.',
    ),
    minLevelDbfs: setting(quantity(UNITS.decibels, -120, 0), '-40', 'The least power at each receiving converter.'),
    maxLevelDbfs: setting(quantity(UNITS.decibels, -120, 10), '-9', 'The most.'),
    maxClipping: setting(SHARE, '0.0001', 'The share of received values at full scale.'),
    maxImbalanceDb: setting(quantity(UNITS.decibels, 0, 100), '10', 'How far any antenna may lie below the strongest.'),
    maxCfoPpm: setting(quantity(UNITS.ppm, 0, 1000), '45', 'The carrier offset.'),
    maxSkewSamples: setting(quantity(UNITS.samples, 0, 64), '1.5', 'The delay left between antennas.'),
    maxPhaseDegrees: setting(
      quantity(UNITS.degrees, 0, 180),
      '10',
      'The rms wander of any antenna against the others.',
    ),
    maxEvmDb: setting(quantity(UNITS.decibels, -80, 10), '-20', 'The error vector.'),
    maxLoopDelayMs: setting(DELAY, '150', 'The feedback delay.'),
    maxFrameLoss: setting(SHARE, '0.05', 'The share of frames lost, for each coding.'),
    minBeamGainDb: setting(
      quantity(UNITS.decibels, -10, 20),
      '1.5',
      'The beam gain, with more than one transmit antenna.',
    ),
  },
} as const;

/** What `impairments: none` stands for. */
export const NO_IMPAIRMENTS: Readonly<Record<string, string | readonly string[]>> = {
  cfo: '0',
  cfoDriftHzPerSecond: '0',
  clockPpm: 'auto',
  phaseNoiseHz: '0',
  randomPhase: 'false',
  iqGainDb: '0',
  iqPhaseDegrees: '0',
  dcDbfs: 'none',
  converterBits: 'none',
  txSkewSamples: [],
  rxSkewSamples: [],
  txAntennaGainsDb: [],
  rxAntennaGainsDb: [],
  txAntennaOffsetsHz: [],
  lossesPerSecond: '0',
};
