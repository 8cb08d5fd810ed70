import { copyOf } from '../../../core/samples.js';
import { Encoder, unpuncturedBlock } from '../../coding/codec.js';
import { CRC32_BYTES } from '../../coding/crc.js';
import { unpuncturedBitsPerSymbol } from '../../coding/interleaver.js';
import { SCRAMBLER_PERIOD } from '../../coding/scrambler.js';
import type { Demodulator, Lock, SectionQuality, SoundingEstimate } from '../../demodulator.js';
import { carriersOf } from '../../mimo/space-codes.js';
import { capacityBits, type Section } from '../../ofdm/section.js';
import type { DemodulatedFrame } from '../demodulated-frame.js';
import type { LengthField } from '../length-field.js';
import { testPattern } from '../pattern.js';
import { type LinkFrame, measure, NO_BYTES } from '../received-frame.js';
import type { FrameReader, PendingFrame } from '../waveform.js';
import { type BeamlinkHeader, decodeHeader, HEADER_BYTES } from './header.js';
import { BLOCK_PILOT_PLAN, type FrameLayout, type FramePlan, frameLayout } from './layout.js';

/** Reads version 1 frames. The header has a CRC and the length field only parity, so a good header counts after a bad field. */
export class BeamlinkReader implements FrameReader {
  readonly openingSymbols: number;
  private readonly header: Section;
  private patternEncoder?: Encoder;

  constructor(
    protected readonly demodulator: Demodulator,
    private readonly plan: FramePlan,
  ) {
    this.header = plan.header(demodulator.grid);
    this.openingSymbols = 1 + this.header.symbols;
  }

  expects(length: LengthField | undefined): boolean {
    return length?.kind === 'beamlink';
  }

  open(lock: Lock): PendingFrame | undefined {
    const { decoder, grid } = this.demodulator;
    this.demodulate(lock, this.header, 0);
    const bytes = decoder.decode(this.header.mcs, 8 * HEADER_BYTES);
    decoder.scrambler.apply(bytes, 0);
    const header = decodeHeader(bytes);
    if (!header || !this.plan.takes(header.code)) return undefined;
    const layout = frameLayout(this.plan, grid, header);
    return {
      symbols: layout.symbols,
      trustedSymbols: layout.sounding,
      read: () => [this.read(lock, header, layout)],
      // The other codes cost less to decode than to hand over.
      demodulate: header.mcs.trellis ? () => this.demodulateOnly(lock, header, layout) : undefined,
    };
  }

  protected demodulate(lock: Lock, section: Section, clusters: number): SectionQuality {
    return this.demodulator.demodulate(lock, section, clusters);
  }

  protected sound(lock: Lock, first: number, txAntennas: number): SoundingEstimate {
    return this.demodulator.sound(lock, first, txAntennas, true);
  }

  private read(lock: Lock, header: BeamlinkHeader, layout: FrameLayout): LinkFrame {
    const { decoder, grid } = this.demodulator;
    const heard = this.hear(lock, header, layout);
    const { payload, crcOk } = decoder.decodeChecked(
      header.mcs,
      header.payloadBytes,
      capacityBits(grid, layout.body),
      header.sequence % SCRAMBLER_PERIOD,
    );
    return Object.assign(heard, { crcOk, payload: copyOf(payload) });
  }

  private demodulateOnly(lock: Lock, header: BeamlinkHeader, layout: FrameLayout): DemodulatedFrame {
    const { decoder, grid } = this.demodulator;
    const { mcs, payloadBytes, sequence } = header;
    const heard = this.hear(lock, header, layout);
    const check = { bytes: payloadBytes + CRC32_BYTES, scramblerPhase: sequence % SCRAMBLER_PERIOD };
    const block = unpuncturedBlock(mcs, 8 * check.bytes, capacityBits(grid, layout.body), decoder.iterations);
    return {
      heard,
      soft: decoder.soft,
      messages: [{ block, softAt: 0, check }],
      finish: ([{ bytes, crcOk }]) => [Object.assign({}, heard, { crcOk, payload: bytes.subarray(0, payloadBytes) })],
    };
  }

  /** All but the payload, whose soft values are left in the decoder. */
  private hear(lock: Lock, header: BeamlinkHeader, { body, sounding, symbols }: FrameLayout): LinkFrame {
    const { demodulator } = this;
    const { grid } = demodulator;
    const { channel, antennaSnr } = this.sound(lock, sounding, header.txAntennas);
    const quality = this.demodulate(lock, body, header.clusters);
    demodulator.offerSnapshot(lock, body, channel);
    const isPattern = header.content === 'pattern';
    const index = lock.start + grid.trainingSamples + (sounding + header.txAntennas / 2) * grid.symbolSamples;
    // Spreading into a literal is far slower than this.
    return Object.assign(measure(grid, lock, symbols, quality, antennaSnr), {
      kind: 'beamlink' as const,
      header,
      crcOk: false,
      payload: NO_BYTES,
      soundings: [{ index, channel }],
      squaredDoppler: quality.squaredDoppler,
      beamPower: measure(grid, lock, symbols, quality, quality.precodedSnr).signalPower,
      rawBits: isPattern ? body.dataSymbols * carriersOf(grid, body.code) * header.mcs.bitsPerTone : 0,
      rawErrors: isPattern ? this.countPatternErrors(header, body) : 0,
    });
  }

  private countPatternErrors({ mcs, sequence, payloadBytes }: BeamlinkHeader, body: Section): number {
    const { decoder, grid, space } = this.demodulator;
    const bits = capacityBits(grid, body);
    this.patternEncoder ??= new Encoder(space);
    this.patternEncoder.encodeChecked(testPattern(sequence, payloadBytes), mcs, bits, sequence % SCRAMBLER_PERIOD);
    return decoder.countErrors(
      this.patternEncoder,
      body.dataSymbols * unpuncturedBitsPerSymbol(mcs, carriersOf(grid, body.code)),
    );
  }
}

/** The last resort: a beamlink length field, and a header that no other reader could read. */
export function unreadableFrameReader(demodulator: Demodulator): FrameReader {
  const { grid } = demodulator;
  const header = BLOCK_PILOT_PLAN.header(grid);
  return {
    openingSymbols: 1 + header.symbols,
    expects: () => false,
    open(lock, length) {
      if (length?.kind !== 'beamlink') return undefined;
      const measured = measure(grid, lock, 1 + length.symbols, demodulator.demodulate(lock, header), lock.trainingSnr);
      return {
        symbols: 0,
        trustedSymbols: 0,
        read: () => [{ ...measured, kind: 'beamlink', crcOk: false, payload: NO_BYTES }],
      };
    },
  };
}
