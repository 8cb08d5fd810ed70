import { type AntennaSamples, Planes, viewSamples } from '../kernels/planes.js';
import { Workspace } from '../kernels/workspace.js';
import { fromDb, modulo, roundUp } from '../math/scalar.js';
import { Encoder, MAX_PAYLOAD_BYTES } from './coding/codec.js';
import { messageBitsPerSymbol } from './coding/mcs.js';
import { pilotPolarities, SCRAMBLER_PERIOD } from './coding/scrambler.js';
import { type Grid, trainingStream } from './frame/grid.js';
import { encodeHeader, type FrameHeader } from './frame/header.js';
import { frameLayout, headerSection, lengthFieldSection, longestLayout, type Section } from './frame/layout.js';
import { encodeLengthField } from './frame/length-field.js';
import { broadcastPrecoder, openLoopPrecoder, type Precoder, soundingPrecoder } from './mimo/precoder.js';
import { Qam } from './modulation/qam.js';
import { Synthesiser } from './modulation/synthesiser.js';
import { groupsOf, IMAGINARY, ToneGrids } from './modulation/tone-grids.js';

export interface OutgoingFrame {
  /** The rest of the header follows from the transmitter, the payload and the precoder. */
  readonly header: Omit<FrameHeader, 'payloadBytes' | 'txAntennas' | 'clusters'>;
  readonly payload: Uint8Array;
  /** Open loop if left out. */
  readonly precoder?: Precoder;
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
    this.tones = new ToneGrids(space, 2, longest.symbols, grid.tones);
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
  modulate({ payload, precoder = this.openLoop, header: given }: OutgoingFrame): readonly AntennaSamples[] {
    if (payload.length < 1 || payload.length > MAX_PAYLOAD_BYTES) {
      throw new RangeError(`A payload must be 1 to ${MAX_PAYLOAD_BYTES} bytes, not ${payload.length}.`);
    }
    const { grid, encoder, txAntennas, samples } = this;
    const header = Object.assign({ payloadBytes: payload.length, txAntennas, clusters: precoder.clusters }, given);
    const layout = frameLayout(grid, header);

    let section = lengthFieldSection(grid);
    encoder.encode(encodeLengthField(layout.symbols - 1), section.mcs, this.capacityBits(section));
    this.writeSection(section, this.broadcast);

    section = headerSection(grid);
    encoder.encode(encodeHeader(header), section.mcs, this.capacityBits(section), 0);
    this.writeSection(section, this.broadcast);

    this.synthesiser.synthesise(this.soundingTones, txAntennas, this.sounding, samples, this.offsetOf(layout.sounding));

    section = layout.body;
    encoder.encodeChecked(payload, section.mcs, this.capacityBits(section), header.sequence % SCRAMBLER_PERIOD);
    this.writeSection(section, precoder);

    samples.clear(layout.samples, roundUp(layout.samples, 16));
    for (let antenna = 0; antenna < txAntennas; antenna++) {
      this.clippedValues += this.space.kernels.saturate(samples.i(antenna), layout.samples);
      this.clippedValues += this.space.kernels.saturate(samples.q(antenna), layout.samples);
    }
    return viewSamples(samples.antennas, 0, layout.samples);
  }

  private capacityBits(section: Section): number {
    return section.dataSymbols * messageBitsPerSymbol(section.mcs, this.grid.dataTones.length);
  }

  private offsetOf(symbol: number): number {
    return this.grid.trainingSamples + symbol * this.grid.symbolSamples;
  }

  /** Sends what the encoder holds. */
  private writeSection(section: Section, precoder: Precoder): void {
    const { grid, tones } = this;
    const { streams, symbols } = section;
    this.qam.map(section, this.encoder.coded, tones);
    if (streams === 2) this.space.kernels.alamouti(tones.address(0), tones.address(1), groupsOf(symbols) * grid.tones);
    for (const reference of section.references) this.fillReference(tones, reference, streams);
    this.fillPilots(section);
    this.synthesiser.synthesise(tones, symbols, precoder, this.samples, this.offsetOf(section.first));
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
