import { MAX_TX_ANTENNAS } from '../../../core/limits.js';
import { MAX_PAYLOAD_BYTES } from '../../coding/codec.js';
import type { Demodulator, Lock } from '../../demodulator.js';
import type { DemodulatedFrame } from '../demodulated-frame.js';
import type { LengthField } from '../length-field.js';
import { SEQUENCE_MODULUS } from '../link-header.js';
import { testPattern } from '../pattern.js';
import { NO_BYTES } from '../received-frame.js';
import type { FrameReader, PendingFrame } from '../waveform.js';
import { type DemodulatedPpdu, HtReader, type PendingPpdu } from '../wifi/ht-reader.js';
import { legacyReader } from '../wifi/legacy-reader.js';
import type { WifiFrame } from '../wifi/wifi-frame.js';
import { aggregateOf, burstTimes, dataSamples, decodeLeader, type Leader } from './burst.js';
import { type LinkParts, linkFrameOf, soundingOf, type WifiLinkFrame } from './link-frames.js';
import { decodeLinkMpdu, type MpduHeader, payloadOf } from './link-mpdu.js';
import { FRAME_TYPES } from './mac-frames.js';

/** A PPDU belongs to a burst if it starts within this many samples of its place there. */
const TIMING_TOLERANCE = 40;
/** No leader or announcement is longer, so no longer legacy frame is decoded. */
const MAX_CONTROL_BYTES = 64;
const TIMES = Array.from({ length: MAX_TX_ANTENNAS + 1 }, (_, antennas) => burstTimes(Math.max(antennas, 1)));

function isAt(frame: { readonly start: number } | undefined, start: number): boolean {
  return frame !== undefined && Math.abs(frame.start - start) <= TIMING_TOLERANCE;
}

function headerOf({ crcOk, payload }: WifiFrame): MpduHeader | undefined {
  const header = crcOk ? decodeLinkMpdu(payload) : undefined;
  return header && header.txAntennas >= 1 && header.txAntennas <= MAX_TX_ANTENNAS ? header : undefined;
}

/** What the PPDUs before an A-MPDU have shown. */
type Opening = Required<Pick<LinkParts, 'start' | 'signalPower' | 'soundings' | 'carriers'>>;

/** Joins the PPDUs of each burst, and gives a result for each payload. Other stations' frames give none. */
export class BurstReader implements FrameReader {
  readonly openingSymbols: number;
  private readonly ht: HtReader;
  private readonly legacy: FrameReader;
  /** The newest of each. Their times tell whether they belong to an A-MPDU. */
  private led?: { readonly leader: Leader; readonly frame: WifiFrame };
  private announcement?: WifiFrame;
  private ndp?: WifiFrame;

  constructor(demodulator: Demodulator) {
    this.ht = new HtReader(demodulator);
    this.legacy = legacyReader(demodulator);
    this.openingSymbols = this.ht.openingSymbols;
  }

  expects(length: LengthField | undefined): boolean {
    return length?.kind === 'wifi';
  }

  open(lock: Lock, length: LengthField | undefined): PendingFrame | undefined {
    if (length?.kind !== 'wifi' || length.mcs.name !== 'bpsk-1/2') return undefined;
    const isShort = length.bytes <= MAX_CONTROL_BYTES;
    // HT and VHT announce a multiple of three bytes, which neither a leader nor an announcement has.
    const ppdu = isShort && length.bytes % 3 !== 0 ? undefined : this.ht.open(lock, length);
    if (ppdu) return this.openVht(lock, ppdu);
    const control = isShort ? this.legacy.open(lock, length) : undefined;
    if (!control) return undefined;
    const { symbols, trustedSymbols } = control;
    return { symbols, trustedSymbols, payloads: 0, read: () => this.takeControl(control) };
  }

  private takeControl(control: PendingFrame): [] {
    const [frame] = control.read();
    if (!('standard' in frame) || !frame.crcOk) return [];
    const header = headerOf(frame);
    const leader = header && decodeLeader(header, payloadOf(frame.payload));
    if (leader) this.led = { leader, frame };
    else if (frame.payload[0] === FRAME_TYPES.ndpAnnouncement) this.announcement = frame;
    return [];
  }

  private openVht(lock: Lock, ppdu: PendingPpdu): PendingFrame {
    const { led } = this;
    const { symbols, trustedSymbols } = ppdu;
    if (!led || !isAt(lock, led.frame.start + TIMES[led.leader.header.txAntennas].data)) {
      // The count serves only a station that sheds the frame unread. An NDP is all preamble.
      const payloads = symbols > trustedSymbols ? (led?.leader.payloads ?? 1) : 0;
      return { symbols, trustedSymbols, payloads, read: () => this.readUnled(ppdu) };
    }
    const demodulate = (): DemodulatedFrame => this.demodulateLed(ppdu.demodulatePpdu(), led.leader);
    const read = (): WifiLinkFrame[] => {
      const demodulated = ppdu.demodulatePpdu();
      return this.expect(demodulated, led.leader).results(this.ht.decode(demodulated));
    };
    return { symbols, trustedSymbols: symbols - 1, payloads: led.leader.payloads, read, demodulate };
  }

