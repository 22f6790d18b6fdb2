// Method summaries: whether a method may return one of its arguments, or let it escape.
// Molnár 2009, "Escape Analysis and Stack Allocation of Java Objects in the CACAO VM". Departures: a summary is made on
// demand from bytecode, so it does not depend on the order of compilation; and it is for an argument of one exact class,
// which decides the virtual calls on that argument. No other virtual call is followed, so no new class can break it.
import { type EscapeOracle, Fate } from '../../compiler/passes/stack-allocation.ts';
import { Shape, ShapeKind } from '../../heap/layout.ts';
import { objectsPinned } from '../../host/memory/locks.ts';
import { load32, u8 } from '../../host/region.ts';
import { signatureOf } from '../classfile/descriptors.ts';
import { isSubroutineCall, operationAt, poolIndex } from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';
import { methodOfCallee } from '../linking/callees.ts';
import { type JavaClass, classOfRecord } from '../linking/java-class.ts';
import type { JavaMethod } from '../linking/members.ts';
import { Site } from '../linking/records.ts';
import { peekMethod } from '../linking/resolution.ts';
import { hasIntrinsicStub } from '../templates/intrinsics/index.ts';
import { stepSlots } from '../templates/slot-types.ts';
import { Declined, Flow, type FlowBlock, isReferenceLoad, localIndex } from './flow.ts';
import { trySelect } from './hierarchy.ts';

const LONGEST_METHOD = 600;
const MOST_DEPTH = 6;
/** The bytecode that one question from the compiler may have analysed. */
const MOST_BYTES = 3000;

/** The natives that are known to keep none of their arguments. */
const HARMLESS_NATIVES = new Set([
  'java/lang/Object.getClass',
  'java/lang/Object.hashCode',
  'java/lang/System.arraycopy',
  'java/lang/System.identityHashCode',
]);

/** Marks a slot that may hold the argument. It is above the marks that `stepSlots` makes. */
const ARGUMENT = 2;

/** By method, then by class record plus slot times 2^32. */
const summaries = new Map<JavaMethod, Map<number, Fate>>();
let bytesLeft = 0;

/** Once classes have been unloaded, a record may come to mean another class. */
export function forgetSummaries(): void {
  summaries.clear();
}

export const escapeOracle: EscapeOracle = {
  // The collector must find each soft, weak or phantom reference in the heap.
  mayLiveInFrame: (shape) => u8[shape + Shape.Kind] <= ShapeKind.ReferenceArray,
  fateOfArgument(callee, slot, shape) {
    const method = methodOfCallee(callee);
    if (method.record !== callee) return Fate.Escapes;
    bytesLeft = MOST_BYTES;
    return objectsPinned.during(() => summaryOf(method, slot, classOfRecord(shape), 0));
  },
};

function summaryOf(method: JavaMethod, slot: number, type: JavaClass, depth: number): Fate {
  if (method.isNative) return HARMLESS_NATIVES.has(`${method.owner.name}.${method.name}`) ? Fate.Stays : Fate.Escapes;
  const key = type.record + slot * 2 ** 32;
  let known = summaries.get(method);
  if (known?.has(key)) return known.get(key)!;
  if (method.isAbstract || !method.owner.isLinked || method.showsItsLocals || hasIntrinsicStub(method))
    return Fate.Escapes;
  const { length } = method.code.bytes;
  if (depth > MOST_DEPTH || length > Math.min(LONGEST_METHOD, bytesLeft)) return Fate.Escapes;
  bytesLeft -= length;

  if (known === undefined) summaries.set(method, (known = new Map()));
  // This is the answer for any other method that calls back meanwhile.
  known.set(key, Fate.Escapes);
  try {
    known.set(key, new Tracker(method, slot, type, depth).run());
  } catch (error) {
    if (!(error instanceof Declined)) throw error;
  }
  return known.get(key)!;
}

/** Follows one argument through the locals and the operand stack of one method. */
class Tracker {
  /** The worst so far, which is also what the method's calls of itself are taken to do. */
  private fate = Fate.Stays;
  /** By block: the slots on entry. */
  private readonly entries: (number[] | undefined)[] = [];
  private readonly pending = new Set<FlowBlock>();
  private readonly recursiveBlocks = new Set<FlowBlock>();

  constructor(
    private readonly method: JavaMethod,
    private readonly slot: number,
    private readonly type: JavaClass,
    private readonly depth: number,
  ) {}

