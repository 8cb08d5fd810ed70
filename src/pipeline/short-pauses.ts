import { setFlagsFromString } from 'node:v8';

/**
 * Keeps the collection of young garbage in the thread that made it, for the whole process. It takes under a
 * millisecond there, and about five whenever it has to wait for a helper thread that has no core.
 */
export function keepPausesShort(): void {
  setFlagsFromString('--no-parallel-scavenge');
  setFlagsFromString('--no-concurrent-array-buffer-sweeping');
}
