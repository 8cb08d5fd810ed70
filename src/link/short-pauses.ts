import { setFlagsFromString } from 'node:v8';

/** Sets V8's garbage collector and compiler, for the whole process, so that they seldom hold up a report. */
export function keepPausesShort(): void {
  // Collecting young garbage takes under a millisecond in the thread that made it, and about five whenever it has to
  // wait for a helper thread that has no core.
  setFlagsFromString('--no-parallel-scavenge');
  setFlagsFromString('--no-concurrent-array-buffer-sweeping');
  // Dead typed arrays count against the room left in the old heap. With V8's own allowance for so small a heap, they
  // bring on a full collection twice a second.
  setFlagsFromString('--heap-growing-percent=200');
  // Node 20 has no middle tier, and optimises a thousand lukewarm functions in a link's first seconds. That takes a
  // whole core, unless it inlines and copies little. The hot loops are kernels, so little is lost.
  if (!process.versions.node.startsWith('20.')) return;
  setFlagsFromString('--max-inlined-bytecode-size=120');
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=250');
  setFlagsFromString('--no-turbo-inline-array-builtins');
  setFlagsFromString('--no-turbo-loop-peeling');
}
