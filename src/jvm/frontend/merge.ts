// Joins the paths that one instruction fans out into, such as the arms of a type test or the returns of an inlined call.
import type { Builder } from '../../compiler/ir/builder.ts';
import type { Block, Node } from '../../compiler/ir/graph.ts';
import type { Condition } from '../../compiler/ir/types.ts';

/** Thrown to abandon a path whose block has already ended, as after a guard that is sure to fail. */
export const PATH_ENDS: unique symbol = Symbol('the path ends');

/** Builds one path, which may be abandoned. */
export function attempt(build: () => void): void {
  try {
    build();
  } catch (signal) {
    if (signal !== PATH_ENDS) throw signal;
  }
}

export class Merge {
  private readonly origin: Block;
  private readonly values: Node[] = [];
  private join: Block | null = null;

  constructor(private readonly builder: Builder) {
    this.origin = builder.block;
  }

  /** Ends the present path. Either all paths bring a value or none does. */
  arrive(value: Node | null): void {
    if (value !== null) this.values.push(value);
    this.builder.jump((this.join ??= this.builder.newBlock()));
  }

  /** If the comparison holds, takes a path that `build` makes. Building goes on where it does not hold, if anywhere. */
  when(condition: Condition, left: Node, right: Node, probability: number, build: () => Node | null): void {
    const { builder } = this;
    if (!builder.isInBlock) return;
    const known = builder.decide(condition, left, right);
    if (known !== undefined) return known ? this.otherwise(build) : undefined;
    const ifTrue = builder.newBlock();
    const ifFalse = builder.newBlock();
    builder.branch(condition, left, right, ifTrue, ifFalse, probability);
    if (builder.enterIfReached(ifTrue)) this.otherwise(build);
    builder.enterIfReached(ifFalse);
  }

  otherwise(build: () => Node | null): void {
    const { builder } = this;
    if (builder.isInBlock) attempt(() => this.arrive(build()));
  }

  /** Goes on after the join, and returns the merged value. It abandons the path if nothing arrived. */
  finish(): Node | null {
    const { builder, join, values } = this;
    if (join === null) throw PATH_ENDS;
    builder.enter(join);
    // The instruction's own method writes no variable along these paths.
    builder.variables.inherit(join, this.origin);
    return values.length === 0 ? null : builder.phi(values);
  }
}
