import type { Demodulator, Lock, SectionQuality } from '../../demodulator.js';
import { NO_DRIFT } from '../../ofdm/analyser.js';
import type { Section } from '../../ofdm/section.js';
import type { DecodedMessage, DemodulatedFrame } from '../demodulated-frame.js';
import type { LengthField } from '../length-field.js';
import { SEQUENCE_MODULUS } from '../link-header.js';
import { type LinkFrame, measure, NO_BYTES } from '../received-frame.js';
import type { FrameReader, PendingFrame } from '../waveform.js';
import { BodyDemodulator } from './body-demodulator.js';
import { Flywheel } from './flywheel.js';
import { decodeHeader, HEADER_BYTES, headerSection, mcsOf, type Version2Header } from './header.js';
import { laterVersionFrame } from './later-version.js';
import { codedBitsPerSymbol, type FrameLayout, frameLayout, HEADER_CODED_BITS, isWithinLimits } from './layout.js';
import { mergeCopies, messageOf, PayloadCodec } from './payload-codec.js';
import { decodeList, LIST_COPIES, listPlan, type PayloadPlan, planPayloads } from './payloads.js';

/** Raw errors take an encoder to count, so a coded frame has only about this many of its bits compared, or one payload. */
const COMPARED_BITS = 2 ** 14;

/** Reads version 2 frames. The header is tried from one copy, then two, then four, so that no frame waits for more than it needs. */
export class Version2Reader {
  readonly readers: FrameReader[];
  /** The last frame that was tried was of this version, so the next is likely to be. */
  private isExpected = false;
  private readonly flywheel: Flywheel;
  private body?: BodyDemodulator;
  private codec?: PayloadCodec;

  constructor(private readonly demodulator: Demodulator) {
    const all = [1, 2, 4].map((copies) => headerSection(demodulator.grid, copies));
    const sections = all.filter(({ symbols }, n) => symbols !== all[n - 1]?.symbols);
    this.readers = sections.map((section) => ({
      openingSymbols: 1 + section.symbols,
      expects: (length) => this.isExpected && length?.kind !== 'wifi',
      open: (lock, length) => this.readHeader(section, lock, length),
    }));
    this.flywheel = new Flywheel(demodulator, this.readers);
  }

  private readHeader(section: Section, lock: Lock, length: LengthField | undefined): PendingFrame | undefined {
    const { decoder, grid } = this.demodulator;
    const quality = this.flywheel.hasForecast(lock)
      ? this.demodulateAsTuned(lock, section)
      : this.demodulator.demodulate(lock, section);
    mergeCopies(decoder.soft, HEADER_CODED_BITS, section.symbols * grid.dataTones.length);
    const bytes = decoder.decode(section.mcs, 8 * HEADER_BYTES);
    decoder.scrambler.apply(bytes, 0);
    const header = decodeHeader(bytes);
    this.isExpected = header !== undefined;
    return header ? this.open(lock, header) : laterVersionFrame(grid, lock, length, quality, bytes);
  }

  /** With a good carrier offset, a weak header's few pilots would only add noise. */
  private demodulateAsTuned(lock: Lock, section: Section): SectionQuality {
    const { analyser, combiner, estimator, qam, decoder, grid } = this.demodulator;
    analyser.analyse(lock, this.demodulator.windowOf(lock, section.first), grid.symbolSamples, section.symbols);
    combiner.plan(section);
    const evm = qam.demap(section, combiner.combined, combiner.combine(section, estimator.effective), decoder);
    return { drift: NO_DRIFT, evm, precodedSnr: 0 };
  }

