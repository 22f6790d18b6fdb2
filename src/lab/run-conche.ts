// Runs a program on Conche, in a process of its own.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Refusal } from '../cli/refusal.ts';

/** Gives the exit status. The program's own output is dropped, and its errors are shown. */
export function runConche(args: readonly string[], variables: NodeJS.ProcessEnv = {}): number {
  const command = [join(import.meta.dirname, 'conche.cjs'), ...args];
  const { status, signal, error } = spawnSync(process.execPath, command, {
    env: { ...process.env, ...variables },
    stdio: ['inherit', 'ignore', 'inherit'],
  });
  if (status !== null) return status;
  throw new Refusal(`Error: the program did not finish: ${error?.message ?? signal}`);
}

export function withScratchFile<Result>(name: string, action: (path: string) => Result): Result {
  const folder = mkdtempSync(join(tmpdir(), 'conche-lab-'));
  try {
    return action(join(folder, name));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
