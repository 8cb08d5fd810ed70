// Times each station alone, by replaying what it took in during a simulated run.
import { Subject } from 'rxjs';
import type { TransmitWindow } from '../drivers/radio.js';
import { allocateSamples, blockLength, copySamples, Planes, type SampleBlock } from '../kernels/planes.js';
import { Workspace } from '../kernels/workspace.js';
import { longestBurstOf } from '../scenario/derived.js';
import type { Scenario } from '../scenario/settings.js';
import { openLink } from './link.js';
import { PATTERN_SINK, PATTERN_SOURCE } from './payload.js';
import { ReceivingStation } from './receiving-station.js';
import type { Message } from './return-link/return-link.js';
import { zeroTotals } from './totals.js';
import { TransmittingStation } from './transmitting-station.js';

export function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

export function keepBlock(block: SampleBlock): SampleBlock {
  const antennas = allocateSamples(block.antennas.length, blockLength(block));
  copySamples(block.antennas, antennas);
  return { ...block, antennas };
}

export class StationSpeed {
  readonly blocks: SampleBlock[] = [];
  private readonly demands: (TransmitWindow | Message)[] = [];

  private constructor(readonly scenario: Scenario) {}

  /** The scenario's duration must be short, because its samples are kept. */
  static async capture(scenario: Scenario): Promise<StationSpeed> {
    const speed = new StationSpeed(scenario);
    const link = openLink(scenario, { fast: true });
    link.medium.forward.input?.samples$.subscribe((block) => speed.blocks.push(keepBlock(block)));
    link.medium.forward.output?.demand$.subscribe((window) => speed.demands.push(window));
    link.receiving?.reports$.subscribe((message) => speed.demands.push(message));
    await link.summary;
    return speed;
  }

  receivingStation(onMessage: () => void = () => {}): { samples$: Subject<SampleBlock>; goodShare(): number } {
    const { scenario } = this;
    const samples$ = new Subject<SampleBlock>();
    const totals = zeroTotals();
    new ReceivingStation(
      scenario,
      { antennas: scenario.antennas.rx, converterBits: 12, samples$ },
      PATTERN_SINK,
      totals,
    ).messages$.subscribe(onMessage);
    return { samples$, goodShare: () => totals.framesOk / totals.framesExpected || 0 };
  }

  /** Samples a CPU second, counting only frames that decode. */
  receive(): number {
    const { samples$, goodShare } = this.receivingStation();
    const began = cpuSeconds();
    for (const block of this.blocks) samples$.next(block);
    return (goodShare() * this.blocks.reduce((sum, block) => sum + blockLength(block), 0)) / (cpuSeconds() - began);
  }

  /** Samples a CPU second. They are copied out, as a driver would. */
  transmit(): number {
    const { scenario } = this;
    const demand$ = new Subject<TransmitWindow>();
    const totals = zeroTotals();
    const planes = new Planes(new Workspace(), scenario.antennas.tx, longestBurstOf(scenario));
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
    for (const item of this.demands) {
      if ('from' in item) demand$.next(item);
      else station.take(item);
    }
    return totals.sentSamples / (cpuSeconds() - began);
  }
}
