// Appends each function that the compiler allocates to a corpus file, for `--save-corpus`.
import type { Allocation, MachineFunction } from '../contract.ts';
import { overheadOf } from '../cost-model.ts';
import { appendFileSync } from 'node:fs';
import { corpusEntry, corpusPreamble } from './write.ts';

let hasPreamble = false;

/** The file must be empty at the first call. One write for each function keeps it whole if the program ends. */
export function recordFunction(
  path: string,
  name: string,
  code: MachineFunction,
  allocation: Allocation,
  totalBytes: number,
): void {
  const bytes = Math.max(0, totalBytes - overheadOf(code, allocation, false).bytes);
  appendFileSync(path, (hasPreamble ? '' : corpusPreamble(code.registers)) + corpusEntry({ name, bytes, code }));
  hasPreamble = true;
}
