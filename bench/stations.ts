import { Subject } from 'rxjs';
import type { TransmitWindow } from '../dist/drivers/radio.js';
import { blockLength, Planes, type SampleBlock } from '../dist/kernels/planes.js';
import { Workspace } from '../dist/kernels/workspace.js';
import { PATTERN_CARGO } from '../dist/pipeline/cargo.js';
import { RunningLink } from '../dist/pipeline/link.js';
import { PATTERN_SINK, PATTERN_SOURCE } from '../dist/pipeline/payload.js';
import { simulatedMedium } from '../dist/pipeline/radios.js';
import { ReceivingStation } from '../dist/pipeline/receiving-station.js';
import type { Message } from '../dist/pipeline/return-link/return-link.js';
import { zeroTotals } from '../dist/pipeline/totals.js';
import { TransmittingStation } from '../dist/pipeline/transmitting-station.js';
import { slotSamplesOf } from '../dist/scenario/derived.js';
import { loadScenario } from '../dist/scenario/load.js';
import type { Scenario } from '../dist/scenario/settings.js';
import { cpuSeconds, inTurns, median, printSection, withSpread } from './measure.js';
import { keep } from './signals.js';

const HEADLINE = { mcs: '16qam-1/2', snr: 22, 'sample-rate': '20M', duration: 0.8 };

/** What each station took in during a closed-loop run. */
interface Capture {
  readonly scenario: Scenario;
  readonly blocks: readonly SampleBlock[];
  readonly demands: readonly (TransmitWindow | Message)[];
}

async function capture(overrides: object): Promise<Capture> {
  const scenario = loadScenario('default', overrides);
  const medium = simulatedMedium(scenario, true);
  const blocks: SampleBlock[] = [];
  const demands: (TransmitWindow | Message)[] = [];
  const link = new RunningLink(scenario, medium, PATTERN_CARGO);
  medium.forward.input?.samples$.subscribe((block) => blocks.push(keep(block)));
  medium.forward.output?.demand$.subscribe((window) => demands.push(window));
  link.receiving.reports$.subscribe((message) => demands.push(message));
  await link.summary;
  return { scenario, blocks, demands };
}

function receivingStation(
  scenario: Scenario,
  onReport: () => void,
): { samples$: Subject<SampleBlock>; goodShare(): number } {
  const samples$ = new Subject<SampleBlock>();
  const totals = zeroTotals();
  new ReceivingStation(
    scenario,
    { antennas: scenario.antennas.rx, converterBits: 12, samples$ },
    PATTERN_SINK,
    totals,
  ).messages$.subscribe(onReport);
  return { samples$, goodShare: () => totals.framesOk / totals.framesExpected };
}

/** Samples a CPU second, counting only frames that decode. */
function receive({ scenario, blocks }: Capture): number {
  const { samples$, goodShare } = receivingStation(scenario, () => {});
  const began = cpuSeconds();
  for (const block of blocks) samples$.next(block);
  return (goodShare() * blocks.reduce((sum, block) => sum + blockLength(block), 0)) / (cpuSeconds() - began);
}

/** The samples are copied out, as a driver would. */
function transmit({ scenario, demands }: Capture): number {
  const demand$ = new Subject<TransmitWindow>();
  const totals = zeroTotals();
  const planes = new Planes(new Workspace(), scenario.antennas.tx, 2 ** 16);
  const send = (burst: SampleBlock): void => planes.write(0, burst.antennas, 0, blockLength(burst));
  const station = new TransmittingStation(
    scenario,
    { antennas: scenario.antennas.tx, demand$, send },
    PATTERN_SOURCE,
    totals,
    Number.POSITIVE_INFINITY,
  );
  station.frames$.subscribe();
  const began = cpuSeconds();
  for (const item of demands) {
    if ('from' in item) demand$.next(item);
    else station.take(item);
  }
  return totals.sentSamples / (cpuSeconds() - began);
}

/** Hands over each block when its last sample would have arrived, and times each report from the end of its slot. */
function reportDelaysMs({ scenario, blocks }: Capture): number[] {
  const delays: number[] = [];
  const msPerSample = 1000 / scenario.radio.sampleRateHz;
  const slotSamples = slotSamplesOf(scenario);
  let end = 0;
  const { samples$ } = receivingStation(scenario, () =>
    delays.push(performance.now() - began - Math.round(end / slotSamples) * slotSamples * msPerSample),
  );
  const began = performance.now();
  for (const block of blocks) {
    end = block.index + blockLength(block);
    while (performance.now() - began < end * msPerSample);
    samples$.next(block);
  }
  // The first reports pay for a new station's tables.
  return delays.slice(3);
}

export async function benchStations(): Promise<void> {
  const captured = await capture(HEADLINE);
  const rates = inTurns({ receiving: () => receive(captured), transmitting: () => transmit(captured) }, 5);
  const delays = Array.from({ length: 15 }, () => reportDelaysMs(captured))
    .flat()
    .sort((a, b) => a - b);
  printSection('One station on one core: 4x2, predictive, 16-QAM at rate 1/2, 20 MS/s', [
    ...Object.entries(rates).map(([name, values]) => [
      name,
      withSpread(values, 'MS/s', 1e6),
      `${(median(values) / 20e6).toFixed(2)} times real time`,
    ]),
    [
      'end of slot to report',
      `median ${median(delays).toFixed(2)} ms`,
      `99th percentile ${delays[Math.floor(0.99 * delays.length)].toFixed(2)} ms, of ${delays.length} reports`,
    ],
  ]);
}

export async function benchScaling(): Promise<void> {
  const cases = [
    ...['1x1', '2x1', '2x2', '4x2', '8x2', '4x4', '8x4'].map((antennas) => [antennas, { antennas, snr: 30 }] as const),
    ...[256, 1024].map((subcarriers) => [`4x2, ${subcarriers} subcarriers`, { frame: { subcarriers } }] as const),
    ...[2, 6].map((codebookBits) => [`4x2, ${codebookBits}-bit codebook`, { feedback: { codebookBits } }] as const),
  ];
  const rows = [['', 'transmitting', 'receiving']];
  for (const [name, overrides] of cases) {
    const captured = await capture({ ...HEADLINE, duration: 0.3, ...overrides });
    const costs = inTurns(
      { transmitting: () => 1e9 / transmit(captured), receiving: () => 1e9 / receive(captured) },
      3,
    );
    rows.push([name, withSpread(costs.transmitting, 'ns'), withSpread(costs.receiving, 'ns')]);
  }
  printSection('CPU time for each sample period, 16-QAM at rate 1/2', rows);
}
