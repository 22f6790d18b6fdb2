// The back end in one call: from a graph that has been through the passes to installed code and its safepoint table.
import { checkAllocation } from '../../regalloc/checker.ts';
import type { Allocation, Allocator } from '../../regalloc/contract.ts';
import { recordFunction } from '../../regalloc/corpus/recorder.ts';
import { linearScan } from '../../regalloc/linear-scan/linear-scan.ts';
import { reordered } from '../../regalloc/reorder.ts';
import { nativeBackEnd } from '../../targets/back-end.ts';
import type { BackEnd } from '../../targets/tiles.ts';
import type { Graph } from '../ir/graph.ts';
import type { PhaseTimes } from '../phase-times.ts';
import type { MachineCode } from '../select/machine-code.ts';
import { Matcher } from '../select/matcher.ts';
import { GraphSelection } from '../select/selection.ts';
import { type HeapLayout, Selector } from '../select/selector.ts';
import { Tiling } from '../select/tiling.ts';
import { Uses } from '../select/uses.ts';
import { Emitter } from './emitter.ts';
import type { SafepointTable } from './safepoint-table.ts';

export type { HeapLayout };

export interface CompileOptions {
  readonly heap: HeapLayout;
  /** In place of the default. */
  readonly allocator?: Allocator;
  readonly times?: PhaseTimes;
  /** Run the checker on the allocation. */
  readonly verify?: boolean;
  /** Where the function that the allocator is given is saved. */
  readonly corpusFile?: string;
  /** In place of the one for this processor: with fewer registers, say, or fewer optional instructions. */
  readonly backEnd?: BackEnd;
}

export interface CompiledCode {
  /** The region offset of the code, which is also its entry. */
  readonly address: number;
  readonly length: number;
  /** The part of `length` to disassemble. The rest is data. */
  readonly instructionBytes: number;
  /** The distance from the frame's stack pointer to its return address. */
  readonly frameSize: number;
  readonly safepoints: SafepointTable;
  /** What the allocator was given, and what it returned. */
  readonly machineCode: MachineCode;
  readonly allocation: Allocation;
}

/** The stubs that the code calls are those of `graph.stubs`. */
export function compileGraph(graph: Graph, options: CompileOptions): CompiledCode {
  const { backEnd = nativeBackEnd(), allocator = linearScan, times } = options;
  times?.restart();
  const selection = new GraphSelection(graph);
  const uses = new Uses(graph, selection.states);
  const tiling = new Tiling(graph.nodeCount, uses, new Matcher(graph.nodeCount, uses, backEnd.patterns));
  const { tiles, writer } = backEnd.start(selection);
  const code = new Selector(graph, selection, tiling, tiles, options.heap).select(backEnd.registers);
  times?.end('selection');

  const allocation = allocator.allocate(code);
  times?.end('allocation');
  if (options.verify) checkAllocation(code, allocation);
  times?.restart();

  const emitter = new Emitter(reordered(code, allocation) as MachineCode, allocation, writer, graph);
  const instructionBytes = emitter.emit(graph.stubs);
  const safepoints = emitter.buildSafepointTable(selection.states);
  const address = writer.install();
  times?.end('emission');
  if (options.corpusFile !== undefined)
    recordFunction(options.corpusFile, graph.name, code, allocation, instructionBytes);
  graph.trace?.finish(code, selection.valueOfNode, allocator.name, allocation, address, instructionBytes);
  return {
    address,
    length: writer.length,
    instructionBytes,
    frameSize: emitter.frameSize,
    safepoints,
    machineCode: code,
    allocation,
  };
}
