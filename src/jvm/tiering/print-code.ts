// `--print-code`: the disassembly of each compiled method whose name matches.
import { target } from '../../targets/target.ts';
import type { JavaMethod } from '../linking/members.ts';
import type { Tier } from '../options.ts';
import { printDiagnostic } from '../runtime/log.ts';
import { vm } from '../runtime/vm.ts';

export function printCodeIfAsked(method: JavaMethod, tier: Tier, start: number, length: number): void {
  if (!vm.options.printCode?.test(String(method))) return;
  printDiagnostic([`${tier} code of ${method}:`, ...target.disassemble(start, length)].join('\n'));
}
