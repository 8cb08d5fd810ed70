import type { Kind } from './kinds.js';

export class Setting<T> {
  constructor(
    readonly kind: Kind<T>,
    /** As it would be written. */
    readonly initial: string | readonly string[],
    readonly meaning: string,
  ) {}
}

export function setting<T>(kind: Kind<T>, initial: string | readonly string[], meaning: string): Setting<T> {
  return new Setting(kind, initial, meaning);
}
