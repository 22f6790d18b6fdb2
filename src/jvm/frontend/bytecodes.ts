// Translates one instruction. The opcodes come in runs that differ only in type or operation, and each run is a table.
import type { Node } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Access, Alias, Condition, isFloat } from '../../compiler/ir/types.ts';
import { target } from '../../targets/target.ts';
import { load32 } from '../../host/region.ts';
import { s2At } from '../classfile/byte-reader.ts';
import { STACK_SHUFFLES, instructionLength, operationAt, poolIndex } from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';
import { type JavaClass, classOfRecord } from '../linking/java-class.ts';
import { RETURN_ADDRESS_TAG, Site } from '../linking/records.ts';
import { peekField } from '../linking/resolution.ts';
import { constantKind, isSiteLinked } from '../linking/sites.ts';
import { Request } from '../runtime/requests.ts';
import { MEMORY_OF_KIND } from './accesses.ts';
import type { Activation } from './activation.ts';
import { branch, jump, switchOn } from './branches.ts';
import { invoke } from './calls.ts';
import { checkDivisor, checkNotNull } from './checks.ts';
import { emitThrow } from './exits.ts';
import { localIndex } from './flow.ts';
import { Speculation } from './speculation.ts';
import { OPCODE_TYPES, typeReadBy } from './liveness.ts';
import { enterBlockMonitor, exitBlockMonitor } from './monitors.ts';
import * as objects from './objects.ts';
import { typeProfileAt } from './profiles.ts';
import { checkCast, instanceOf } from './type-tests.ts';

const [I32, I64, F32, F64] = OPCODE_TYPES;

/** From `iadd`, four opcodes each, and from `ishl`, two each. */
const ARITHMETIC = [Op.Add, Op.Sub, Op.Mul, Op.Div, Op.Rem];
const BITWISE = [Op.Shl, Op.Sar, Op.Shr, Op.And, Op.Or, Op.Xor];
/** The results of `i2l` to `d2f`. */
const CONVERSIONS = [I64, F32, F64, I32, F32, F64, I32, I64, F64, I32, I64, F32];
/** `ifeq` to `ifle` have the order of the IR's signed conditions. Here they follow `fcmpl` and `fcmpg`. */
// prettier-ignore
const AFTER_NAN_IS_LESS = [
  Condition.Equal, Condition.NotEqual, Condition.NotGreaterOrEqual, Condition.GreaterOrEqual, Condition.Greater,
  Condition.NotGreater,
];
// prettier-ignore
const AFTER_NAN_IS_GREATER = [
  Condition.Equal, Condition.NotEqual, Condition.Less, Condition.NotLess, Condition.NotLessOrEqual, Condition.LessOrEqual,
];

export function translateInstruction(a: Activation): void {
  const opcode = operationAt(a.code, a.bci);
  if (opcode === Opcode.nop) return;
  if (opcode <= Opcode.ldc2_w) a.push(constant(a, opcode));
  else if (opcode <= Opcode.aload_3) a.push(a.local(localIndex(a.code, a.bci), typeReadBy(opcode)));
  else if (opcode <= Opcode.saload) arrayLoad(a, opcode - Opcode.iaload);
  else if (opcode <= Opcode.astore_3) a.setLocal(localIndex(a.code, a.bci), a.pop());
  else if (opcode <= Opcode.sastore) arrayStore(a, opcode - Opcode.iastore);
  else if (opcode <= Opcode.swap) shuffle(a, opcode);
  else if (opcode <= Opcode.lxor) a.push(arithmetic(a, opcode));
  else if (opcode === Opcode.iinc) increment(a);
  else if (opcode <= Opcode.i2s) a.push(conversion(a, opcode, a.pop()));
  else if (opcode <= Opcode.dcmpg) threeWayComparison(a, opcode);
  else if (opcode <= Opcode.return || opcode >= Opcode.ifnull) control(a, opcode);
  else if (opcode <= Opcode.putfield) fieldAccess(a, opcode);
  else if (opcode <= Opcode.invokedynamic) call(a, opcode);
  else objectOperation(a, opcode);
}

function requireLinked(a: Activation): void {
  if (!isSiteLinked(a.method, a.bci)) a.abandon(Speculation.Unlinked);
}

function linkedClass(a: Activation): JavaClass {
  requireLinked(a);
  return classOfRecord(load32(a.site + Site.Resolved));
}

