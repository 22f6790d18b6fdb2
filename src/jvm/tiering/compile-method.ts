// One run of the optimizing compiler: front end, passes and back end.
import { compileGraph } from '../../compiler/emit/compile.ts';
import type { Graph, Stubs } from '../../compiler/ir/graph.ts';
import { optimize, printingTo } from '../../compiler/passes/pipeline.ts';
import { PhaseTimes } from '../../compiler/phase-times.ts';
import { HEAP_LAYOUT } from '../../heap/compiled-layout.ts';
import { objectsPinned } from '../../host/memory/locks.ts';
import { threadMilliseconds } from '../../host/system/processor-time.ts';
import type { Allocator } from '../../regalloc/contract.ts';
import { nativeBackEnd } from '../../targets/back-end.ts';
import { historyOf } from '../frontend/history.ts';
import { namedGroups } from '../frontend/named-groups.ts';
import { escapeOracle } from '../frontend/summaries.ts';
import { Translation } from '../frontend/translation.ts';
import type { JavaMethod } from '../linking/members.ts';
import { log, printDiagnostic } from '../runtime/log.ts';
import { Request } from '../runtime/requests.ts';
import { vm } from '../runtime/vm.ts';
import type { Compilation } from './messages.ts';
import { printCodeIfAsked } from './print-code.ts';

/** The host makes room on the stack for code that is entered at a loop, which therefore makes no check. */
function stubsFor(loopEntry: number | undefined): Stubs {
  return {
    stackCheck: loopEntry === undefined ? vm.stubs.request(Request.EntryCheck) : 0,
    poll: vm.stubs.request(Request.Poll),
    allocate: vm.stubs.request(Request.Allocate),
    deoptimize: vm.stubs.request(Request.Deoptimize),
  };
}

function countNodes(graph: Graph): number {
  let count = 0;
  for (const block of graph.blocks) count += block.nodes.length;
  return count;
}

/** Throws `Declined`, or whatever a fault throws. */
export function compileMethod(
  method: JavaMethod,
  loopEntry: number | undefined,
  allocator: Allocator | undefined,
): Compilation {
  const { verifyIr: verify, printIr, corpusFile } = vm.options;
  const started = vm.options.log.has('compiles') ? threadMilliseconds() : 0;
  const times = new PhaseTimes();
  const { graph, landings, assumptions, knowledge } = objectsPinned.during(
    () => new Translation(method, loopEntry, stubsFor(loopEntry)),
  );
  optimize(graph, {
    verify,
    times,
    canVectorize: nativeBackEnd().canVectorize,
    escapes: escapeOracle,
    skip: vm.options.disabled,
    observe: printIr?.test(String(method)) ? printingTo(printDiagnostic) : undefined,
  });
  const nodes = countNodes(graph);
  if (loopEntry === undefined) historyOf(method).compiledSize = nodes;
  const compiled = compileGraph(graph, { heap: HEAP_LAYOUT, allocator, verify, times, corpusFile });

  log('compiles', () => {
    const milliseconds = (threadMilliseconds() - started).toFixed(2);
    const objects = graph.frameObjectCount === 0 ? '' : `, objects in the frame: ${graph.frameObjectCount}`;
    return `optimized ${graph.name}: ${nodes} nodes -> ${compiled.length} bytes in ${milliseconds} ms${objects}`;
  });
  const { address, length, frameSize, safepoints } = compiled;
  printCodeIfAsked(method, 'optimizing', address, compiled.instructionBytes);
  return {
    outcome: 'compiled',
    address,
    length,
    frameSize,
    frameObjects: graph.frameObjectCount,
    safepoints: safepoints.words,
    isFallback: compiled.allocation.isFallback === true,
    phases: times.milliseconds,
    landings,
    assumptions,
    cells: knowledge.cells,
    groups: [...namedGroups],
  };
}
