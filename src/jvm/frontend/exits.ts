// Leaving compiled code: calls, requests to the host, and the edges by which their exceptions come back.
//
// The unwinder finds a handler by table, as it does for every tier. If that handler was compiled, it resumes the frame
// at the call's landing block with the handler's key in `Context.Result`. A handler is compiled once it has run.
import type { Block, Node } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Access, Alias, Condition, Memory, Type, isWide } from '../../compiler/ir/types.ts';
import { Context } from '../../host/context.ts';
import { metadata } from '../../host/memory/arena.ts';
import { setEntry } from '../linking/callees.ts';
import { CalleeRecord, SLOT_SIZE } from '../linking/records.ts';
import { handlerKey } from '../runtime/code.ts';
import type { Request } from '../runtime/requests.ts';
import { vm } from '../runtime/vm.ts';
import type { Activation } from './activation.ts';
import type { FlowBlock } from './flow.ts';
import { historyOf } from './history.ts';
import { PATH_ENDS } from './merge.ts';

const HANDLER_KEY = new Access(Memory.I32, Context.Result, Alias.Any);
/** A handler's share of the executions of the call that it covers, for the inliner. */
const HANDLER_FREQUENCY = 0.05;

interface Catcher {
  readonly activation: Activation;
  readonly block: FlowBlock;
}

function compiledHandlers(innermost: Activation): Catcher[] {
  const catchers: Catcher[] = [];
  for (let activation: Activation | null = innermost; activation !== null; activation = activation.caller) {
    for (const { block } of activation.block.handlers) {
      const isListed = catchers.some((other) => other.activation === activation && other.block === block);
      if (!isListed && historyOf(activation.method).handlersThatRan.has(block.start))
        catchers.push({ activation, block });
    }
  }
  return catchers;
}

/** Calls a callee record. `operands` are the arguments in order. */
export function emitCall(a: Activation, callee: Node, operands: Node[], type: Type): Node {
  const { builder } = a;
  const slots: number[] = [];
  let slot = 0;
  for (const operand of operands) {
    slots.push(slot);
    slot += isWide(operand.type) ? 2 : 1;
  }
  const catchers = compiledHandlers(a);
  if (catchers.length === 0) return builder.call(type, [callee, ...operands], slots, a.callState());

  const next = builder.newBlock();
  const landing = builder.newBlock();
  const keys = catchers.map(({ activation, block }) => handlerKey(activation.depth, block.start));
  builder.invoke([callee, ...operands], slots, a.callState(), next, landing).tag = a.translation.noteLanding(keys);
  buildLanding(a, landing, catchers, keys);
  builder.enter(next);
  return type === Type.Void ? callee : builder.emit(Op.Result, type, []);
}

function buildLanding(a: Activation, landing: Block, catchers: Catcher[], keys: number[]): void {
  const { builder } = a;
  builder.enter(landing);
  const exception = builder.emit(Op.Caught, Type.Ref, []);
  builder.assume(Condition.NotEqual, exception, builder.graph.null);
  const key = builder.load(HANDLER_KEY, builder.graph.context);
  catchers.forEach(({ activation, block }, i) => {
    const handler = activation.edgeWithStack(block, [exception], 1, a.frequency * HANDLER_FREQUENCY);
    if (i === catchers.length - 1) return builder.jump(handler);
    const other = builder.newBlock();
    builder.branch(Condition.Equal, key, builder.int(keys[i]), handler, other);
    builder.enter(other);
  });
}

/** A request that returns. If it throws after all, a frame that must catch the exception is deoptimized. */
export function emitExit(a: Activation, request: Request, operands: Node[], type: Type = Type.Void): Node {
  return a.builder.safepoint(Op.Exit, type, operands, a.callState(), vm.stubs.request(request));
}

/** By request: a callee record whose code is the exit stub, so that the exit can have a landing block as a call can. */
const exitCallees = new Map<Request, number>();

/** A request that always throws. Its operands are `I32` or `Ref`. */
export function emitThrow(a: Activation, request: Request, operands: Node[]): never {
  const { builder } = a;
  let callee = exitCallees.get(request);
  if (callee === undefined) {
    exitCallees.set(request, (callee = metadata.allocate(CalleeRecord.Size)));
    setEntry(callee, vm.stubs.request(request));
  }
  operands.forEach((operand, i) => {
    const memory = operand.type === Type.Ref ? Memory.Ref : Memory.I32;
    builder.store(
      new Access(memory, Context.Operands + SLOT_SIZE * i, Alias.Any, 0, false),
      operand,
      builder.graph.context,
    );
  });
  emitCall(a, builder.int(callee), [], Type.Void);
  builder.unreachable();
  throw PATH_ENDS;
}
