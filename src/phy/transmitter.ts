import { QUAD } from '../kernels/fft.js';
import { type AntennaSamples, Planes, viewSamples } from '../kernels/planes.js';
import { Workspace } from '../kernels/workspace.js';
import { fromDb, modulo, roundUp } from '../math/scalar.js';
import { Encoder, MAX_PAYLOAD_BYTES } from './coding/codec.js';
import { pilotPolarities, SCRAMBLER_PERIOD } from './coding/scrambler.js';
import { type Grid, trainingStream } from './frame/grid.js';
import { encodeHeader, type FrameHeader } from './frame/header.js';
import {
  capacityBits,
  frameLayout,
  headerSection,
  lengthFieldSection,
  longestLayout,
  type Section,
} from './frame/layout.js';
import { encodeLengthField } from './frame/length-field.js';
import { BlockCoder } from './mimo/block-coder.js';
import { broadcastPrecoder, openLoopPrecoder, type Precoder, soundingPrecoder } from './mimo/precoder.js';
import { carriersOf, MAX_STREAMS, SPACE_CODES } from './mimo/space-codes.js';
import { fillComb } from './mobile/comb-estimator.js';
import { Qam } from './modulation/qam.js';
import { Synthesiser } from './modulation/synthesiser.js';
import { groupsOf, IMAGINARY, ToneGrids } from './modulation/tone-grids.js';

export interface OutgoingFrame {
  /** The rest of the header follows from the transmitter, the payload and the precoder. */
  readonly header: Omit<FrameHeader, 'payloadBytes' | 'txAntennas' | 'clusters' | 'code'>;
  readonly payload: Uint8Array;
  /** Open loop if left out. */
  readonly precoder?: Precoder;
  /** For time division: the beams of the symbol that starts this many samples into the frame. It is asked in order. */
  beamsAt?(offset: number): Precoder;
}

/** Frames to samples, on every transmit antenna. */
export class Transmitter {
  /** I and Q values that were beyond full scale, and were saturated. */
  clippedValues = 0;
  private readonly space = new Workspace();
  private readonly encoder = new Encoder(this.space);
  private readonly qam: Qam;
  private readonly synthesiser: Synthesiser;
  private readonly tones: ToneGrids;
  private readonly soundingTones: ToneGrids;
  private readonly samples: Planes;
  private readonly broadcast: Precoder;
  private readonly openLoop: Precoder;
  private readonly sounding: Precoder;
  private readonly polarities: number;
  /** What a block code takes in. */
  private readonly points: number;
  private readonly blocks: BlockCoder;
  private readonly oneSymbol: ToneGrids;

  /** `backOffDb` is how far the mean power of all antennas together lies below a full-scale tone on one. */
  constructor(
    readonly grid: Grid,
    readonly txAntennas: number,
    backOffDb: number,
  ) {
    const { space } = this;
    const longest = longestLayout(grid);
    this.qam = new Qam(space, grid, longest.symbols);
    this.synthesiser = new Synthesiser(space, grid, txAntennas, fromDb(-backOffDb));
    this.tones = new ToneGrids(space, MAX_STREAMS, longest.symbols, grid.tones);
    this.points = new ToneGrids(space, 1, longest.symbols, grid.tones).address(0);
    this.blocks = new BlockCoder(space, grid);
    this.oneSymbol = new ToneGrids(space, 1, 1, grid.tones);
    this.soundingTones = new ToneGrids(space, txAntennas, txAntennas, grid.tones);
    this.samples = new Planes(space, txAntennas, longest.samples + 4 * grid.symbolSamples);
    this.polarities = space.f32(pilotPolarities(longest.symbols)).byteOffset;
    this.broadcast = broadcastPrecoder(grid, txAntennas);
    this.openLoop = openLoopPrecoder(grid, txAntennas);
    this.sounding = soundingPrecoder(grid, txAntennas);
    this.fillReference(this.soundingTones, 0, txAntennas);
    this.writeTrainingFields();
  }

  /** The frame's samples, within ±1. They last until the next call. */
  modulate({
    payload,
    precoder: asked = this.openLoop,
    header: given,
    beamsAt,
  }: OutgoingFrame): readonly AntennaSamples[] {
    if (payload.length < 1 || payload.length > MAX_PAYLOAD_BYTES) {
      throw new RangeError(`A payload must be 1 to ${MAX_PAYLOAD_BYTES} bytes, not ${payload.length}.`);
    }
    const { grid, encoder, txAntennas, samples } = this;
    // Differential coding takes one stream.
    const precoder = given.mcs.differential && asked.code !== SPACE_CODES.single ? this.broadcast : asked;
    const { code, clusters } = precoder;
    const header = Object.assign({ payloadBytes: payload.length, txAntennas, clusters, code }, given);
    const layout = frameLayout(grid, header);

    let section = lengthFieldSection(grid);
    encoder.encode(encodeLengthField(layout.symbols - 1), section.mcs, capacityBits(grid, section));
    this.writeSection(section, this.broadcast);

    section = headerSection(grid, code.mobileStride !== undefined);
    encoder.encode(encodeHeader(header), section.mcs, capacityBits(grid, section), 0);
    this.writeSection(section, this.broadcast);

    this.synthesiser.synthesise(this.soundingTones, txAntennas, this.sounding, samples, this.offsetOf(layout.sounding));

    section = layout.body;
    encoder.encodeChecked(payload, section.mcs, capacityBits(grid, section), header.sequence % SCRAMBLER_PERIOD);
    if (code.mobileStride === 2) this.writeInTurns(section, beamsAt ?? (() => precoder));
    else this.writeSection(section, precoder);

    samples.clear(layout.samples, roundUp(layout.samples, 16));
    for (let antenna = 0; antenna < txAntennas; antenna++) {
      this.clippedValues += this.space.kernels.saturate(samples.i(antenna), layout.samples);
      this.clippedValues += this.space.kernels.saturate(samples.q(antenna), layout.samples);
    }
    return viewSamples(samples.antennas, 0, layout.samples);
  }

