import { basename } from 'node:path';
import { ignoreElements, lastValueFrom, merge, type Observable, Subject, tap } from 'rxjs';
import { InputError } from '../../drivers/errors.js';
import { openRecording, rawRecording } from '../../drivers/file/open-recording.js';
import type { Recording } from '../../drivers/file/recording.js';
import { ReplayRadio } from '../../drivers/file/replay-radio.js';
import { InputFile } from '../../drivers/input-file.js';
import { clipLevelOf, formatNamed, sampleFormat } from '../../drivers/sample-format.js';
import { steeringStateOf } from '../../feedback/steering.js';
import { blockLength } from '../../kernels/planes.js';
import type { ReceivedFrame } from '../../phy/received-frame.js';
import { Receiver } from '../../phy/receiver.js';
import { gridOf } from '../../scenario/derived.js';
import { nearestName, quoted } from '../../scenario/nearest.js';
import { assignmentsOf } from '../../scenario/parse.js';
import { type Assignment, resolveScenario } from '../../scenario/resolve.js';
import type { Scenario } from '../../scenario/settings.js';
import { Monitor } from '../monitor.js';
import { demodulate } from '../operators.js';
import { Tally } from '../tally.js';
import { zeroTotals } from '../totals.js';
import { canProbe, diagnose, withBestFormat } from './diagnosis.js';
import { type FrameRecord, recordOf, WIFI_RATE_HZ } from './frame-record.js';
import { PcapWriter } from './pcap.js';

const COMMON_FORMATS = ['ci8', 'cu8', 'ci16', 'cf32'];
/** 802.11's full, half and quarter rates. */
const WIFI_RATES_HZ = [WIFI_RATE_HZ, WIFI_RATE_HZ / 2, WIFI_RATE_HZ / 4];

/** Numbers may also be written as in a scenario, such as `20M`. */
export interface DecodeOptions {
  /** For raw files: ci8, cu8, ci16, cf32 or another of SigMF's complex types. */
  readonly format?: string;
  /** For raw files: the antennas that are interleaved in each. */
  readonly channels?: number;
  readonly sampleRate?: number | string;
  readonly subcarriers?: number | string;
  readonly prefix?: number | string;
  /** A file for the 802.11 frames. */
  readonly pcap?: string;
  /** Go no faster than real time. */
  readonly paced?: boolean;
}

export interface DecodeSummary {
  readonly type: 'summary';
  readonly version: number;
  /** On each antenna. */
  readonly samples: number;
  readonly frames: number;
  readonly framesOk: number;
  readonly gaps: number;
  readonly format: string;
  readonly sampleRateHz: number | null;
  readonly interrupted: boolean;
  /** What was noticed, in plain words. */
  readonly notes: readonly string[];
  /** Why nothing was decoded, if the recording turns out to be other than it was said to be. */
  readonly failure: string | null;
}

export interface Decoding {
  readonly frames$: Observable<FrameRecord>;
  readonly summary: Promise<DecodeSummary>;
  stop(): void;
}

function flagsOf({ sampleRate, subcarriers, prefix }: DecodeOptions): Assignment[] {
  const flags = [
    ['sample-rate', 'sample-rate', sampleRate],
    ['subcarriers', 'frame.subcarriers', subcarriers],
    ['prefix', 'frame.prefix', prefix],
  ] as const;
  return flags.flatMap(([flag, key, value]) =>
    value === undefined ? [] : [{ key, value: String(value), where: () => `--${flag}` }],
  );
}

/** Only these matter here, so a recording opens even if it names a plug-in's scheme or a trace that is gone. */
function gridSettingsIn(scenario: { frame?: { subcarriers?: unknown; prefix?: unknown } } | undefined): object {
  return { frame: { subcarriers: scenario?.frame?.subcarriers, prefix: scenario?.frame?.prefix } };
}

/** Opens a recording. If nothing names the format of a raw file, the one that gives frames is taken. */
function findRecording(paths: readonly string[], options: DecodeOptions): Recording {
  const format = options.format === undefined ? undefined : formatNamed(options.format);
  if (options.format !== undefined && !format) {
    const hint = `Did you mean ${nearestName(options.format, COMMON_FORMATS)}? It takes ${COMMON_FORMATS.join(', ')} or another complex SigMF type.`;
    throw new InputError(`--format cannot be ${quoted(options.format)}. ${hint}`);
  }
  const named = openRecording(paths, { format, channels: options.channels });
  if (named) return named;
  for (const path of paths) if (!canProbe({ paths: [path] })) new InputFile(path).close();
  const grid = gridOf(resolveScenario([flagsOf(options)]));
  const guessed = canProbe({ paths })
    ? withBestFormat(rawRecording(paths, sampleFormat('i16'), options.channels), grid)
    : undefined;
  if (!guessed)
    throw new InputError(
      `The sample format of ${paths[0]} is not known. Add --format with one of ${COMMON_FORMATS.join(', ')}.`,
    );
  return { ...guessed, notes: [`Read as ${guessed.format.name}, which gives frames.`] };
}

