import { copyOf } from '../kernels/planes.js';
import type { Workspace } from '../kernels/workspace.js';
import { Encoder } from './coding/codec.js';
import { unpuncturedBitsPerSymbol } from './coding/interleaver.js';
import { SCRAMBLER_PERIOD } from './coding/scrambler.js';
import type { Demodulator, Lock } from './demodulator.js';
import { decodeHeader, type FrameHeader, HEADER_BYTES } from './frame/header.js';
import {
  capacityBits,
  type FrameLayout,
  frameLayout,
  headerSection,
  lengthFieldSection,
  type Section,
} from './frame/layout.js';
import { decodeLengthField, LENGTH_FIELD_BITS } from './frame/length-field.js';
import { testPattern } from './frame/pattern.js';
import { carriersOf } from './mimo/space-codes.js';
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
  private readonly mobileHeader: Section;
  private readonly patternEncoder: Encoder;

  constructor(
    space: Workspace,
    private readonly demodulator: Demodulator,
    private readonly readsWifi: boolean,
  ) {
    this.lengthField = lengthFieldSection(demodulator.grid);
    this.header = headerSection(demodulator.grid);
    this.mobileHeader = headerSection(demodulator.grid, true);
    this.openingSymbols = 1 + this.mobileHeader.symbols;
    this.patternEncoder = new Encoder(space);
  }

  open(lock: Lock): PendingFrame | undefined {
    const { demodulator } = this;
    const { decoder, grid } = demodulator;
    demodulator.demodulate(lock, this.lengthField);
    const length = decodeLengthField(decoder.decode(this.lengthField.mcs, LENGTH_FIELD_BITS));
    const isWifi = length?.kind === 'wifi' && this.readsWifi;
    // The header has a CRC and the length field only a parity bit, so a good header counts even after a bad field.
    const quality = isWifi ? undefined : demodulator.demodulate(lock, this.header);
    const header = (quality && this.headerInHand()) ?? this.readMobileHeader(lock);
    if (header) {
      const layout = frameLayout(grid, header);
      return {
        symbols: layout.symbols,
        trustedSymbols: layout.sounding,
        read: () => this.readBody(lock, header, layout),
      };
    }
    if (isWifi) {
      // Reading a mobile header leaves the training field's channel as it was.
      const section = wifiSection(grid, length.mcs, length.bytes);
      return {
        symbols: 1 + section.symbols,
        trustedSymbols: 0,
        read: () => readWifiFrame(demodulator, lock, section, length.bytes),
      };
    }
    if (length?.kind !== 'beamlink' || !quality) return undefined;
    const measured = measure(grid, lock, 1 + length.symbols, quality, lock.trainingSnr);
    const read = (): ReceivedFrame => ({ ...measured, kind: 'beamlink', crcOk: false, payload: new Uint8Array(0) });
    return { symbols: 0, trustedSymbols: 0, read };
  }

  private headerInHand(): FrameHeader | undefined {
    const { decoder } = this.demodulator;
    const bytes = decoder.decode(this.header.mcs, 8 * HEADER_BYTES);
    decoder.scrambler.apply(bytes, 0);
    return decodeHeader(bytes);
  }

  private readMobileHeader(lock: Lock): FrameHeader | undefined {
    this.demodulator.demodulate(lock, this.mobileHeader);
    return this.headerInHand();
  }

  private readBody(lock: Lock, header: FrameHeader, { body, sounding, symbols }: FrameLayout): BeamlinkFrame {
    const { demodulator } = this;
    const { decoder, grid } = demodulator;
    const { channel, antennaSnr } = demodulator.sound(lock, sounding, header);
    const quality = demodulator.demodulate(lock, body, header.clusters);
    demodulator.offerGlimpse(lock, body, channel);
    const { payload, crcOk } = decoder.decodeChecked(
      header.mcs,
      header.payloadBytes,
      capacityBits(grid, body),
      header.sequence % SCRAMBLER_PERIOD,
    );
    const isPattern = header.content === 'pattern';
    // Spreading into a literal is far slower than this.
    return Object.assign(measure(grid, lock, symbols, quality, antennaSnr), {
      kind: 'beamlink' as const,
      header,
      crcOk,
      payload: copyOf(payload),
      channel,
      squaredDoppler: quality.squaredDoppler,
      beamPower: measure(grid, lock, symbols, quality, quality.precodedSnr).signalPower,
      rawBits: isPattern ? body.dataSymbols * carriersOf(grid, body.code) * header.mcs.bitsPerTone : 0,
      rawErrors: isPattern ? this.countPatternErrors(header, body) : 0,
    });
  }

  private countPatternErrors({ mcs, sequence, payloadBytes }: FrameHeader, body: Section): number {
    const { decoder, grid } = this.demodulator;
    const bits = capacityBits(grid, body);
    this.patternEncoder.encodeChecked(testPattern(sequence, payloadBytes), mcs, bits, sequence % SCRAMBLER_PERIOD);
    return decoder.countErrors(
      this.patternEncoder,
      body.dataSymbols * unpuncturedBitsPerSymbol(mcs, carriersOf(grid, body.code)),
    );
  }
}
