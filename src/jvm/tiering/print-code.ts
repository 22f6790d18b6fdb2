// `--print-code`: the disassembly of each compiled method whose name matches.
import { target } from '../../targets/target.ts';
import type { JavaMethod } from '../linking/members.ts';
import type { Code } from '../runtime/code.ts';
import { printDiagnostic } from '../runtime/log.ts';
import { vm } from '../runtime/vm.ts';

export function printCodeIfAsked(method: JavaMethod, code: Code, length: number = code.end - code.start): void {
  if (!vm.options.printCode?.test(String(method))) return;
  printDiagnostic([`${code.tier} code of ${method}:`, ...target.disassemble(code.start, length)].join('\n'));
}