function constant(a: Activation, opcode: Opcode): Node {
  const { graph } = a.builder;
  if (opcode === Opcode.aconst_null) return graph.null;
  if (opcode <= Opcode.iconst_5) return graph.int(opcode - Opcode.iconst_0);
  if (opcode <= Opcode.lconst_1) return graph.constant(I64, opcode - Opcode.lconst_0);
  if (opcode <= Opcode.fconst_2) return graph.constant(F32, opcode - Opcode.fconst_0);
  if (opcode <= Opcode.dconst_1) return graph.constant(F64, opcode - Opcode.dconst_0);
  if (opcode === Opcode.bipush) return graph.int((a.code[a.bci + 1] << 24) >> 24);
  if (opcode === Opcode.sipush) return graph.int(s2At(a.code, a.bci + 1));
  requireLinked(a);
  const kind = constantKind(a.method.owner, poolIndex(a.code, a.bci));
  const address = a.site + Site.Resolved;
  if (kind === 'L') return a.knowledge.constantInCell(load32(address));
  const access = new Access(MEMORY_OF_KIND[kind], 0, Alias.Immutable);
  return a.knowledge.constantAt(address, kind) ?? a.builder.load(access, graph.int(address));
}

function arrayLoad(a: Activation, variant: number): void {
  const index = a.pop();
  a.push(objects.loadElement(a, variant, a.pop(), index));
}

function arrayStore(a: Activation, variant: number): void {
  const value = a.pop();
  const index = a.pop();
  objects.storeElement(a, variant, a.pop(), index, value);
}

function shuffle(a: Activation, opcode: Opcode): void {
  if (opcode <= Opcode.pop2) return void (a.height -= opcode === Opcode.pop ? 1 : 2);
  const { taken, order } = STACK_SHUFFLES[opcode - Opcode.dup];
  const slots = a.stack.slice(a.height - taken, a.height);
  a.height -= taken;
  for (const index of order) a.stack[a.height++] = slots[index];
}

function arithmetic(a: Activation, opcode: Opcode): Node {
  const { builder } = a;
  const right = a.pop();
  if (opcode >= Opcode.ineg && opcode <= Opcode.dneg) return builder.unary(Op.Neg, right);
  const left = a.pop();
  if (opcode >= Opcode.ishl) return builder.binary(BITWISE[(opcode - Opcode.ishl) >> 1], left, right);
  const op = ARITHMETIC[(opcode - Opcode.iadd) >> 2];
  const type = OPCODE_TYPES[(opcode - Opcode.iadd) & 3];
  if (op === Op.Rem && isFloat(type)) {
    return builder.emit(Op.CallC, type, [left, right], target.cFunction(type === F32 ? 'fmodf' : 'fmod'));
  }
  if ((op === Op.Div || op === Op.Rem) && !isFloat(type)) checkDivisor(a, right);
  return builder.binary(op, left, right);
}

function increment(a: Activation): void {
  const { code, bci, builder } = a;
  const index = localIndex(code, bci);
  const amount = code[bci] === Opcode.wide ? s2At(code, bci + 4) : (code[bci + 2] << 24) >> 24;
  a.setLocal(index, builder.binary(Op.Add, a.local(index, I32), builder.int(amount)));
}

function conversion({ builder }: Activation, opcode: Opcode, value: Node): Node {
  if (opcode <= Opcode.d2f) return builder.unary(Op.Convert, value, CONVERSIONS[opcode - Opcode.i2l]);
  if (opcode === Opcode.i2c) return builder.binary(Op.And, value, builder.int(0xffff));
  return builder.emit(Op.SignExtend, I32, [value], opcode === Opcode.i2b ? 8 : 16);
}

/**
 * The condition of the next instruction, if that compares this one's result with zero. The two are then translated as
 * one, so that no frame state needs the result.
 */
function followingBranch({ block, step, code }: Activation): Condition | undefined {
  const next: Opcode = step + 1 < block.instructions.length ? code[block.instructions[step + 1]] : Opcode.nop;
  return next >= Opcode.ifeq && next <= Opcode.ifle ? next - Opcode.ifeq : undefined;
}

