// Tells of a compiled method: its name for `--perf-map`, and its disassembly for `--print-code`.
import { nameCodeForPerf, perfMap } from '../../host/perf-map.ts';
import { target } from '../../targets/target.ts';
import type { JavaMethod } from '../linking/members.ts';
import type { Tier } from '../options.ts';
import { printDiagnostic } from '../runtime/log.ts';
import { vm } from '../runtime/vm.ts';

export function printCodeIfAsked(method: JavaMethod, tier: Tier, start: number, length: number): void {
  if (perfMap.isOn) nameCodeForPerf(start, length, `${tier === 'optimizing' ? 'optimized' : tier} ${method}`);
  if (!vm.options.printCode?.test(String(method))) return;
  printDiagnostic([`${tier} code of ${method}:`, ...target.disassemble(start, length)].join('\n'));
}
