// Every setting of a scenario: its kind, its default and its meaning. Validation, the commented template and the
// reference in the docs all come from this table.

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
import { MAX_CLUSTERS, REFERENCE_PERIODS } from '../phy/frame/header.js';
import { MAX_HYPOTHESES } from '../phy/mimo/block-coder.js';
import { MAX_STREAMS } from '../phy/mimo/space-codes.js';
import { choice, count, FLAG, numberChoice, orAuto, orWord, quantity, TEXT } from './kinds.js';
import { ADDRESS, ANTENNAS, VERSION } from './link-kinds.js';
import { UNITS } from './quantity.js';
import { DELAY, DEVICES, FREQUENCY, INFINITY, MCS, RADIO_SETTINGS, SHARE, SNR } from './radio-settings.js';
import { Setting, setting } from './setting.js';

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
      '0.2',
      'For `mcs: auto`: the outer loop holds the frame loss at this, wherever the most goodput would cost more.',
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
  ...RADIO_SETTINGS,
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
