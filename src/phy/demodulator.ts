import type { ChannelMatrix } from '../core/csi.js';
import type { SampleHistory } from '../kernels/sample-history.js';
import type { Workspace } from '../kernels/workspace.js';
import { TURN } from '../math/scalar.js';
import { Decoder } from './coding/codec.js';
import type { Mcs } from './coding/mcs.js';
import { ChannelEstimator } from './estimation/channel-estimator.js';
import { ChannelRows } from './estimation/channel-rows.js';
import { ChannelTracker } from './estimation/channel-tracker.js';
import { PilotTracker } from './estimation/pilot-tracker.js';
import { Combiner } from './mimo/combiner.js';
import { Analyser, type Drift, NO_DRIFT, type Tuning } from './ofdm/analyser.js';
import type { Grid } from './ofdm/grid.js';
import { Qam } from './ofdm/qam.js';
import { REFERENCE_PERIODS, type Section } from './ofdm/section.js';
import type { ReceiverProbe } from './receiver-probe.js';
import { TimingEstimator } from './sync/timing.js';

/** A clock that has drifted by less than this many samples is corrected without moving the windows. */
const TOLERATED_SLIP = 0.75;
/** A section without references is tracked if it has this many symbols, and the training field's channel has gone stale: */
const TRACKED_SYMBOLS = 12;
/** its error is this share of the noise, and this share of the squared distance from a point to its threshold. */
const STALE_IN_NOISE = 0.1;
const STALE_IN_SPACING = 0.01;

/** A frame that has been found. The tuning's gains bring the noise on each antenna to unit power. */
export interface Lock extends Tuning {
  /** The frame's first sample. */
  readonly start: number;
  /** The first sample of the window on symbol 0. */
  firstWindow: number;
  /** The SNR of one tone of the long training field, summed over the antennas. */
  readonly trainingSnr: number;
}

export interface SectionQuality {
  readonly drift: Drift;
  /** The error vector's power against the signal's. */
  readonly evm: number;
  /** For a body: the SNR of one tone through the precoder, summed over the antennas. */
  readonly precodedSnr: number;
  /** As in a frame. */
  readonly squaredDoppler?: number;
  /** For a comb-pilot section: the noise on each antenna, which the training field overstates. */
  readonly noisePowers?: readonly number[];
}

/** What the receiver may choose for itself. The transmitter need not know. */
export interface DecodingOptions {
  /** For coded modulation. Undefined leaves each code its own. */
  readonly iterations?: number;
  readonly maximumLikelihood?: boolean;
  /** Of cancelling, in comb-pilot frames. */
  readonly cancellingRounds?: number;
}

export interface SoundingEstimate {
  /** Scaled as the samples were: a tone sent at the mean level arrives as this, in a unitary transform. */
  readonly channel: ChannelMatrix;
  /** The SNR of one tone through one transmit antenna, summed over the receive antennas. */
  readonly antennaSnr: number;
}

/** Whether hard decisions on its I and Q can be taken apart, symbol by symbol. */
function hasSquareDecisions(mcs: Mcs): boolean {
  return mcs.bitsPerTone !== 3 && !mcs.differential;
}

/** Samples to soft bits, for every waveform. One frame is in hand at a time. */
export class Demodulator {
  /** Holds the soft bits of the section last demodulated. */
  readonly decoder: Decoder;
  readonly analyser: Analyser;
  readonly estimator: ChannelEstimator;
  private readonly timing: TimingEstimator;
  private readonly pilots: PilotTracker;
  readonly combiner: Combiner;
  readonly qam: Qam;
  private readonly commonPhases: Float32Array;
  private tracker?: ChannelTracker;
  /** A copy of channel rows, scaled tone by tone. */
  private readonly weighed: ChannelRows;

