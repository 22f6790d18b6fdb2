// Which functions of a corpus a comparison takes, and with how many registers.
import { withFewerRegisters } from '../../regalloc/corpus/fewer-registers.ts';
import { readCorpus } from '../../regalloc/corpus/read.ts';
import type { CorpusFunction } from '../../regalloc/corpus/write.ts';

export interface Selection {
  readonly corpus: string;
  readonly method: RegExp | undefined;
  readonly mostFunctions: number | undefined;
  readonly registers: number | undefined;
}

/** `leftOut` counts the functions that have an instruction which needs more registers. */
export function select({ corpus, method, mostFunctions, registers }: Selection): {
  functions: CorpusFunction[];
  leftOut: number;
} {
  const matching = readCorpus(corpus).filter(({ name }) => method?.test(name) ?? true);
  const count = Math.min(matching.length, mostFunctions ?? Infinity);
  const sample = Array.from({ length: count }, (_, i) => matching[Math.floor((i * matching.length) / count)]);
  const functions = sample.flatMap((entry) => {
    const code = registers === undefined ? entry.code : withFewerRegisters(entry.code, registers);
    return code === undefined ? [] : [{ ...entry, code }];
  });
  return { functions, leftOut: count - functions.length };
}