  run(): Fate {
    const { code } = this.method;
    const locals = new Array<number>(code.maxLocals).fill(0);
    locals[this.slot] = ARGUMENT;
    this.flowTo(new Flow(code, 0).blocks[0], locals);
    for (const block of this.pending) {
      this.pending.delete(block);
      const slots = this.entries[block.index]!.slice();
      for (const bci of block.instructions) {
        for (const handler of block.handlers) this.flowTo(handler.block, [...slots.slice(0, code.maxLocals), 0]);
        if (!this.step(block, bci, slots)) return Fate.Escapes;
      }
      for (const successor of block.successors) this.flowTo(successor, slots);
    }
    return this.fate;
  }

  private flowTo(block: FlowBlock, slots: number[]): void {
    const entry = this.entries[block.index];
    if (entry === undefined) {
      this.entries[block.index] = slots.slice();
      this.pending.add(block);
      return;
    }
    for (let i = 0; i < slots.length; i++) {
      if (slots[i] !== ARGUMENT || entry[i] === ARGUMENT) continue;
      entry[i] = ARGUMENT;
      this.pending.add(block);
    }
  }

  /** Returns false if the argument escapes. */
  private step(block: FlowBlock, bci: number, slots: number[]): boolean {
    const { bytes } = this.method.code;
    const opcode = operationAt(bytes, bci);
    const isOnTop = slots[slots.length - 1] === ARGUMENT;
    let yieldsArgument = false;
    if (isReferenceLoad(bytes, bci)) {
      yieldsArgument = slots[localIndex(bytes, bci)] === ARGUMENT;
    } else if (opcode === Opcode.checkcast) {
      yieldsArgument = isOnTop;
    } else if (opcode >= Opcode.invokevirtual && opcode <= Opcode.invokedynamic) {
      const fate = this.fateInCall(block, bci, slots);
      if (fate === Fate.Escapes) return false;
      yieldsArgument = fate === Fate.Returned;
    } else if (opcode === Opcode.areturn && isOnTop && this.fate === Fate.Stays) {
      this.fate = Fate.Returned;
      for (const recursive of this.recursiveBlocks) this.pending.add(recursive);
    } else if (isSubroutineCall(opcode) || (isOnTop && keepsOperand(opcode))) {
      return false;
    }
    stepSlots(this.method, slots, bci);
    if (yieldsArgument) slots[slots.length - 1] = ARGUMENT;
    return true;
  }

  private fateInCall(block: FlowBlock, bci: number, slots: number[]): Fate {
    const { owner, code } = this.method;
    const opcode: Opcode = code.bytes[bci];
    if (!slots.includes(ARGUMENT, code.maxLocals)) return Fate.Stays;
    const { parameterSlots } = signatureOf(owner.file!.pool.memberDescriptor(poolIndex(code.bytes, bci)));
    const operands = slots.slice(
      slots.length - parameterSlots - (opcode <= Opcode.invokespecial || opcode === Opcode.invokeinterface ? 1 : 0),
    );
    if (!operands.includes(ARGUMENT)) return Fate.Stays;
    const target = this.certainTarget(bci, operands);
    if (target === undefined) return Fate.Escapes;
    let fate = Fate.Stays;
    for (let slot = 0; slot < operands.length && fate !== Fate.Escapes; slot++) {
      if (operands[slot] !== ARGUMENT) continue;
      const isRecursive = target === this.method && slot === this.slot;
      if (isRecursive) this.recursiveBlocks.add(block);
      fate = Math.max(fate, isRecursive ? this.fate : summaryOf(target, slot, this.type, this.depth + 1));
    }
    return fate;
  }

  /** The method that the call runs whenever the argument is among its operands. */
  private certainTarget(bci: number, operands: number[]): JavaMethod | undefined {
    const { method } = this;
    const { bytes } = method.code;
    if (bytes[bci] === Opcode.invokedynamic) return undefined;
    const resolved = peekMethod(method.owner, poolIndex(bytes, bci));
    if (resolved === undefined || resolved.isStaticallyBound) return resolved;
    if (bytes[bci] !== Opcode.invokespecial) {
      return operands.includes(ARGUMENT, 1) ? undefined : trySelect(this.type, resolved);
    }
    const linked = method.position < 0 ? 0 : load32(method.site(bci) + Site.Resolved);
    return linked === 0 ? undefined : methodOfCallee(linked);
  }
}

/** Whether the instruction puts its last operand where it may outlive the call. Bytecode need not release a lock. */
function keepsOperand(opcode: Opcode): boolean {
  return (
    opcode === Opcode.putfield ||
    opcode === Opcode.putstatic ||
    opcode === Opcode.aastore ||
    opcode === Opcode.athrow ||
    opcode === Opcode.monitorenter
  );
}
