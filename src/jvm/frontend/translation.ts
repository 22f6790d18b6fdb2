// Turns a method's bytecode, and that of the methods inlined into it, into one graph.
import { Builder } from '../../compiler/ir/builder.ts';
import { Graph, type Node, type Stubs } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Condition, Type, isWide } from '../../compiler/ir/types.ts';
import { narrowing } from '../../compiler/passes/fold.ts';
import { traceIfAsked } from '../../compiler/trace/trace.ts';
import { type Kind, slotsOf } from '../classfile/descriptors.ts';
import { methodId } from '../linking/callees.ts';
import { arrayClassOf, primitiveClass } from '../linking/define-class.ts';
import type { JavaClass } from '../linking/java-class.ts';
import type { JavaMethod } from '../linking/members.ts';
import { prepareBytecode } from '../tiering/prepare-bytecode.ts';
import { vm } from '../runtime/vm.ts';
import { MEMORY_OF_KIND, TYPE_OF_KIND } from './accesses.ts';
import { Activation } from './activation.ts';
import { jump } from './branches.ts';
import { translateInstruction } from './bytecodes.ts';

import type { Assumption } from './hierarchy.ts';
import { historyOf } from './history.ts';
import { PlannedCall, Planner } from './inlining-plan.ts';
import { Knowledge, classNamedBy } from './knowledge.ts';
import { slotOfLive, typeOfLive } from './liveness.ts';
import { PATH_ENDS } from './merge.ts';
import { enterMethodMonitor, exitMethodMonitor } from './monitors.ts';
import { deoptimizeNowAndThen } from './stress.ts';
import { isEnabled } from './disabled.ts';
import { unitOf } from './trace-unit.ts';

/** After this many invalidations, a method is compiled with all of its paths and for any receiver. */
const MOST_INVALIDATIONS = 10;
/** HotSpot does not compile a longer method at all. */
const HUGE_METHOD_BYTES = 8000;

export class Translation {
  readonly graph: Graph;
  readonly builder: Builder;
  readonly knowledge: Knowledge;
  readonly trustsProfiles: boolean;
  /** The `handlerKey`s that each landing block accepts, by the tag of its invoke. */
  readonly landings: number[][] = [];
  /** The highest frequency of any loop so far. */
  peakFrequency = 1;
  /** What the code's watches stand for. */
  readonly assumptions: Assumption[] = [];
  private readonly planner: Planner | null;
  readonly booleanArray = arrayClassOf(primitiveClass('Z')).record;

  /**
   * With `loopEntry`, the code takes over a running activation at that bytecode index, where the operand stack is empty.
   * Its argument slots are then the activation's locals. Throws `Declined` for a method that must stay in a lower tier.
   */
  constructor(method: JavaMethod, loopEntry: number | undefined, stubs: Stubs) {
    const history = historyOf(method);

    this.graph = new Graph(loopEntry === undefined ? `${method}` : `${method}@${loopEntry}`, stubs);
    this.graph.hasHugeSource = method.code.bytes.length > HUGE_METHOD_BYTES;
    traceIfAsked(this.graph);
    this.graph.trace?.enter(unitOf(method));
    this.builder = new Builder(this.graph);
    this.knowledge = new Knowledge(this.builder);
    this.trustsProfiles = history.invalidations < MOST_INVALIDATIONS && isEnabled('speculation');
    const { inlining } = vm.options;
    this.planner = inlining === 'knapsack' || inlining === 'breadth-first' ? new Planner(inlining, method) : null;
    const root = new Activation(this, method, null, loopEntry ?? 0);
    if (loopEntry === undefined) this.enterMethod(root, this.receiveArguments(method));
    else this.receiveLocals(root);
    this.translate(root);
  }

  /** Returns the result, if there is one, and abandons the path if the callee never returns. */
  inline(caller: Activation, method: JavaMethod, operands: Node[], share: number): Node | null {
    prepareBytecode(method);
    const callee = new Activation(this, method, caller, 0);
    callee.frequency *= share;
    this.graph.trace?.enter(unitOf(method));
    this.enterMethod(callee, operands);
    this.translate(callee);
    this.graph.trace?.leave();
    return callee.returns.finish();
  }

