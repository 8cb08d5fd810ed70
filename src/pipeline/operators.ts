import { concatWith, defer, mergeMap, type OperatorFunction } from 'rxjs';
import type { SampleBlock } from '../kernels/planes.js';
import type { ReceivedFrame } from '../phy/received-frame.js';
import type { Receiver } from '../phy/receiver.js';

/** Blocks to frames. When the blocks end, the frames that were still in hand follow. */
export function demodulate(receiver: Receiver): OperatorFunction<SampleBlock, ReceivedFrame> {
  return (blocks$) =>
    blocks$.pipe(
      mergeMap((block) => receiver.push(block)),
      concatWith(defer(() => receiver.flush())),
    );
}
