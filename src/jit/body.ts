// One function while it is being built: its graph, the scope that is open, and whether control can reach this point.
//
// The IR builder folds a branch whose outcome it knows, and then has no block for the other arm. The user's callback
// for that arm still runs, so that its mistakes are found, but what it makes has no nodes.
import { Builder, RARELY } from '../compiler/ir/builder.ts';
import { type Block, Graph, type Node } from '../compiler/ir/graph.ts';
import { Op } from '../compiler/ir/ops.ts';
import { Condition, Type } from '../compiler/ir/types.ts';
import type { Signature } from './api.ts';
import { Trap, stubs } from './runtime.ts';
import { BuildError, describe } from './types.ts';

export const MOST_NODES = 200_000;
export const DEEPEST_NESTING = 256;

/** Null where control is known never to come. */
export type MaybeNode = Node | null;

/** One run of a callback. What it makes can be used only until it returns, since other paths do not pass through it. */
export class Scope {
  isOpen = true;
  readonly depth: number;

  constructor(readonly outer: Scope | null) {
    this.depth = outer === null ? 0 : outer.depth + 1;
  }
}

export class Body {
  readonly ir: Builder;
  scope = new Scope(null);
  /** The statement after which, by the program's text alone, control cannot come here. */
  endedBy: string | undefined = undefined;
  private readonly trapBlocks = new Map<Trap, Block>();

  constructor(readonly signature: Required<Signature>) {
    this.ir = new Builder(new Graph(signature.name.replaceAll(/\s/g, '_'), stubs().forGraphs));
  }

  fail(problem: string): never {
    throw new BuildError(`${this.signature.name}: ${problem}`);
  }

  /** Call it before each operation. Returns whether there is a block to put nodes in. */
  isLive(operation: string): boolean {
    if (!this.scope.isOpen) this.fail(`${operation} comes after the function was built`);
    if (this.endedBy !== undefined) this.fail(`${operation} can never run, because it follows ${this.endedBy}`);
    if (this.ir.graph.nodeCount > MOST_NODES) this.fail(`a function has at most ${MOST_NODES} operations`);
    return this.ir.isInBlock;
  }

  within<Result>(operation: string, callback: () => Result, given: unknown = callback): Result {
    if (typeof given !== 'function') this.fail(`${operation} takes a function, not ${describe(given)}`);
    const scope = new Scope(this.scope);
    if (scope.depth > DEEPEST_NESTING) this.fail(`statements nest at most ${DEEPEST_NESTING} deep`);
    this.scope = scope;
    try {
      const result = callback();
      if (result instanceof Promise) this.fail(`the function given to ${operation} must not be async`);
      return result;
    } finally {
      scope.isOpen = false;
      this.scope = scope.outer!;
    }
  }

  /** Goes to `ifTrue` when the `bool` holds. */
  branchOn(condition: Node, ifTrue: Block, ifFalse: Block, probability: number): void {
    this.ir.branch(Condition.NotEqual, condition, this.ir.int(0), ifTrue, ifFalse, probability);
  }

  /** Traps unless the comparison holds. Returns whether control can go on. */
  check(condition: Condition, left: Node, right: Node, trap: Trap): boolean {
    const { ir } = this;
    if (ir.decide(condition, left, right) === true) return true;
    if (!this.trapBlocks.has(trap)) this.trapBlocks.set(trap, ir.newBlock());
    const next = ir.newBlock();
    ir.branch(condition, left, right, next, this.trapBlocks.get(trap)!, 1 - RARELY);
    return ir.enterIfReached(next);
  }

  /** `record` is the function's own. `detail` is the index of the message of a `Trap.Thrown`. */
  trap(record: number, trap: Trap, detail = 0): void {
    const { ir } = this;
    ir.safepoint(Op.Exit, Type.Void, [ir.int(record), ir.int(trap), ir.int(detail)], null, stubs().trap);
    ir.unreachable();
  }

  finish(record: number): Graph {
    for (const [trap, block] of this.trapBlocks) if (this.ir.enterIfReached(block)) this.trap(record, trap);
    return this.ir.graph;
  }
}
