// Every setting of a scenario: its kind, its default and its meaning. Validation, the commented template and the
// reference in the docs all come from this table.

import { type Path, PROFILES, type ProfileName } from '../drivers/simulated/models.js';
import { MAX_CODEBOOK_BITS } from '../feedback/codebooks/codebook.js';
import { COVARIANCE_CODES, DESIGNS } from '../feedback/covariance/design.js';
import { LOADINGS } from '../feedback/covariance/loading.js';
import { ICI_BEAMS } from '../feedback/doubly-selective/beams.js';
import { PREDICTOR_NAMES } from '../feedback/prediction/predictors.js';
import { SCHEME_NAMES } from '../feedback/schemes/built-in.js';
import { RULES } from '../feedback/selection.js';
import { MAX_PAYLOAD_BYTES } from '../phy/coding/codec.js';
import { ALL_MCS } from '../phy/coding/mcs.js';
import { SUBCARRIER_COUNTS } from '../phy/frame/grid.js';
import { MAX_CLUSTERS, MAX_RX_ANTENNAS, MAX_TX_ANTENNAS, REFERENCE_PERIODS } from '../phy/frame/header.js';
import { MAX_HYPOTHESES } from '../phy/mimo/block-coder.js';
import { MAX_STREAMS } from '../phy/mimo/space-codes.js';
import {
  choice,
  count,
  FLAG,
  type Kind,
  listOf,
  numberChoice,
  orAuto,
  orWord,
  quantity,
  recordOf,
  TEXT,
} from './kinds.js';
import { ADDRESS, ANTENNAS, CARRIER_OFFSET, VERSION } from './link-kinds.js';
import { UNITS } from './quantity.js';

export class Setting<T> {
  constructor(
    readonly kind: Kind<T>,
    /** As it would be written. */
    readonly initial: string | readonly string[],
    readonly meaning: string,
  ) {}
}

function setting<T>(kind: Kind<T>, initial: string | readonly string[], meaning: string): Setting<T> {
  return new Setting(kind, initial, meaning);
}