  /** An NDP, or an A-MPDU whose leader was missed: a beam can carry data where the unsteered leader fades. */
  private readUnled(ppdu: PendingPpdu): WifiLinkFrame[] {
    const frames = ppdu.read();
    if (frames[0].content === 'ndp') this.ndp = frames[0];
    const results: WifiLinkFrame[] = [];
    let opening: Opening | undefined;
    for (const frame of frames) {
      const header = headerOf(frame);
      if (!header || header.isLeader) continue;
      opening = opening ? { ...opening, soundings: [], carriers: [] } : this.openingOf(frame, header.txAntennas);
      const payload = payloadOf(frame.payload);
      const carriers = [...opening.carriers, frame];
      results.push(linkFrameOf(frame, header, payload.length, { ...opening, carriers, payload, crcOk: true }));
    }
    return results;
  }

  private demodulateLed(demodulated: DemodulatedPpdu, leader: Leader): DemodulatedFrame {
    const { layout, soft, finish } = demodulated;
    const { heard, results } = this.expect(demodulated, leader);
    const messages = layout?.block ? [{ block: layout.block, softAt: 0 }] : [];
    return { heard, soft, messages, finish: ([decoded]) => results(decoded ? finish(decoded.bytes) : []) };
  }

  /** All that is known of a led burst before decoding, and how to share it among the payloads afterwards. */
  private expect(
    demodulated: DemodulatedPpdu,
    leader: Leader,
  ): { heard: WifiLinkFrame; results(mpdus: readonly WifiFrame[]): WifiLinkFrame[] } {
    const { header: first, payloads, payloadBytes } = leader;
    const ppdu = demodulated.heard;
    const opening = this.openingOf(ppdu, first.txAntennas);
    const { start, signalPower } = opening;
    const [rawBits, rawErrors] = this.countPatternErrors(demodulated, leader);
    const results = (mpdus: readonly WifiFrame[]): WifiLinkFrame[] => {
      const headers = mpdus.map(headerOf);
      return Array.from({ length: payloads }, (_, n) => {
        const sequence = (first.sequence + n) % SEQUENCE_MODULUS;
        const place = headers.findIndex((header) => header?.sequence === sequence);
        // A damaged MPDU is known by its place, unless a delimiter has been lost too.
        const mpdu = place >= 0 ? mpdus[place] : mpdus.length === payloads && !headers[n] ? mpdus[n] : undefined;
        const payload = mpdu?.content === 'mpdu' ? payloadOf(mpdu.payload) : NO_BYTES;
        return linkFrameOf(ppdu, headers[place] ?? { ...first, sequence }, payload.length || payloadBytes, {
          start,
          signalPower,
          soundings: n === 0 ? opening.soundings : [],
          carriers: [...(n === 0 ? opening.carriers : []), ...(mpdu ? [mpdu] : [])],
          payload,
          crcOk: place >= 0,
          rawBits: Math.floor((rawBits + n) / payloads),
          rawErrors: Math.floor((rawErrors + n) / payloads),
        });
      });
    };
    return { heard: linkFrameOf(ppdu, first, payloadBytes, { ...opening, payload: NO_BYTES, crcOk: false }), results };
  }

  private openingOf(data: WifiFrame, txAntennas: number): Opening {
    const times = TIMES[txAntennas];
    const start = data.start - times.data;
    const isSounded = isAt(this.ndp, start + times.ndp) && this.ndp?.mode?.streams === txAntennas;
    // One antenna's channel shows in the training of its data.
    const sounded = txAntennas > 1 ? (isSounded ? this.ndp : undefined) : data.mode?.streams === 1 ? data : undefined;
    const carriers = [
      isAt(this.led?.frame, start) ? this.led?.frame : undefined,
      isAt(this.announcement, start + times.announcement) ? this.announcement : undefined,
      isSounded ? this.ndp : undefined,
    ];
    return {
      start,
      signalPower: sounded?.beamPower ?? data.signalPower,
      soundings: sounded && sounded.content !== 'unsupported' ? [soundingOf(sounded)] : [],
      carriers: carriers.filter((frame) => frame !== undefined),
    };
  }

  /** The bits compared, and the errors among them. */
  private countPatternErrors(demodulated: DemodulatedPpdu, leader: Leader): [number, number] {
    const { header, payloads, payloadBytes, areAlike } = leader;
    const { layout } = demodulated;
    const isKnown = header.content === 'pattern' && areAlike && payloadBytes <= MAX_PAYLOAD_BYTES;
    if (!isKnown || !layout?.block || layout.mode.standard !== 'ac') return [0, 0];
    if (dataSamples(layout.mode, Array(payloads).fill(payloadBytes)) !== layout.samples) return [0, 0];
    const sent = Array.from({ length: payloads }, (_, n) => ({
      content: header.content,
      bytes: testPattern((header.sequence + n) % SEQUENCE_MODULUS, payloadBytes),
    }));
    return [layout.block.codedBits, this.ht.countRawErrors(demodulated, aggregateOf(header, sent))];
  }
}
