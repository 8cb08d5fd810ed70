import { copyOf } from '../kernels/planes.js';
import type { Workspace } from '../kernels/workspace.js';
import { Encoder } from './coding/codec.js';
import { CRC32_BYTES } from './coding/crc.js';
import { unpuncturedBitsPerSymbol } from './coding/interleaver.js';
import { messageBitsPerSymbol } from './coding/mcs.js';
import { SCRAMBLER_PERIOD } from './coding/scrambler.js';
import type { Demodulator, Lock } from './demodulator.js';
import { decodeHeader, type FrameHeader, HEADER_BYTES } from './frame/header.js';
import { type FrameLayout, frameLayout, headerSection, lengthFieldSection, type Section } from './frame/layout.js';
import { decodeLengthField, LENGTH_FIELD_BITS } from './frame/length-field.js';
import { testPattern } from './frame/pattern.js';
import { type BeamlinkFrame, measure, type ReceivedFrame } from './received-frame.js';
import { readWifiFrame, wifiSection } from './wifi/wifi-reader.js';

/** A frame whose opening has been read. */
export interface PendingFrame {
  /** The symbols that must have arrived before `read` is called. */
  readonly symbols: number;
  /** The symbols within which no other frame can start, even if this one turns out to be damaged. */
  readonly trustedSymbols: number;
  read(): ReceivedFrame;
}

/** Works out what kind of frame a lock is on, and reads its bits. */
export class FrameReader {
  /** The symbols that `open` needs. */
  readonly openingSymbols: number;
  private readonly lengthField: Section;
  private readonly header: Section;
  private readonly patternEncoder: Encoder;

  constructor(
    space: Workspace,
    private readonly demodulator: Demodulator,
    private readonly readsWifi: boolean,
  ) {
    this.lengthField = lengthFieldSection(demodulator.grid);
    this.header = headerSection(demodulator.grid);
    this.openingSymbols = 1 + this.header.symbols;
    this.patternEncoder = new Encoder(space);
  }

  open(lock: Lock): PendingFrame | undefined {
    const { demodulator } = this;
    const { decoder, grid } = demodulator;
    demodulator.demodulate(lock, this.lengthField);
    const length = decodeLengthField(decoder.decode(this.lengthField.mcs, LENGTH_FIELD_BITS));
    if (length?.kind === 'wifi' && this.readsWifi) {
      const section = wifiSection(grid, length.mcs, length.bytes);
      const read = (): ReceivedFrame => readWifiFrame(demodulator, lock, section, length.bytes);
      return { symbols: 1 + section.symbols, trustedSymbols: 0, read };
    }

    // The header has a CRC and the length field only a parity bit, so a good header counts even after a bad field.
    const quality = demodulator.demodulate(lock, this.header);
    const bytes = decoder.decode(this.header.mcs, 8 * HEADER_BYTES);
    decoder.scrambler.apply(bytes, 0);
    const header = decodeHeader(bytes);
    if (header) {
      const layout = frameLayout(grid, header);
      return {
        symbols: layout.symbols,
        trustedSymbols: layout.sounding,
        read: () => this.readBody(lock, header, layout),
      };
    }
    if (length?.kind !== 'beamlink') return undefined;
    const measured = measure(grid, lock, 1 + length.symbols, quality, lock.trainingSnr);
    const read = (): ReceivedFrame => ({ ...measured, kind: 'beamlink', crcOk: false, payload: new Uint8Array(0) });
    return { symbols: 0, trustedSymbols: 0, read };
  }

  private readBody(lock: Lock, header: FrameHeader, { body, sounding, symbols }: FrameLayout): BeamlinkFrame {
    const { demodulator } = this;
    const { decoder, grid } = demodulator;
    const { channel, antennaSnr } = demodulator.sound(lock, sounding, header.txAntennas);
    const quality = demodulator.demodulate(lock, body, header.clusters);
    demodulator.offerGlimpse(lock, body, channel);
    const message = decoder.decode(header.mcs, 8 * (header.payloadBytes + CRC32_BYTES));
    decoder.scrambler.apply(message, header.sequence % SCRAMBLER_PERIOD);
    const isPattern = header.content === 'pattern';
    // Spreading into a literal is far slower than this.
    return Object.assign(measure(grid, lock, symbols, quality, antennaSnr), {
      kind: 'beamlink' as const,
      header,
      crcOk: decoder.crc.check(message),
      payload: copyOf(message.subarray(0, header.payloadBytes)),
      channel,
      squaredDoppler: quality.squaredDoppler,
      beamPower: measure(grid, lock, symbols, quality, quality.precodedSnr).signalPower,
      rawBits: isPattern ? body.dataSymbols * grid.dataTones.length * header.mcs.bitsPerTone : 0,
      rawErrors: isPattern ? this.countPatternErrors(header, body) : 0,
    });
  }

  private countPatternErrors({ mcs, sequence, payloadBytes }: FrameHeader, { dataSymbols }: Section): number {
    const { decoder, grid } = this.demodulator;
    const bits = dataSymbols * messageBitsPerSymbol(mcs, grid.dataTones.length);
    this.patternEncoder.encodeChecked(testPattern(sequence, payloadBytes), mcs, bits, sequence % SCRAMBLER_PERIOD);
    return decoder.countErrors(this.patternEncoder, dataSymbols * unpuncturedBitsPerSymbol(mcs, grid.dataTones.length));
  }
}