const INFINITY = Number.POSITIVE_INFINITY;
const SNR = orWord(quantity(UNITS.decibels, -30, 200), 'inf', INFINITY);
const SHARE = quantity(UNITS.share, 0, 1);
const DELAY = quantity(UNITS.milliseconds, 0, 2000);
const SKEWS = (antennas: number): Kind<readonly number[]> => listOf(quantity(UNITS.samples, -64, 64), antennas);
const GAIN = orAuto(quantity(UNITS.decibels, -100, 100));
const GAINS = (antennas: number): Kind<readonly number[]> => listOf(quantity(UNITS.decibels, -200, 40), antennas);
const DEVICES = listOf(TEXT, MAX_TX_ANTENNAS);
const FREQUENCY = orAuto(quantity(UNITS.hertz, 1e6, 1e11));
const MCS = choice(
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

export const SETTINGS = {
  version: setting(VERSION, '1', 'The version of this format.'),
  name: setting(TEXT, 'default', 'A label for summaries.'),
  seed: setting(count(0, 2 ** 32 - 1), '1', 'Fixes every random number of the simulation.'),
  durationSeconds: setting(
    orAuto(orWord(quantity(UNITS.seconds, 0.001, 1e7), 'forever', INFINITY)),
    'auto',
    'Air time. Auto is 10 s for the test pattern in `run`, until delivery for a file, and otherwise until stopped.',
  ),
  antennas: setting(ANTENNAS, '4x2', 'Transmit by receive antennas.'),
  scheme: setting(choice(SCHEME_NAMES), 'predictive', 'How the transmitter is steered.'),
  mcs: setting(
    choice([...ALL_MCS.map(({ name }) => name), 'auto'], `${MCS.expects}; or auto`),
    'qpsk-1/2',
    'Modulation and coding. With auto the receiver chooses.',
  ),
  frame: {
    subcarriers: setting(numberChoice(SUBCARRIER_COUNTS), '64', 'The size of the transform.'),
    prefix: setting(
      orAuto(count(0, 512, UNITS.samples)),
      'auto',
      'The cyclic prefix, up to half a transform. Auto is a quarter.',
    ),
    payloadBytes: setting(
      orAuto(count(1, MAX_PAYLOAD_BYTES, UNITS.bytes)),
      'auto',
      'The payload of one frame. Auto is 1000, and with `mcs: auto` 1000 for each bit that a tone carries.',
    ),
    referencePeriod: setting(
      numberChoice(REFERENCE_PERIODS),
      '32',
      'Symbols from one reference to the next. Shorten it for fast fading.',
    ),
    gapSamples: setting(count(0, 1e8, UNITS.samples), '0', 'Silence between frames.'),
    backOffDb: setting(
      quantity(UNITS.decibels, 0, 60),
      '12',
      'How far the total transmit power lies below full scale.',
    ),
  },
  feedback: {
    rule: setting(
      choice(RULES),
      'least-error',
      'Chooses a beam: by its expected error rate, or over tones and then slots, C at the centre and S for the worst. `stale` takes the first letter, or S.',
    ),
    slotMs: setting(quantity(UNITS.milliseconds, 0.1, 1000), '5', 'The channel is estimated once in each slot.'),
    periodSlots: setting(count(1, 64), '6', 'Slots from one report to the next.'),
    clusters: setting(count(1, MAX_CLUSTERS), '8', 'Groups of subcarriers, with a beam each.'),
    codebookBits: setting(count(1, MAX_CODEBOOK_BITS), '4', 'Bits for each beam.'),
    predictor: setting(
      orAuto(choice(PREDICTOR_NAMES)),
      'auto',
      'Auto is modes for least-error, ar for a rule of two letters, and hold for one of one.',
    ),
    order: setting(
      orAuto(count(1, 32)),
      'auto',
      'Past slots in a prediction. Auto is 12 for ar, and chosen from the data for modes.',
    ),
    angleBits: setting(count(1, 12), '6', 'For `eigen`: bits for each angle of a beam.'),
    streams: setting(
      orAuto(numberChoice([1, 2])),
      'auto',
      'Spatial streams. Auto is 1, unless the receiver chooses the coding.',
    ),
    targetLoss: setting(
      quantity(UNITS.share, 0.001, 0.4),
      '0.1',
      'For `mcs: auto`: the frame loss that the outer loop holds.',
    ),
    memorySlots: setting(
      count(10, 100_000),
      '400',
      'The mean age of the estimates from which the autocorrelation and the covariance are learned.',
    ),
    guard: setting(
      orAuto(FLAG),
      'auto',
      'Use open loop whenever it does better than the beams. Auto is on, except for `stale`, `covariance` and a fixed two streams.',
    ),
  },
  covariance: {
    design: setting(
      choice(DESIGNS),
      'eigenbeams',
      'Where the beams point: along the eigenvectors of the total covariance, with `loading` (eigenbeams) or in proportion (per-subcarrier), or along a selection from those of each path.',
    ),
    loading: setting(choice(LOADINGS), 'error-bound', 'How eigenbeams share the power.'),
    code: setting(
      choice(COVARIANCE_CODES),
      'time',
      'An orthogonal block code across time or frequency, or the full-diversity space-frequency code of rate 1/2.',
    ),
    beams: setting(count(1, MAX_STREAMS), '2', 'The most beams in use. Three or four take the code of rate 3/4.'),
    paths: setting(count(1, 8), '2', 'For eigenvalue and eigenspace: the paths that are reported.'),
    bits: setting(count(3, 16), '8', 'For each number of a covariance.'),
    periodSlots: setting(count(1, 200), '40', 'Slots from one report to the next.'),
  },
  timeDivision: {
    enabled: setting(
      FLAG,
      'false',
      'For `ici` on the simulated radio: the stations take turns symbol by symbol, and the transmitter steers by what it hears.',
    ),
    beams: setting(choice(ICI_BEAMS), 'amar', 'How those beams are designed.'),
  },
  receiver: {
    detector: setting(
      choice(['ml', 'linear']),
      'ml',
      `For block codes across frequency. Maximum likelihood tries up to ${MAX_HYPOTHESES} blocks, and beyond that is linear.`,
    ),
    iterations: setting(
      orAuto(count(1, 32)),
      'auto',
      'The most for coded modulation. Auto is 4 for ttcm and 8 for bicmid.',
    ),
    cancellingRounds: setting(
      count(0, 16),
      '4',
      'For `ici`: rounds of cancelling. 0 is a one-tap receiver on the same pilots.',
    ),
  },
  returnLink: {
    kind: setting(
      orAuto(choice(['air', 'udp', 'none'])),
      'auto',
      'What carries reports back. Auto is air on the simulated radio, none on files, and otherwise udp.',
    ),
    txAddress: setting(ADDRESS, '127.0.0.1:47801', 'For udp: where the transmitting station listens.'),
    rxAddress: setting(
      ADDRESS,
      '127.0.0.1:47802',
      'For udp: where the receiving station sends from. Datagrams from elsewhere are dropped.',
    ),
    frequencyHz: setting(FREQUENCY, 'auto', 'For air on real radios: its carrier, which you must choose.'),
    txDevices: setting(DEVICES, [], 'For air on real radios: the one that sends it, at the receiving station.'),
    rxDevices: setting(DEVICES, [], 'For air on real radios: the one that hears it, at the transmitting station.'),
    rateDivisor: setting(
      orAuto(numberChoice([1, 2, 4, 8])),
      'auto',
      'The simulated reverse channel runs at the sample rate over this. Auto keeps it at 2 MS/s or more, and wide enough for the carrier offset.',
    ),
    snrDb: setting(
      orAuto(SNR),
      'auto',
      'The SNR of the simulated reverse channel. Auto is that of the forward channel.',
    ),
    delayMs: setting(DELAY, '0', 'Holds every message back.'),
    jitterMs: setting(DELAY, '0', 'Holds each message back by up to this much more, which can change their order.'),
    lossRate: setting(SHARE, '0', 'The share of messages that are dropped on purpose.'),
    repeatRate: setting(SHARE, '0', 'The share of messages that are sent twice.'),
  },
  delivery: {
    timeoutSeconds: setting(
      orAuto(quantity(UNITS.seconds, 0.1, 1e6)),
      'auto',
      'Give up on a file after this much air time without progress. Auto is 5 s in `run`, 60 s in `tx`, and never in `rx`.',
    ),
  },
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
      '1.5',
      'How long simulated samples take to reach the host, in each direction.',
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

type ValuesOf<Table> = {
  readonly [Key in keyof Table]: Table[Key] extends Setting<infer T> ? T : ValuesOf<Table[Key]>;
};

/** A complete, checked set of settings. Undefined stands for `auto`. */
export type Scenario = ValuesOf<typeof SETTINGS>;

/** Every setting by its dotted path. */
export const SETTINGS_BY_PATH: ReadonlyMap<string, Setting<unknown>> = new Map(
  Object.entries(SETTINGS).flatMap(([key, entry]): [string, Setting<unknown>][] =>
    entry instanceof Setting ? [[key, entry]] : Object.entries(entry).map(([name, inner]) => [`${key}.${name}`, inner]),
  ),
);

/** The short names of the command line. They hold in files and for `--set` too. */
export const SHORT_NAMES: Readonly<Record<string, string>> = {
  duration: 'durationSeconds',
  channel: 'channel.profile',
  snr: 'channel.snrDb',
  speed: 'channel.speedKmh',
  cfo: 'impairments.cfo',
  radio: 'radio.driver',
  'sample-rate': 'radio.sampleRateHz',
  frequency: 'radio.frequencyHz',
  'payload-bytes': 'frame.payloadBytes',
};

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
