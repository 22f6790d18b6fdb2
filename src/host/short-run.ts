// Every run counts as short until it has done enough to prove otherwise, and is tuned for a quick end until then.
import { releaseV8Compilers } from './v8-tuning.ts';

export const shortRun = {
  /** It started from the snapshot and has reached the program's own code, so it has used what such runs use. */
  isTypical: false,
  /** Called once, if the run is typical, when it ends or proves long. */
  onEnd: undefined as (() => void) | undefined,
};

export function endShortRun(): void {
  const { isTypical, onEnd } = shortRun;
  shortRun.onEnd = undefined;
  releaseV8Compilers();
  if (isTypical) onEnd?.();
}
