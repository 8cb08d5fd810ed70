import { concatWith, defer, Observable, type OperatorFunction, takeWhile } from 'rxjs';
import type { SampleBlock } from '../kernels/planes.js';
import type { ReceivedFrame } from '../phy/received-frame.js';
import type { Receiver } from '../phy/receiver.js';

/** `mergeMap` for a function that gives an array, without the cost of a subscription to each. */
export function emitEach<In, Out>(project: (value: In) => readonly Out[]): OperatorFunction<In, Out> {
  return (values$) =>
    new Observable((subscriber) => {
      const next = (value: In): void => {
        try {
          for (const item of project(value)) subscriber.next(item);
        } catch (error) {
          subscriber.error(error);
        }
      };
      // A source that emits while it is being subscribed to can be stopped in no other way.
      const inner = values$.pipe(takeWhile(() => !subscriber.closed));
      return inner.subscribe({
        next,
        error: (error) => subscriber.error(error),
        complete: () => subscriber.complete(),
      });
    });
}

/** Blocks to frames. When the blocks end, the frames that were still in hand follow. */
export function demodulate(receiver: Receiver): OperatorFunction<SampleBlock, ReceivedFrame> {
  return (blocks$) =>
    blocks$.pipe(
      emitEach((block) => receiver.push(block)),
      concatWith(defer(() => receiver.flush())),
    );
}
