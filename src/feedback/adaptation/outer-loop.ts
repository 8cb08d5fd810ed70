import { clamp } from '../../math/scalar.js';
import { ROBUST_MCS } from '../../phy/coding/mcs.js';
import type { SpaceCode } from '../../phy/mimo/space-codes.js';
import type { BeamlinkFrame } from '../../phy/received-frame.js';
import type { SchemeContext } from '../schemes/scheme.js';

/** The offset falls by this much in a slot whose frames are all lost, if the loop is short. */
const STEP_DB = 0.25;
/** Above the upper limit a steady channel would only keep trying a coding that cannot work. */
const [LOWEST_DB, HIGHEST_DB] = [-12, 1];

/** Holds the frame loss at a target, by an offset to the predicted SNR for each space code. */
export class OuterLoop {
  private readonly offsets = new Map<SpaceCode, number>();

  constructor(private readonly context: SchemeContext) {}

  offsetDb(code: SpaceCode): number {
    return this.offsets.get(code) ?? 0;
  }

  count({ header, crcOk, start, end }: BeamlinkFrame, missed: number, delaySlots: number): void {
    const { slotSamples, feedback } = this.context;
    // Frames that were sent without a report, or only to keep the channel sounded, say nothing of the choice.
    if (header.reportInUse === 0 || header.payloadBytes < this.context.payloadBytes(header.mcs, header.code) / 4)
      return;
    const step = (STEP_DB * Math.min((end - start) / slotSamples, 1)) / (1 + delaySlots / feedback.periodSlots);
    const lost = Math.min(missed, 3) + Number(!crcOk);
    // At the most robust coding, losses are no reason to sink further.
    if (lost > 0 && header.mcs === ROBUST_MCS) return;
    this.offsets.set(
      header.code,
      clamp(
        this.offsetDb(header.code) + step * (feedback.targetLoss * (Math.min(missed, 3) + 1) - lost),
        LOWEST_DB,
        HIGHEST_DB,
      ),
    );
  }
}