function threeWayComparison(a: Activation, opcode: Opcode): void {
  const { builder } = a;
  const right = a.pop();
  const left = a.pop();
  const nanIsLess = opcode === Opcode.fcmpl || opcode === Opcode.dcmpl;
  const asking = (condition: Condition): Condition =>
    opcode === Opcode.lcmp ? condition : (nanIsLess ? AFTER_NAN_IS_LESS : AFTER_NAN_IS_GREATER)[condition];
  const following = followingBranch(a);
  if (following !== undefined) return branch(a, asking(following), left, right);
  const isGreater = builder.compare(asking(Condition.Greater), left, right);
  a.push(builder.binary(Op.Sub, isGreater, builder.compare(asking(Condition.Less), left, right)));
}

function control(a: Activation, opcode: Opcode): void {
  const { graph } = a.builder;
  if (opcode <= Opcode.ifle) return branch(a, opcode - Opcode.ifeq, a.pop(), graph.int(0));
  if (opcode <= Opcode.if_acmpne) {
    const right = a.pop();
    return branch(a, opcode - (opcode < Opcode.if_acmpeq ? Opcode.if_icmpeq : Opcode.if_acmpeq), a.pop(), right);
  }
  switch (opcode) {
    case Opcode.ifnull:
    case Opcode.ifnonnull:
      return branch(a, opcode - Opcode.ifnull, a.pop(), graph.null);
    case Opcode.tableswitch:
    case Opcode.lookupswitch:
      return switchOn(a, a.pop());
    case Opcode.jsr:
    case Opcode.jsr_w:
      // A return address takes one slot, although it has 64 bits.
      a.stack[a.height++] = graph.long(
        (BigInt(RETURN_ADDRESS_TAG) << 32n) + BigInt(a.bci + instructionLength(a.code, a.bci)),
      );
      return jump(a, a.block.successors[0]);
    case Opcode.goto:
    case Opcode.goto_w:
    case Opcode.ret:
      return jump(a, a.block.successors[0]);
    default:
      return a.translation.returnFrom(a, opcode === Opcode.return ? null : a.pop());
  }
}

function fieldAccess(a: Activation, opcode: Opcode): void {
  requireLinked(a);
  const field = peekField(a.method.owner, poolIndex(a.code, a.bci))!;
  const value = opcode === Opcode.putfield || opcode === Opcode.putstatic ? a.pop() : null;
  const holder = field.isStatic ? null : a.pop();
  if (value === null) a.push(objects.loadField(a, field, holder));
  else objects.storeField(a, field, holder, value);
}

function call(a: Activation, opcode: Opcode): void {
  requireLinked(a);
  const result = invoke(a, opcode);
  if (result !== null) a.push(result);
}

function objectOperation(a: Activation, opcode: Opcode): void {
  if (opcode === Opcode.new) return a.push(objects.newInstance(a, linkedClass(a)));
  if (opcode === Opcode.multianewarray) {
    return a.push(objects.newNestedArrays(a, linkedClass(a), a.popSlots(a.code[a.bci + 3])));
  }
  const operand = a.pop();
  switch (opcode) {
    case Opcode.newarray:
    case Opcode.anewarray:
      return a.push(objects.newArray(a, linkedClass(a), operand));
    case Opcode.arraylength:
      return a.push(objects.lengthOf(a, operand));
    case Opcode.athrow:
      return emitThrow(a, Request.Throw, [operand]);
    case Opcode.checkcast:
    case Opcode.instanceof:
      return typeTest(a, opcode, operand);
    default:
      checkNotNull(a, operand);
      return opcode === Opcode.monitorenter ? enterBlockMonitor(a, operand) : exitBlockMonitor(a, operand);
  }
}

function typeTest(a: Activation, opcode: Opcode, object: Node): void {
  const { builder } = a;
  if (!isSiteLinked(a.method, a.bci)) {
    // Null passes without the class being resolved.
    a.guard(Speculation.Unlinked, Condition.Equal, object, builder.graph.null);
    return a.push(opcode === Opcode.checkcast ? builder.graph.null : builder.int(0));
  }
  const type = classOfRecord(load32(a.site + Site.Resolved));
  if (opcode === Opcode.checkcast) {
    checkCast(a, object, type, typeProfileAt(a.site));
    return a.push(object);
  }
  const answer = instanceOf(a, object, type, typeProfileAt(a.site));
  const following = followingBranch(a);
  return following === undefined ? a.push(answer) : branch(a, following, answer, builder.int(0));
}
