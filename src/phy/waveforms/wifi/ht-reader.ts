import { ROBUST_MCS } from '../../coding/mcs.js';
import type { Demodulator, Lock, SectionQuality } from '../../demodulator.js';
import { NO_DRIFT } from '../../ofdm/analyser.js';
import type { LengthField } from '../length-field.js';
import { measure, NO_BYTES } from '../received-frame.js';
import type { FrameReader, PendingFrame } from '../waveform.js';
import { HtDemodulator } from './ht-demodulator.js';
import { announcedSymbols, type PpduLayout, ppduLayout, SHORT_TRAINING_AT, symbolsSpanned } from './layout.js';
import { legacyEstimate } from './legacy-reader.js';
import { mcsOf } from './mode.js';
import { PsduCodec, type PsduContent } from './psdu-codec.js';
import type { Announcement } from './signal-fields.js';
import { SIGNAL_SYMBOLS, SignalReader } from './signal-reader.js';
import { HT_GRID, LEGACY_GRID } from './subcarriers.js';
import type { WifiChannel, WifiFrame } from './wifi-frame.js';

/** A frame as far as its soft values. */
export interface DemodulatedPpdu {
  /** All that is known before decoding. The payload is empty. */
  readonly heard: WifiFrame;
  /** Undefined for a frame that is out of scope. Its `block` is undefined for an NDP. */
  readonly layout?: PpduLayout;
  /** The block's soft values. They are lent until the next frame is demodulated. */
  readonly soft: Int8Array;
  /** The results, from the block's message as the codec has decoded it. It may be called after later frames. */
  finish(message: Uint8Array): WifiFrame[];
}

export interface PendingPpdu extends PendingFrame {
  read(): WifiFrame[];
  /** In place of `read`: all of it but the decoding. */
  demodulatePpdu(): DemodulatedPpdu;
}

/** Reads HT-mixed and VHT frames, and names those that are out of scope. It must be tried before the legacy reader. */
export class HtReader implements FrameReader {
  readonly openingSymbols = SIGNAL_SYMBOLS;
  private readonly signals: SignalReader;
  /** These take their memory with the first frame that needs them. */
  private body?: HtDemodulator;
  private psduCodec?: PsduCodec;

  constructor(private readonly front: Demodulator) {
    this.signals = new SignalReader(front);
  }

  /** The error vector's power against the signal's, in the signal fields that `open` last looked at. */
  get signalEvm(): number {
    return this.signals.evm;
  }

  private get codec(): PsduCodec {
    this.psduCodec ??= new PsduCodec(this.front.space);
    return this.psduCodec;
  }

  /** A greenfield frame has no length field, so whatever was read as one may say anything. */
  expects(length: LengthField | undefined): boolean {
    return length?.kind !== 'beamlink';
  }

  open(lock: Lock, length: LengthField | undefined): PendingPpdu | undefined {
    const legacyLength = length?.kind === 'wifi' && length.mcs === ROBUST_MCS ? length.bytes : undefined;
    const announcement = this.signals.read(lock, legacyLength, length === undefined);
    if (!announcement) return undefined;
    const { layout, mode } = announcement;
    if (layout && (!layout.block || layout.mode.streams <= lock.gains.length))
      return this.pending(symbolsSpanned(layout), layout.dataAt, () => this.demodulate(lock, announcement, layout));

    const isTimed = legacyLength !== undefined && announcement.unsupported !== 'greenfield';
    const symbols = layout ? symbolsSpanned(layout) : isTimed ? 1 + announcedSymbols(legacyLength) : SIGNAL_SYMBOLS;
    const quality = {
      drift: NO_DRIFT,
      evm: this.signals.evm,
      precodedSnr: (lock.trainingSnr * LEGACY_GRID.tones) / HT_GRID.tones,
    };
    const heard = this.describe(lock, announcement, symbols, quality, legacyEstimate(this.front, lock));
    const named: WifiFrame = {
      ...heard,
      content: 'unsupported',
      unsupported: announcement.unsupported ?? 'too-many-streams',
    };
    // The second training fields look much like the first, so the search for the next frame starts after them.
    const trusted = Math.min(mode ? ppduLayout(mode, 0).dataAt : SHORT_TRAINING_AT + 2, symbols);
    return this.pending(symbols, trusted, () => ({ heard: named, soft: new Int8Array(0), finish: () => [named] }));
  }

  /** Decodes in this thread, while the soft values are still lent. */
  decode({ heard, layout, soft, finish }: DemodulatedPpdu): WifiFrame[] {
    return layout?.block ? finish(this.codec.decode(layout.block, soft)) : [heard];
  }

  /** How many of the frame's `layout.block.codedBits` soft values contradict what a sender made of this content. */
  countRawErrors({ layout, soft }: DemodulatedPpdu, content: PsduContent): number {
    if (!layout?.block) return 0;
    const coded = this.codec.encode(layout, layout.block, content);
    return this.front.space.kernels.countBitErrors(soft.byteOffset, coded.byteOffset, layout.block.codedBits);
  }

  private pending(symbols: number, trustedSymbols: number, demodulatePpdu: () => DemodulatedPpdu): PendingPpdu {
    return { symbols, trustedSymbols, demodulatePpdu, read: () => this.decode(demodulatePpdu()) };
  }

  private demodulate(lock: Lock, announcement: Announcement, layout: PpduLayout): DemodulatedPpdu {
    const { signalling, aggregated = false } = announcement;
    this.body ??= new HtDemodulator(this.front);
    const measured = this.body.demodulate(lock, layout, signalling?.smoothing ?? !signalling?.beamformed);
    // Building a result anew is far quicker than copying one.
    const describe = (): WifiFrame =>
      this.describe(lock, announcement, symbolsSpanned(layout), measured, measured.estimate);
    const heard = describe();
    const finish = (message: Uint8Array): WifiFrame[] =>
      layout.block
        ? this.codec.unpack(layout, aggregated, message).map((mpdu) => Object.assign(describe(), mpdu))
        : [heard];
    return { heard, layout, soft: this.body.soft, finish };
  }

  private describe(
    lock: Lock,
    { standard, mode, signalling, layout }: Announcement,
    symbols: number,
    quality: SectionQuality,
    estimate: WifiChannel,
  ): WifiFrame {
    const measured = measure(LEGACY_GRID, lock, symbols, quality, lock.trainingSnr);
    const isNdp = layout !== undefined && !layout.block;
    return Object.assign(measured, {
      end: layout ? lock.start + layout.samples : measured.end,
      kind: 'wifi' as const,
      standard,
      content: isNdp ? ('ndp' as const) : ('mpdu' as const),
      mode,
      mcs: mode ? mcsOf(mode) : ROBUST_MCS,
      signalling,
      estimate,
      beamPower: measure(HT_GRID, lock, symbols, quality, Math.max(quality.precodedSnr, 0.1)).signalPower,
      crcOk: isNdp,
      payload: NO_BYTES,
    });
  }
}
