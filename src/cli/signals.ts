const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** npm passes on the Ctrl-C that its child has had already, so one that follows this soon is the same one. */
const SAME_SIGNAL_MS = 1000;

/** Calls `stop` on Ctrl-C, on SIGTERM, and when the output's reader goes away. A later signal ends the process at once. */
export async function stoppable<T>(stop: () => void, work: Promise<T>): Promise<T> {
  let firstAt: number | undefined;
  const onSignal = (): void => {
    firstAt ??= performance.now();
    if (performance.now() - firstAt > SAME_SIGNAL_MS) process.exit(1);
    stop();
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);
  process.stdout.on('error', stop);
  try {
    return await work;
  } finally {
    process.stdout.off('error', stop);
  }
}

export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of SIGNALS) process.once(signal, () => resolve());
  });
}