class RunningDecoding implements Decoding {
  readonly frames$ = new Subject<FrameRecord>();
  readonly summary: Promise<DecodeSummary>;
  readonly radio: ReplayRadio;
  readonly receiver: Receiver;
  readonly monitor: Monitor;
  private readonly totals = zeroTotals();
  private readonly tally: Tally;
  private readonly pcap?: PcapWriter;
  private readonly notes = new Set<string>();
  private readonly counts = { samples: 0, frames: 0, framesOk: 0, gaps: 0 };
  private interrupted = false;

  constructor(
    private readonly recording: Recording,
    readonly scenario: Scenario,
    private readonly sampleRateHz: number | undefined,
    { pcap, paced = false }: DecodeOptions,
  ) {
    this.radio = new ReplayRadio(recording, scenario.radio.sampleRateHz, paced);
    const { antennas, converterBits } = this.radio.input;
    this.receiver = new Receiver(gridOf(scenario), antennas, { wifi: true, clipLevel: clipLevelOf(converterBits) });
    this.tally = new Tally(this.totals, this.receiver);
    this.monitor = new Monitor(
      this.totals,
      scenario.radio.sampleRateHz,
      () => this.radio.pace,
      () => ({ loopDelayMs: null, dopplerHz: null, choice: null, messagesDropped: 0 }),
    );
    this.pcap = pcap === undefined ? undefined : new PcapWriter(pcap, sampleRateHz);
    this.summary = this.run();
  }

  stop(): void {
    this.interrupted = true;
    this.radio.finish();
  }

  private async run(): Promise<DecodeSummary> {
    const { radio, counts, notes } = this;
    const frames$ = radio.input.samples$.pipe(
      tap((block) => {
        counts.samples += blockLength(block);
        counts.gaps += block.gap ? 1 : 0;
        this.tally.block(block);
        this.monitor.advance(counts.samples / this.scenario.radio.sampleRateHz);
      }),
      demodulate(this.receiver),
      tap((frame) => this.take(frame)),
    );
    try {
      await lastValueFrom(merge(frames$, radio.run$.pipe(tap((note) => notes.add(note)))).pipe(ignoreElements()), {
        defaultValue: undefined,
      });
      this.pcap?.commit();
      this.monitor.report();
      return this.summarise();
    } finally {
      this.pcap?.discard();
      this.frames$.complete();
    }
  }

  private take(frame: ReceivedFrame): void {
    const { counts, notes, sampleRateHz } = this;
    counts.frames++;
    if (frame.header || frame.kind === 'wifi') this.tally.frame(frame);
    if (frame.header) this.monitor.steer(steeringStateOf(frame.header));
    this.totals.bytesDelivered += frame.crcOk ? frame.payload.length : 0;
    counts.framesOk += frame.crcOk ? 1 : 0;
    if (frame.crcOk && frame.swapped)
      notes.add('I and Q are swapped in this recording, or its spectrum is inverted. It was decoded all the same.');
    if (frame.kind === 'wifi' && frame.crcOk && sampleRateHz !== undefined && !WIFI_RATES_HZ.includes(sampleRateHz)) {
      notes.add(
        `802.11a/g runs at 20 MS/s, so the sample rate of ${sampleRateHz / 1e6} MS/s is probably wrong, and the carrier offsets with it.`,
      );
    }
    if (frame.kind === 'wifi') this.pcap?.write(frame);
    this.frames$.next(recordOf(frame, sampleRateHz));
  }

  private summarise(): DecodeSummary {
    const { counts, notes, receiver, recording, interrupted } = this;
    const cause = counts.framesOk === 0 && !interrupted ? diagnose(recording, receiver.grid) : undefined;
    if (!cause && receiver.invalidValues > 0)
      notes.add(`${receiver.invalidValues} values were not finite numbers, and were read as zero.`);
    if (!cause && receiver.clippedValues > 2e-3 * counts.samples)
      notes.add(`The recording is clipped: ${receiver.clippedValues} values are at full scale.`);
    if (!cause && counts.frames === 0 && !interrupted) {
      notes.add(
        counts.samples === 0
          ? `${recording.name} holds no samples.`
          : "No frames were found. Check the sample format, and that the sample rate is the signal's own.",
      );
    }
    return {
      type: 'summary',
      version: 1,
      ...counts,
      format: recording.format.name,
      sampleRateHz: this.sampleRateHz ?? null,
      interrupted,
      notes: [...notes],
      failure: cause ? `${recording.name} gives no frames, because ${cause}` : null,
    };
  }
}

export function openDecoding(paths: string | readonly string[], options: DecodeOptions): RunningDecoding {
  const recording = findRecording(typeof paths === 'string' ? [paths] : paths, options);
  const scenario = resolveScenario([
    assignmentsOf(gridSettingsIn(recording.scenario), `the scenario in ${recording.name}`),
    flagsOf(options),
  ]);
  const sampleRateHz = options.sampleRate === undefined ? recording.sampleRateHz : scenario.radio.sampleRateHz;
  const assumed = {
    ...scenario,
    name: basename(recording.name),
    radio: { ...scenario.radio, sampleRateHz: sampleRateHz ?? WIFI_RATE_HZ },
  };
  return new RunningDecoding(recording, assumed, sampleRateHz, options);
}

/** Starts reading the beamlink and 802.11a/g frames of a recording: SigMF, one raw file, or one for each antenna. */
export function startDecoding(paths: string | readonly string[], options: DecodeOptions = {}): Decoding {
  return openDecoding(paths, options);
}