  private offsetOf(symbol: number): number {
    return this.grid.trainingSamples + symbol * this.grid.symbolSamples;
  }

  /** Sends what the encoder holds. */
  private writeSection(section: Section, precoder: Precoder): void {
    this.fillTones(section);
    this.synthesiser.synthesise(this.tones, section.symbols, precoder, this.samples, this.offsetOf(section.first));
  }

  /** Leaves a silent symbol before each one, in which the other station sounds the channel. */
  private writeInTurns(section: Section, beamsAt: (offset: number) => Precoder): void {
    const { tones, oneSymbol, samples, grid } = this;
    this.fillTones(section);
    for (let symbol = 0; symbol < section.symbols; symbol++) {
      const offset = this.offsetOf(section.first + 2 * symbol);
      for (let to = 0, from = tones.at(0, symbol, 0); to < oneSymbol.values.length; to += IMAGINARY, from += IMAGINARY)
        oneSymbol.values[to] = tones.values[from];
      samples.clear(offset - grid.symbolSamples, offset);
      this.synthesiser.synthesise(oneSymbol, 1, beamsAt(offset), samples, offset);
    }
  }

  private fillTones(section: Section): void {
    const { grid, tones, qam } = this;
    const { kernels } = this.space;
    const { code, streams, symbols } = section;
    qam.map(section, this.encoder.coded, code.block ? this.points : tones.address(0));
    for (let first = 0; code.block && first < symbols; first += 4)
      this.blocks.encode(code, this.points + first * QUAD * carriersOf(grid, code), tones, first);
    if (code === SPACE_CODES.alamouti)
      kernels.alamouti(tones.address(0), tones.address(1), groupsOf(symbols) * grid.tones);
    for (const reference of section.references) this.fillReference(tones, reference, streams);
    if (section.mcs.differential)
      kernels.accumulatePhases(tones.address(0), symbols, grid.tones, qam.symbolWeights.byteOffset);
    if (!code.mobileStride) this.fillPilots(section);
    else for (let symbol = 0; symbol < symbols; symbol++) fillComb(grid, tones, symbol, section.first + symbol);
  }

  private fillPilots({ first, symbols, streams }: Section): void {
    const { grid, tones } = this;
    for (let pilot = 0; pilot < grid.pilotTones.length; pilot++) {
      const tone = grid.pilotTones[pilot];
      this.space.kernels.placePilot(
        tones.address(0) + 4 * tones.at(0, 0, tone),
        streams,
        tone,
        tones.gridBytes,
        groupsOf(symbols),
        tones.tones,
        grid.pilotSigns[pilot],
        this.polarities + 4 * first,
      );
    }
  }

  private fillReference(tones: ToneGrids, first: number, streams: number): void {
    for (let symbol = first; symbol < first + streams; symbol++) {
      for (let tone = 0; tone < this.grid.tones; tone++) {
        tones.setAlone(trainingStream(tone, symbol, streams), streams, symbol, tone, this.grid.referenceSigns[tone]);
      }
    }
  }

  /** The training fields are the same in every frame, so they are written once and stay. */
  private writeTrainingFields(): void {
    const { grid, tones, samples } = this;
    const { subcarriers } = grid;
    const shortLevel = Math.sqrt(grid.tones / (2 * grid.shortSigns.filter(Boolean).length));
    for (let tone = 0; tone < grid.tones; tone++) {
      const at = tones.at(0, 0, tone);
      tones.values[at] = shortLevel * grid.shortSigns[tone];
      tones.values[at + IMAGINARY] = tones.values[at];
      tones.setAlone(0, 1, 1, tone, grid.longSigns[tone]);
    }
    this.synthesiser.synthesise(tones, 2, this.broadcast, samples, this.offsetOf(0));
    const [short, long] = [this.offsetOf(0) + grid.prefix, this.offsetOf(1) + grid.prefix];
    for (const plane of samples.antennas.flatMap(({ i, q }) => [i, q])) {
      for (let n = 0; n < grid.trainingSamples; n++) {
        plane[n] = plane[(n < grid.trainingSamples / 2 ? short : long) + modulo(n, subcarriers)];
      }
    }
  }
}
