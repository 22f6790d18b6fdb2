// The time that checking classes takes, for `--stats`. It leaves out the loading of the classes that the verifier needs.
import { now } from '../threads/scheduler.ts';

export const verifierTime = { milliseconds: 0 };

export function timed<Result>(work: () => Result): Result {
  const started = now();
  try {
    return work();
  } finally {
    verifierTime.milliseconds += now() - started;
  }
}
