const CLEAR_LINE = '\r\x1b[K';

/** Standard error, with a status line that rewrites itself on a terminal. */
export class Terminal {
  readonly isLive = process.stderr.isTTY === true;
  private status = '';

  setStatus(text: string): void {
    if (!this.isLive) {
      process.stderr.write(`${text}\n`);
      return;
    }
    this.status = text.slice(0, (process.stderr.columns || 80) - 1);
    process.stderr.write(CLEAR_LINE + this.status);
  }

  print(text: string): void {
    process.stderr.write(this.status ? `${CLEAR_LINE}${text}\n${this.status}` : `${text}\n`);
  }

  clearStatus(): void {
    if (this.status) process.stderr.write(CLEAR_LINE);
    this.status = '';
  }
}

export function printLine(text: string): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: object): void {
  printLine(JSON.stringify(value));
}