  returnFrom(a: Activation, value: Node | null): void {
    if (a.method.isSynchronized) exitMethodMonitor(a);
    const result = value && this.narrowed(value, a.method.signature.resultKind);
    if (a.caller === null) this.builder.return(result);
    else a.returns.arrive(result);
  }

  assume(type: JavaClass, call: JavaMethod, method: JavaMethod): void {
    const [bound, resolved, target] = [type.record, methodId(call), methodId(method)];
    if (this.assumptions.some((other) => other.bound === bound && other.resolved === resolved)) return;
    this.assumptions.push({ bound, resolved, target });
  }

  noteLanding(keys: number[]): number {
    return this.landings.push(keys) - 1;
  }

  private receiveArguments(method: JavaMethod): Node[] {
    const { builder, knowledge } = this;
    let slot = 0;
    const operands = method.argumentKinds.map((kind) =>
      builder.parameter(TYPE_OF_KIND[kind], (slot += slotsOf(kind)) - slotsOf(kind)),
    );
    const first = method.isStatic ? 0 : 1;
    if (first === 1) {
      builder.assume(Condition.NotEqual, operands[0], this.graph.null);
      knowledge.declare(operands[0], method.owner);
    }
    method.signature.parameters.forEach((descriptor, i) => {
      const type = operands[first + i].type === Type.Ref ? classNamedBy(descriptor, method.owner) : undefined;
      if (type !== undefined) knowledge.declare(operands[first + i], type);
    });
    return operands;
  }

  private receiveLocals(root: Activation): void {
    for (const entry of root.live) {
      root.setLocal(slotOfLive(entry), this.builder.parameter(typeOfLive(entry), slotOfLive(entry)));
    }
  }

  private enterMethod(a: Activation, operands: Node[]): void {
    let slot = 0;
    for (const operand of operands) {
      a.setLocal(slot, operand);
      slot += isWide(operand.type) ? 2 : 1;
    }
    const { method } = a;
    if (!method.isSynchronized) return;
    enterMethodMonitor(a, method.isStatic ? this.knowledge.constantInCell(method.owner.mirror.cell) : operands[0]);
  }

  private translate(a: Activation): void {
    const entry = a.flow.blocks[0];
    const { method, caller } = a;
    // An allocation that fails later than written must not bypass a handler or leave a lock held.
    if (method.isSynchronized || method.code.handlers.length > 0) this.graph.allocationsMayMove = false;
    if (this.planner !== null) {
      const call = new PlannedCall(method, caller?.plan ?? null, caller?.bci ?? 0, a.frequency);
      a.plan = caller?.plan!.calleeAt(caller.bci, method) ?? this.planner.plan(call, entry.start);
    }
    if (entry.predecessors.length === 0) this.translateBlock(a);
    else jump(a, entry);
    while (a.enterNextBlock()) this.translateBlock(a);
  }

  private translateBlock(a: Activation): void {
    const { builder } = this;
    try {
      for (let step = 0; step < a.block.instructions.length && builder.isInBlock; step++) {
        a.beginInstruction(step);
        this.graph.trace?.at(a.bci);
        if (vm.options.stressDeopt) deoptimizeNowAndThen(a);
        translateInstruction(a);
      }
      if (builder.isInBlock) jump(a, a.block.successors[0]);
    } catch (signal) {
      if (signal !== PATH_ENDS) throw signal;
    }
  }

  /** `ireturn` narrows to the method's result type. A phi of narrow values is left alone, so that jumps can be threaded. */
  private narrowed(value: Node, kind: Kind): Node {
    if (kind !== 'Z' && kind !== 'B' && kind !== 'C' && kind !== 'S') return value;
    if (this.fitsOneBit(value, 4)) return value;
    if (kind === 'Z') return this.builder.binary(Op.And, value, this.builder.int(1));
    const { op, inputs, imm } = narrowing(this.graph, MEMORY_OF_KIND[kind], value)!;
    return this.builder.emit(op, Type.I32, inputs, imm);
  }

  private fitsOneBit(value: Node, depth: number): boolean {
    if (value.op !== Op.Phi) return this.builder.decide(Condition.BelowOrEqual, value, this.builder.int(1)) === true;
    return depth > 0 && value.inputs.length > 0 && value.inputs.every((input) => this.fitsOneBit(input, depth - 1));
  }
}
