import { blockLength, type SampleBlock } from '../kernels/planes.js';
import { modulo } from '../math/scalar.js';
import { SEQUENCE_MODULUS } from '../phy/frame/header.js';
import type { BeamlinkFrame, WifiFrame } from '../phy/received-frame.js';
import type { Receiver } from '../phy/receiver.js';
import type { Totals } from './totals.js';

/** Adds a receiver's blocks and frames to the totals. */
export class Tally {
  private last?: BeamlinkFrame;
  private clippedInDriver = 0;

  constructor(
    private readonly totals: Totals,
    private readonly receiver: Receiver,
  ) {}

  block(block: SampleBlock): void {
    const { totals } = this;
    this.clippedInDriver += block.clipped ?? 0;
    totals.receivedSamples = block.index + blockLength(block);
    totals.receivedValues += 2 * block.antennas.length * blockLength(block);
    totals.receivedValuesClipped = Math.max(this.receiver.clippedValues, this.clippedInDriver);
    totals.gaps += block.gap ? 1 : 0;
  }

  frame(frame: BeamlinkFrame | WifiFrame): void {
    const { totals } = this;
    totals.framesHeard++;
    totals.framesOk += frame.crcOk ? 1 : 0;
    totals.antennaPower += frame.signalPower;
    totals.noisePower += frame.noisePower;
    totals.evm += frame.evm;
    totals.cfoTurns += frame.cfoTurns;
    totals.clockOffset += frame.clockOffset;
    totals.framesExpected += frame.header ? this.advanceTo(frame) : 1;
    if (!frame.header) return;
    totals.framesHeardBeamed += frame.header.clusters > 0 ? 1 : 0;
    totals.rawBits += frame.rawBits;
    totals.rawErrors += frame.rawErrors;
    totals.beamPower += frame.beamPower;
  }

  private advanceTo(frame: BeamlinkFrame): number {
    const { last } = this;
    this.last = frame;
    const advance = last ? modulo(frame.header.sequence - last.header.sequence, SEQUENCE_MODULUS) : 1;
    // More frames than could fit in the time mean that the transmitter has started again.
    const room = last ? (frame.start - last.start) / this.receiver.grid.trainingSamples : 1;
    return advance <= room ? Math.max(advance, 1) : 1;
  }
}
