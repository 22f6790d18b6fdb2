// Progress on stderr: one line that a terminal rewrites, or else a new line now and then.

const QUIET_MILLISECONDS = 5000;
let lastShown = -Infinity;

/** A step is always shown. Its details may be passed over. */
export function showProgress(step: string, detail?: string): void {
  const text = detail === undefined ? step : `${step}: ${detail}`;
  if (process.stderr.isTTY) {
    process.stderr.write(`\r\x1b[K${text.slice(0, (process.stderr.columns || 80) - 1)}`);
  } else if (detail === undefined || performance.now() - lastShown > QUIET_MILLISECONDS) {
    lastShown = performance.now();
    process.stderr.write(`${text}\n`);
  }
}

export function clearProgress(): void {
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
}