  constructor(
    readonly space: Workspace,
    readonly grid: Grid,
    readonly history: SampleHistory,
    /** The most symbols in a frame. */
    readonly symbols: number,
    readonly options: DecodingOptions,
    readonly probe: ReceiverProbe,
  ) {
    this.decoder = new Decoder(space);
    this.analyser = new Analyser(space, history, grid.subcarriers, grid.frequencies, symbols);
    const { tones } = this.analyser;
    this.estimator = new ChannelEstimator(space, grid, tones, Math.ceil(symbols / REFERENCE_PERIODS[0]) + 1);
    const { values, rowFloats } = this.estimator.effective;
    this.weighed = new ChannelRows(space, values.length / rowFloats, grid.tones);
    this.commonPhases = space.f32(symbols);
    this.timing = new TimingEstimator(space, grid);
    this.pilots = new PilotTracker(space, grid, tones, symbols);
    this.combiner = new Combiner(space, grid, tones, symbols);
    this.combiner.isExhaustive = options.maximumLikelihood ?? false;
    this.decoder.iterations = options.iterations;
    this.qam = new Qam(space, grid, symbols);
  }

  /** Measures noise, timing and the channel on the long training field. Plain sections are then read with these. */
  lock(rough: Tuning): Lock {
    const { analyser, estimator, grid } = this;
    const size = grid.subcarriers;
    const antennas = rough.gains.length;
    analyser.analyse(rough, rough.origin, size, 2);
    estimator.fromTraining();
    const { shift, meanDelay } = this.timing.estimate(this.quiet(estimator.effective, antennas), antennas, 0.5);

    const window = rough.origin + shift;
    const { normalisedCfo, swapped } = rough;
    const tuning = { normalisedCfo, origin: window + size / 2, swapped, gains: rough.gains };
    analyser.analyse(tuning, window, size, 2);
    const whitening = estimator.fromTraining();
    const trainingSnr = Math.max(estimator.effective.energy(0, antennas) / grid.tones - antennas / 2, 0.1);
    estimator.smoothTraining();
    return {
      normalisedCfo,
      origin: tuning.origin,
      swapped,
      gains: rough.gains.map((gain, antenna) => gain * whitening[antenna]),
      start: Math.round(rough.origin + meanDelay) - 3 * size,
      firstWindow: window + 2 * size + grid.prefix,
      trainingSnr,
    };
  }

  /** The first sample of the window on a symbol. */
  windowOf(lock: Lock, symbol: number): number {
    return lock.firstWindow + symbol * this.grid.symbolSamples;
  }

  /** Reads the sounding symbols, which start at symbol `first`. With `retimes`, moves the lock's windows to suit a channel without cyclic shifts. */
  sound(lock: Lock, first: number, txAntennas: number, retimes: boolean): SoundingEstimate {
    const { estimator, grid } = this;
    const paths = txAntennas * lock.gains.length;
    const { sounding } = estimator;
    this.analyser.analyse(lock, this.windowOf(lock, first), grid.symbolSamples, txAntennas);
    const antennaSnr = estimator.fromSounding(txAntennas);
    const shift = txAntennas > 1 && retimes ? this.timing.estimate(this.quiet(sounding, paths), paths, 1).shift : 0;
    estimator.smoothSounding(txAntennas);
    // The training field has placed the windows well enough to get here, so a far larger shift is noise.
    if (Math.abs(shift) <= Math.max(grid.prefix / 2, grid.subcarriers / 16)) lock.firstWindow += shift;
    return { channel: sounding.toMatrix(txAntennas, lock.gains), antennaSnr };
  }

  /** Leaves a section's soft bits in the decoder. A body replaces the training field's channel with its own. */
  demodulate(lock: Lock, section: Section, clusters = 0): SectionQuality {
    const quality = this.read(lock, section, clusters);
    const { code, mcs, symbols } = section;
    if (code.block || !hasSquareDecisions(mcs)) return quality;
    const { combined } = this.combiner;
    const isNews = this.estimator.noise.fromDecisions(combined, symbols, this.qam.symbolWeights, mcs, quality.evm);
    return isNews ? this.read(lock, section, clusters) : quality;
  }

