// The time in each phase of the optimizing compiler, for `--stats`.

export type Milliseconds = Record<string, number>;

export class PhaseTimes {
  private latest = 0;

  constructor(readonly milliseconds: Milliseconds = {}) {
    this.restart();
  }

  /** The time since the last phase counts for nothing. */
  restart(): void {
    // A short run does not load `performance`.
    this.latest = process.uptime();
  }

  /** Returns how long the phase took. */
  end(phase: string): number {
    const started = this.latest;
    this.restart();
    const milliseconds = 1000 * (this.latest - started);
    this.milliseconds[phase] = (this.milliseconds[phase] ?? 0) + milliseconds;
    return milliseconds;
  }
}

export function toHundredths(times: Milliseconds): Milliseconds {
  return Object.fromEntries(Object.entries(times).map(([phase, time]) => [phase, Math.round(100 * time) / 100]));
}
