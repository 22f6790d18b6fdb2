// The checks that instructions imply. Each is a guard at first, and the interpreter throws if it fails. Once that has
// happened at an instruction, its check becomes a branch to code that throws.
import { RARELY } from '../../compiler/ir/builder.ts';
import type { Node } from '../../compiler/ir/graph.ts';
import { Condition } from '../../compiler/ir/types.ts';
import { Request } from '../runtime/requests.ts';
import type { Activation } from './activation.ts';
import { emitThrow } from './exits.ts';
import { Speculation } from './speculation.ts';
import { PATH_ENDS, attempt } from './merge.ts';

export interface Test {
  readonly condition: Condition;
  readonly left: Node;
  readonly right: Node;
}

/** Goes on only if the test holds. Otherwise it is the host's `request`, with its `operands`, that throws. */
export function check(a: Activation, speculation: Speculation, test: Test, request: Request, operands: Node[]): void {
  const { builder } = a;
  const { condition, left, right } = test;
  if (a.maySpeculate(speculation)) return a.guard(speculation, condition, left, right);
  const passes = builder.newBlock();
  const fails = builder.newBlock();
  builder.branch(condition, left, right, passes, fails, 1 - RARELY);
  if (builder.enterIfReached(fails)) attempt(() => emitThrow(a, request, operands));
  if (!builder.enterIfReached(passes)) throw PATH_ENDS;
}

export function checkNotNull(a: Activation, object: Node): void {
  const right = a.builder.graph.null;
  if (a.builder.decide(Condition.NotEqual, object, right)) return;
  check(a, Speculation.NotNull, { condition: Condition.NotEqual, left: object, right }, Request.Throw, [right]);
}

export function checkIndex(a: Activation, index: Node, length: Node): void {
  const test = { condition: Condition.Below, left: index, right: length };
  check(a, Speculation.InBounds, test, Request.ThrowIndex, [index, length]);
}

export function checkDivisor(a: Activation, divisor: Node): void {
  const test = { condition: Condition.NotEqual, left: divisor, right: a.builder.graph.constant(divisor.type, 0) };
  check(a, Speculation.NonzeroDivisor, test, Request.ThrowDivide, []);
}