  private open(lock: Lock, header: Version2Header): PendingFrame | undefined {
    const { grid } = this.demodulator;
    const { content, size, code, segments } = header;
    const uniform = header.isMixed
      ? undefined
      : planPayloads(grid, header, header.sequence, Array(header.payloads).fill({ content, length: size }));
    const dataSymbols = uniform?.dataSymbols ?? size;
    if (dataSymbols % code.span > 0 || dataSymbols < segments * code.span) return undefined;
    const layout = frameLayout(grid, header, dataSymbols, segments);
    if (!isWithinLimits(grid, header, layout)) return undefined;
    const demodulate = () => this.demodulate(lock, header, layout, uniform?.plans);
    return {
      symbols: Math.ceil((layout.samples - grid.trainingSamples) / grid.symbolSamples),
      trustedSymbols: 1 + layout.headerSymbols,
      payloads: header.payloads,
      demodulate,
      successor: () => this.flywheel.after(lock),
      read: () => {
        const { plans, soft, finish } = demodulate();
        return finish(plans.map((plan) => this.payloadCodec.decode(plan, soft)));
      },
    };
  }

  /** If the list of mixed payloads is lost, there is nothing to decode and each of them comes back empty. */
  private demodulate(
    lock: Lock,
    header: Version2Header,
    layout: FrameLayout,
    uniform?: PayloadPlan[],
  ): DemodulatedFrame & { readonly plans: readonly PayloadPlan[] } {
    this.body ??= new BodyDemodulator(this.demodulator);
    const { soft } = this.body;
    const reading = this.body.demodulate(lock, header, layout, this.flywheel.hasForecast(lock));
    this.flywheel.note(lock, layout.samples, reading.drift);
    const plans = uniform ?? this.readList(header, soft) ?? [];
    const bits = layout.dataSymbols * codedBitsPerSymbol(this.demodulator.grid, header);
    const every = header.rate < 1 ? Math.min(Math.ceil(bits / COMPARED_BITS), plans.length) : 1;
    const errors = plans.map((plan, n) =>
      plan.content === 'pattern' && n % every === (every - 1) >> 1
        ? this.payloadCodec.patternErrors(plan, soft)
        : undefined,
    );
    const { grid } = this.demodulator;
    const measured = measure(grid, lock, 0, reading, reading.antennaSnr);
    const beamPower = measure(grid, lock, 0, reading, reading.precodedSnr).signalPower;
    const { slot, scheme, reportInUse, reportHeard, code, txAntennas, clusters, format: v2 } = header;
    const mcs = mcsOf(header);
    const frameOf = (n: number, decoded?: DecodedMessage): LinkFrame => {
      const { content, length: payloadBytes } = plans.at(n) ?? { content: header.content, length: 0 };
      const sequence = (header.sequence + n) % SEQUENCE_MODULUS;
      // Spreading into a literal is far slower than this.
      return Object.assign({}, measured, {
        kind: 'beamlink' as const,
        end: measured.start + layout.samples,
        header: {
          content,
          sequence,
          slot,
          scheme,
          reportInUse,
          reportHeard,
          mcs,
          code,
          payloadBytes,
          txAntennas,
          clusters,
          v2,
        },
        soundings: n === 0 ? reading.soundings : [],
        squaredDoppler: n === 0 ? reading.squaredDoppler : undefined,
        beamPower,
        payload: decoded?.bytes.subarray(0, payloadBytes) ?? NO_BYTES,
        crcOk: decoded?.crcOk ?? false,
        rawBits: errors.at(n) === undefined ? 0 : plans[n].block.codedBits,
        rawErrors: errors.at(n) ?? 0,
      });
    };
    return {
      heard: frameOf(0),
      soft: soft.subarray(0, bits),
      plans,
      messages: plans.map(messageOf),
      finish: (decoded) => Array.from({ length: header.payloads }, (_, n) => frameOf(n, decoded.at(n))),
    };
  }

  private readList(header: Version2Header, soft: Int8Array): PayloadPlan[] | undefined {
    const { grid } = this.demodulator;
    const list = listPlan(header.payloads, header.sequence);
    mergeCopies(soft, list.block.codedBits, LIST_COPIES * list.block.codedBits);
    const { bytes, crcOk } = this.payloadCodec.decode(list, soft);
    const entries = crcOk ? decodeList(bytes, header.payloads) : undefined;
    const planned = entries && planPayloads(grid, header, header.sequence, entries);
    return planned?.dataSymbols === header.size ? planned.plans : undefined;
  }

  private get payloadCodec(): PayloadCodec {
    this.codec ??= new PayloadCodec(this.demodulator.space);
    return this.codec;
  }
}
