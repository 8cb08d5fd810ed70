import { blockLength, type SampleBlock } from '../core/samples.js';
import type { Grid } from '../phy/ofdm/grid.js';
import { BandEdgeMeter } from '../phy/sync/band-edge-meter.js';
import { MAX_PROBED_SKEW, ProbeFinder } from '../phy/sync/timing-probe.js';

/** The link is judged over this long, and over no less than the longest frame. */
const WINDOW_SECONDS = 0.04;
const LEAST_WINDOW_SAMPLES = 2 ** 17;
const LOOKS_IN_WINDOW = 64;
/** Frames are suspect with an EVM above this, if that is also this many times what the noise explains. */
const POOR_EVM = 0.06;
const EXCESS = 4;
const REQUEST_SECONDS = 0.1;
const SEARCH_SECONDS = 1;
/** After a search that finds nothing the next waits this long, and then twice as long, unless the link recovers. */
const REST_SECONDS = { least: 0.5, most: 4 };

/** An antenna that is in a fade gets this many probes, heard on each receive antenna in turn. */
const TRIES = 4;

/** How late each transmit antenna is, if it was heard. */
type Lates = readonly (number | undefined)[];

const heardOf = (lates: Lates): number[] => lates.filter((late) => late !== undefined);

/** What to ask of the transmitter. Delays that are all 0 only end its probes. */
export type SearchStep = 'probes' | readonly number[];

/** Notices a strong signal whose frames do not decode, and then measures the transmit skew with timing probes. */
export class SkewSearch {
  private readonly windowSamples: number;
  private window = { from: Number.NaN, looks: 0, frames: 0, evm: 0, meter: new BandEdgeMeter() };
  private search?: { readonly from: number; antenna: number; askAt: number; probes: number; best: Lates };
  private finder?: ProbeFinder;
  private rest = { from: 0, until: 0, seconds: REST_SECONDS.least };
  private isDoubted = false;

  constructor(
    private readonly grid: Grid,
    private readonly txAntennas: number,
    private readonly sampleRateHz: number,
  ) {
    this.windowSamples = Math.max(WINDOW_SECONDS * sampleRateHz, LEAST_WINDOW_SAMPLES);
  }

  get isSearching(): boolean {
    return this.search !== undefined;
  }

  /** The last correction may not have acted before this sample. */
  get actsBy(): number {
    return this.rest.from;
  }

  /** A frame with a good header. */
  heard(evm: number): void {
    this.window.frames++;
    this.window.evm += evm;
  }

  /** There is other reason to search. */
  doubt(): void {
    this.isDoubted = true;
  }

  /** The block does not count towards the time over which the link is judged. */
  passOver(block: SampleBlock): void {
    this.window.from += blockLength(block);
  }

  take(block: SampleBlock): SearchStep | undefined {
    if (!this.search) this.watch(block);
    const { search, sampleRateHz } = this;
    if (!search) return undefined;
    const now = block.index + blockLength(block);
    this.finder ??= new ProbeFinder(this.txAntennas, Math.max(this.grid.prefix / 2, 4));
    if (block.gap) this.finder.restart();
    const lates = this.finder.take(block.antennas[search.antenna]);
    if (lates) {
      if (heardOf(lates).length > heardOf(search.best).length) search.best = lates;
      if (heardOf(lates).length === this.txAntennas || ++search.probes === TRIES)
        return this.conclude(search.best, now, now - search.from);
      search.antenna = (search.antenna + 1) % block.antennas.length;
      this.finder.restart();
    }
    if (now - search.from > SEARCH_SECONDS * sampleRateHz + this.windowSamples)
      return this.conclude(search.best, now, 0);
    if (now < search.askAt) return undefined;
    search.askAt = now + REQUEST_SECONDS * sampleRateHz;
    return 'probes';
  }

  private watch({ index, antennas }: SampleBlock): void {
    const { window, rest, windowSamples } = this;
    if (index < rest.from || !(index >= window.from)) return void this.restartWindow(index);
    if (index - window.from >= (window.looks * windowSamples) / LOOKS_IN_WINDOW) {
      window.meter.add(antennas);
      window.looks++;
    }
    if (index - window.from < windowSamples) return;
    const evm = window.frames > 0 ? window.evm / window.frames : 1;
    const isSuspect = this.isDoubted || (evm > POOR_EVM && evm * window.meter.snr > EXCESS);
    if (evm <= POOR_EVM && !isSuspect)
      this.rest = { ...rest, until: Math.min(rest.until, rest.from + REST_SECONDS.least * this.sampleRateHz) };
    if (isSuspect && index >= rest.until) {
      this.search = { from: index, antenna: window.meter.strongestAntenna, askAt: 0, probes: 0, best: [] };
      this.finder?.restart();
    }
    this.restartWindow(index);
  }

  private restartWindow(from: number): void {
    this.window = { from, looks: 0, frames: 0, evm: 0, meter: new BandEdgeMeter() };
    this.isDoubted = false;
  }

  /** A correction takes as long to act as the request did, and until then the link is not judged. */
  private conclude(lates: Lates, now: number, roundTrip: number): number[] {
    const heard = heardOf(lates);
    const [earliest, latest] = [Math.min(...heard), Math.max(...heard)];
    const isSkewed = latest - earliest > Math.max(this.grid.prefix / 2, 4) && latest - earliest <= MAX_PROBED_SKEW;
    const from = now + 1.5 * roundTrip;
    const { seconds } = this.rest;
    this.search = undefined;
    this.rest = isSkewed
      ? { from, until: from, seconds: REST_SECONDS.least }
      : { from, until: from + seconds * this.sampleRateHz, seconds: Math.min(2 * seconds, REST_SECONDS.most) };
    return Array.from({ length: this.txAntennas }, (_, antenna) =>
      isSkewed ? latest - (lates[antenna] ?? heard[0]) : 0,
    );
  }
}
