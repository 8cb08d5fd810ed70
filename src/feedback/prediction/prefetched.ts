/** Keeps the last results of a calculation that is asked for in a hurry, so that they can be renewed at leisure. */
export class Prefetched<T> {
  private readonly entries = new Map<string, { readonly make: () => T; value: T; isUsed: boolean }>();

  /** `make` must do for any later call with the same key. */
  get(key: string, make: () => T): T {
    const entry = this.entries.get(key) ?? { make, value: make(), isUsed: true };
    entry.isUsed = true;
    this.entries.set(key, entry);
    return entry.value;
  }

  /** Works out afresh what has been asked for since the last renewal, and drops the rest. */
  renew(): void {
    for (const [key, entry] of this.entries) {
      if (entry.isUsed) entry.value = entry.make();
      else this.entries.delete(key);
      entry.isUsed = false;
    }
  }
}
