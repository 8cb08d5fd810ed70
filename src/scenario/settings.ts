// Every setting of a scenario: its kind, its default and its meaning. Validation, the commented template and the
// reference in the docs all come from this table.
import { type Path, PROFILES, type ProfileName } from '../drivers/simulated/models.js';
import { MAX_CODEBOOK_BITS } from '../feedback/codebooks/codebook.js';
import { SCHEMES } from '../feedback/schemes/built-in.js';
import { RULES } from '../feedback/selection.js';
import { MAX_PAYLOAD_BYTES } from '../phy/coding/codec.js';
import { ALL_MCS } from '../phy/coding/mcs.js';
import { SUBCARRIER_COUNTS } from '../phy/frame/grid.js';
import { MAX_CLUSTERS, MAX_RX_ANTENNAS, MAX_TX_ANTENNAS, REFERENCE_PERIODS } from '../phy/frame/header.js';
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
import { ANTENNAS, CARRIER_OFFSET, VERSION } from './link-kinds.js';
import { UNITS } from './quantity.js';

export class Setting<T> {
  constructor(
    readonly kind: Kind<T>,
    /** As it would be written. */
    readonly initial: string | readonly [],
    readonly meaning: string,
  ) {}
}

function setting<T>(kind: Kind<T>, initial: string | readonly [], meaning: string): Setting<T> {
  return new Setting(kind, initial, meaning);
}

const INFINITY = Number.POSITIVE_INFINITY;
const SNR = orWord(quantity(UNITS.decibels, -30, 200), 'inf', INFINITY);
const SHARE = quantity(UNITS.share, 0, 1);
const DELAY = quantity(UNITS.milliseconds, 0, 2000);
const SKEWS = (antennas: number): Kind<readonly number[]> => listOf(quantity(UNITS.samples, -64, 64), antennas);
const MCS = choice(
  ALL_MCS.map((mcs) => mcs.name),
  'bpsk, qpsk, 16qam or 64qam, bare (uncoded) or with -1/2, -2/3, -3/4 or -5/6',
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
    'Air time. Auto is 10 s for the test pattern, and until delivery for a file.',
  ),
  antennas: setting(ANTENNAS, '4x2', 'Transmit by receive antennas.'),
  scheme: setting(choice(SCHEMES.map((scheme) => scheme.name)), 'predictive', 'How the transmitter is steered.'),
  mcs: setting(MCS, 'qpsk-1/2', 'Modulation and code rate.'),
  frame: {
    subcarriers: setting(numberChoice(SUBCARRIER_COUNTS), '64', 'The size of the transform.'),
    prefix: setting(
      orAuto(count(0, 512, UNITS.samples)),
      'auto',
      'The cyclic prefix, up to half a transform. Auto is a quarter.',
    ),
    payloadBytes: setting(count(1, MAX_PAYLOAD_BYTES, UNITS.bytes), '1000', 'The payload of one frame.'),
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
      'SS',
      'Chooses a beam over tones, then slots: C at the centre, S for the worst. `stale` takes the first letter.',
    ),
    slotMs: setting(quantity(UNITS.milliseconds, 0.1, 1000), '5', 'The channel is estimated once in each slot.'),
    periodSlots: setting(count(1, 64), '6', 'Slots from one report to the next.'),
    clusters: setting(count(1, MAX_CLUSTERS), '8', 'Groups of subcarriers, with a beam each.'),
    codebookBits: setting(count(1, MAX_CODEBOOK_BITS), '4', 'Bits for each beam.'),
    order: setting(count(1, 32), '12', 'Past slots in a prediction.'),
    memorySlots: setting(
      count(10, 100_000),
      '400',
      'The mean age of the estimates from which the autocorrelation is learned.',
    ),
    guard: setting(
      orAuto(FLAG),
      'auto',
      'Use open loop whenever it does better than the beams. Auto is on, except for `stale`.',
    ),
  },
  returnLink: {
    rateDivisor: setting(
      orAuto(numberChoice([1, 2, 4, 8])),
      'auto',
      'The reverse channel runs at the sample rate over this. Auto keeps it at 2 MS/s or more, and wide enough for the carrier offset.',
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
      quantity(UNITS.seconds, 0.1, 1e6),
      '5',
      'Give up on a file after this much air time without progress.',
    ),
  },
  radio: {
    driver: setting(choice(['simulated']), 'simulated', 'What carries the samples.'),
    sampleRateHz: setting(quantity(UNITS.rate, 1e5, 1e8), '8M', 'Complex samples a second, on each antenna.'),
    frequencyHz: setting(
      orAuto(quantity(UNITS.hertz, 1e6, 1e11)),
      'auto',
      'The carrier. Auto is 2.3 GHz, on the simulated radio only.',
    ),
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
    lossesPerSecond: setting(quantity(UNITS.none, 0, 1e4), '0', 'How often received samples are lost.'),
    samplesPerLoss: setting(count(1, 1e8, UNITS.samples), '4096', 'How many are lost each time.'),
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
export const NO_IMPAIRMENTS: Readonly<Record<string, string | readonly []>> = {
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
  lossesPerSecond: '0',
};
