// Turns the trace of one compilation into what the page shows.
import { NONE, type TraceRecord } from '../../compiler/trace/record.ts';
import { checkAllocation } from '../../regalloc/checker.ts';
import { type Allocator, Constraint, constraintOf, valueOf } from '../../regalloc/contract.ts';
import { readCorpus } from '../../regalloc/corpus/read.ts';
import { drawFlow } from './flow-picture.ts';
import type { Compilation } from './model.ts';
import { viewAllocation } from './range-view.ts';
import type { Sources } from './sources.ts';

/** The program ran with one allocator, and `other` is given the same function now. */
export function describeCompilation(record: TraceRecord, other: Allocator, sources: Sources): Compilation {
  const [{ code }] = readCorpus(record.corpus);
  const otherAllocation = other.allocate(code);
  checkAllocation(code, otherAllocation);
  const otherName = other.name + (otherAllocation.isFallback ? ' (over its budget, so the default)' : '');

  // Most lines come through most passes unchanged.
  const texts = new Map<string, number>();
  const indexOf = (text: string): number => texts.get(text) ?? texts.set(text, texts.size).size - 1;
  const passes = record.snapshots.map(({ pass, lines, replaced }) => ({
    pass,
    lines: lines.flatMap(([node, text]) => [node, indexOf(text)]),
    replaced,
  }));

  return {
    name: record.name,
    units: record.units.map((unit) => sources.withSource(unit)),
    calls: record.calls,
    origins: record.origins,
    texts: [...texts.keys()],
    passes,
    flow: drawFlow(code, record.blockNumbers),
    allocations: [
      viewAllocation(record, code, record.allocator, record.allocation),
      viewAllocation(record, code, otherName, { ...otherAllocation, locations: Array.from(otherAllocation.locations) }),
    ],
    machineCode: record.machineCode.map(({ text, instruction, moved }) => {
      const { firstOperand = 0, endOperand = 0 } = code.instructions[instruction] ?? {};
      const operands = code.operands
        .slice(firstOperand, endOperand)
        .filter((operand) => constraintOf(operand) !== Constraint.State);
      const touched = [moved, ...operands.map(valueOf)].map((value) => record.nodeOfValue[value]);
      const nodes = [...(record.nodesOfInstruction[instruction] ?? []), ...touched];
      return {
        text,
        nodes: nodes.filter((node): node is number => typeof node === 'number' && node !== NONE),
        isMove: moved !== NONE,
      };
    }),
  };
}