  private read(lock: Lock, section: Section, clusters: number): SectionQuality {
    const { analyser, combiner, estimator, grid } = this;
    const { symbols } = section;
    const first = this.windowOf(lock, section.first);
    analyser.analyse(lock, first, grid.symbolSamples, symbols);

    const { noise } = estimator;
    this.pilots.tonePowers = noise.unequalPowers;
    const drift = this.pilots.estimateDrift(section, this.cfoVariance(lock));
    const slip = Math.abs(drift.clock) * (this.windowOf(lock, section.first + symbols) - lock.origin);
    if (slip > TOLERATED_SLIP) analyser.analyse(lock, first, grid.symbolSamples, symbols, drift);
    // Only the references are turned now. The rest is turned once, together with the pilots' common phase.
    analyser.planDrift(lock, first, grid.symbolSamples, symbols, slip > TOLERATED_SLIP ? NO_DRIFT : drift);
    for (const reference of section.references) analyser.settle(reference + section.streams, reference);

    const precodedSnr = section.references.length > 0 ? estimator.fromReferences(section, clusters) : 0;
    const [followed, channel] = this.follow(lock, estimator.followCurves(section));
    for (let symbol = 0; symbol < symbols; symbol++) analyser.phases[symbol] += this.commonPhases[symbol];

    const rows = Math.max(followed.references.length, 1) * section.streams * lock.gains.length;
    if (!noise.isWhite) noise.whitenTones(analyser.tones, symbols);
    const meanGain = combiner.combine(
      followed,
      noise.isWhite ? channel : noise.whitenRows(channel, rows, this.weighed),
      analyser,
    );
    const softGain = noise.softGain(meanGain, section.mcs);
    const squaredDoppler = estimator.squaredDoppler && estimator.squaredDoppler / grid.symbolSamples ** 2;
    return {
      drift,
      precodedSnr,
      squaredDoppler,
      evm: (this.qam.demap(section, combiner.combined, softGain, this.decoder) * softGain) / meanGain,
    };
  }

  /** Fills `commonPhases`. Returns the channel, and the section with its references. */
  private follow(lock: Lock, section: Section): [Section, ChannelRows] {
    const { analyser, combiner, pilots } = this;
    const { effective, noise } = this.estimator;
    combiner.plan(section);
    pilots.trackPhase(section, effective, combiner, this.commonPhases, analyser);
    if (section.references.length > 0 || section.symbols < TRACKED_SYMBOLS || section.mcs.code !== 'convolutional')
      return [section, effective];
    const harmless = STALE_IN_SPACING * section.mcs.unit ** 2 * (lock.trainingSnr / lock.gains.length);
    if (!(pilots.staleness(section, effective, this.commonPhases) > Math.max(STALE_IN_NOISE, harmless)))
      return [section, effective];
    this.tracker ??= new ChannelTracker(this.space, this.grid, analyser.tones, this.symbols);
    analyser.settle(section.symbols);
    const tracked = this.tracker.track(section, effective, noise);
    combiner.plan(tracked);
    pilots.trackPhase(tracked, this.tracker.channel, combiner, this.commonPhases);
    return [tracked, this.tracker.channel];
  }

  /** The first `count` rows, without the tones that an interferer drowns. */
  private quiet(rows: ChannelRows, count: number): ChannelRows {
    const { noise } = this.estimator;
    if (noise.isWhite) return rows;
    const signal = noise.whitenRows(rows, count, this.weighed).energy(0, count) / (count * noise.weights.energy(0, 1));
    return noise.quietRows(rows, count, signal, this.weighed);
  }

  /** Shows the section just demodulated, if anyone is looking. Without a sounding, the channel is the training field's. */
  offerSnapshot(lock: Lock, section: Section, sounding?: ChannelMatrix): void {
    this.probe.takeListener()?.({
      points: this.combiner.points(section, this.qam.carriersFor(section.code)),
      channel: sounding ?? this.estimator.effective.toMatrix(1, lock.gains),
    });
  }

  /** What noise leaves of the carrier offset after acquisition, and an allowance for a sender that is still settling. */
  private cfoVariance(lock: Lock): number {
    const { subcarriers, tones } = this.grid;
    return (1 / (tones * lock.trainingSnr) + 1e-3) / (TURN * subcarriers) ** 2;
  }
}
