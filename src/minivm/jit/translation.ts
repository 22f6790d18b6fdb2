// One run of the front end: the graph of the code at an entry, and the choice of what is inlined into it.
import { Builder } from '../../compiler/ir/builder.ts';
import { Graph, type Node } from '../../compiler/ir/graph.ts';
import { Type } from '../../compiler/ir/types.ts';
import { traceIfAsked } from '../../compiler/trace/trace.ts';
import { REGISTER_COUNT } from '../assembly/opcodes.ts';
import { type EntryPoint, type Image, NO_COUNT } from '../runtime/image.ts';
import { Request, SELF_SLOT, type Stubs, ZERO, slotOf } from '../runtime/layout.ts';
import { Activation, registersAtEntry } from './activation.ts';
import type { Extent } from './extent.ts';
import type { BasicBlock } from './flow.ts';
import { refineIntegerPhis } from './integer-phis.ts';
import { testForObjectsFirst } from './list-ends.ts';
import { mayBuildList } from './list-loop.ts';
import { mergeProductChecks } from './natural-products.ts';
import { Operations } from './operations.ts';
import { Words } from './words.ts';

// Sizes are in instructions. Compiling is a large part of a short run, so the budget is small.
const TINY_PROCEDURE = 14;
const SMALL_PROCEDURE = 48;
const INLINING_BUDGET = 110;
const LIST_LOOP_BUDGET = 240;
const DEEPEST_INLINING = 6;

/** What all translations of one program share. */
export interface Surroundings {
  readonly image: Image;
  readonly stubs: Stubs;
  /** The registers that a jump to an entry passes. */
  readonly passed: readonly number[];
  readonly assignedGlobals: ReadonlySet<number>;
  readonly inlines: boolean;
  extentAt(start: number): Extent;
  /** Any but a tiny procedure is inlined only if it is. */
  isWarm(entry: EntryPoint): boolean;
  /** The entry by which compiled code jumps to a block. */
  entryAt(block: BasicBlock): EntryPoint;
}

export class Translation {
  readonly builder: Builder;
  readonly words: Words;
  readonly operations: Operations;
  readonly image: Image;
  readonly stubs: Stubs;
  readonly passed: readonly number[];
  private budget = INLINING_BUDGET;
  private listLoopBudget = LIST_LOOP_BUDGET;

  constructor(
    private readonly surroundings: Surroundings,
    entry: EntryPoint,
  ) {
    const { image, stubs } = surroundings;
    this.image = image;
    this.stubs = stubs;
    this.passed = surroundings.passed;
    const graph = new Graph(entry.name, {
      stackCheck: stubs[Request.StackFull],
      poll: 0,
      allocate: stubs[Request.Allocate],
      deoptimize: stubs[Request.Fault],
    });
    // A merged check would be blamed on the wrong instruction.
    graph.mayMergeChecks = false;
    traceIfAsked(graph);
    this.builder = new Builder(graph);
    this.words = new Words(this.builder, image.objects);
    this.operations = new Operations(this.builder, this.words, image, stubs, surroundings.assignedGlobals);
    const extent = surroundings.extentAt(entry.start);
    const activation = new Activation(this, extent, [entry], { caller: null, isInLoop: false }, undefined);
    activation.translate(this.parameters(entry, extent.start.live));
    refineIntegerPhis(graph, this.words);
    mergeProductChecks(graph, this.operations.arithmetic.productTests);
    testForObjectsFirst(graph);
  }

  entryAt(block: BasicBlock): EntryPoint {
    return this.surroundings.entryAt(block);
  }

  /** Each such loop is a copy of the procedure, and only the outermost activation starts one. */
  grantsListLoop(extent: Extent, chain: readonly EntryPoint[]): boolean {
    if (chain.length > 1 || !this.surroundings.inlines || extent.hasLeavingEdges) return false;
    return (this.listLoopBudget -= extent.size) >= 0;
  }

  /** Undefined if the procedure is to be called. A recursive one is inlined into itself, but only once. */
  extentToInline(
    callee: EntryPoint,
    chain: readonly EntryPoint[],
    site: { isTail: boolean; isInLoop: boolean },
  ): Extent | undefined {
    const { trace } = this.builder.graph;
    const objection = this.objectionToInlining(callee, chain, site.isInLoop);
    if (objection !== undefined) return void trace?.decide(callee.name, objection);
    const extent = this.surroundings.extentAt(callee.start);
    // A tail call is only a jump, and of a list's loop, inlining would copy just the first turn.
    const jumpsToLoop = site.isTail && callee !== chain[0] && mayBuildList(this.image.program.instructions, extent);
    const mayRepay = this.surroundings.isWarm(callee) && !jumpsToLoop;
    const largest = Math.min(mayRepay ? SMALL_PROCEDURE : TINY_PROCEDURE, this.budget);
    trace?.decide(
      callee.name,
      extent.hasLeavingEdges ? 'it jumps elsewhere' : `${extent.size} instructions, where the limit is ${largest}`,
    );
    if (extent.hasLeavingEdges || extent.size > largest) return undefined;
    this.budget -= extent.size;
    return extent;
  }

  private objectionToInlining(callee: EntryPoint, chain: readonly EntryPoint[], isInLoop: boolean): string | undefined {
    if (chain.length > DEEPEST_INLINING || chain.lastIndexOf(callee) > 0) return 'it is recursive or too deep';
    if (!this.surroundings.inlines) return 'inlining is off';
    return chain[0] === this.image.main && !isInLoop ? 'the call is made only once' : undefined;
  }

  private parameters({ count, shape, self }: EntryPoint, live: number): Node[] {
    const { builder, words } = this;
    const parameter = (slot: number): Node => builder.parameter(Type.Ref, slot);
    if (count === NO_COUNT) {
      const registers = new Array<Node>(REGISTER_COUNT).fill(words.constant(ZERO));
      for (const register of this.passed) if (live & (1 << register)) registers[register] = parameter(slotOf(register));
      return registers;
    }
    const passed = Array.from({ length: count }, (_, i) => parameter(slotOf(i + 1)));
    return registersAtEntry(
      this,
      self === 0 ? words.noteShape(parameter(SELF_SLOT), shape) : words.constant(self),
      passed,
    );
  }
}
