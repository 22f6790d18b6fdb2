// The files that `--stats` and `--save-corpus` name. They are opened first, so that a bad path is refused before the
// program has run.
import { closeSync, openSync, writeFileSync } from 'node:fs';
import type { VmFlags } from './options/vm-flags.ts';
import { Refusal } from './refusal.ts';

function refusingFailure<Result>(option: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw new Refusal(`Error: ${option} cannot write its file: ${(error as Error).message}`);
  }
}

/** Empties both files. Returns the function that writes the statistics, if they are wanted, once the run has ended. */
export function openOutputFiles({ statsFile, corpusFile }: VmFlags): (report: () => object) => void {
  const stats = statsFile === undefined ? undefined : refusingFailure('--stats', () => openSync(statsFile, 'w'));
  if (corpusFile !== undefined) refusingFailure('--save-corpus', () => writeFileSync(corpusFile, ''));
  return (report) => {
    if (stats === undefined) return;
    const text = `${JSON.stringify(report(), undefined, 2)}\n`;
    refusingFailure('--stats', () => writeFileSync(stats, text));
    closeSync(stats);
  };
}
