// Templates for constants, locals, the operand stack, arithmetic and control flow.
import {
  Access,
  Condition,
  type FloatOp,
  IntegerOp,
  NumberType,
  type Width,
  opposite,
} from '../../targets/macro-assembler.ts';
import { target } from '../../targets/target.ts';
import { STACK_SHUFFLES } from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';
import { Request } from '../runtime/requests.ts';
import { vm } from '../runtime/vm.ts';
import { type Emitter, OperandFormat, type Slots, type Template } from './emitter.ts';
import { Constant, type Value } from './object-code.ts';

// Typed opcodes come in the order int, long, float, double and, for some, reference.
const slotsOfType = (type: number): Slots => (type === NumberType.Long || type === NumberType.Double ? 2 : 1);
const widthOf = (slots: Slots): Width => (slots === 2 ? 8 : 4);

function floatBits(value: number): number {
  return new Uint32Array(Float32Array.of(value).buffer)[0];
}

function doubleBits(value: number): bigint {
  return new BigInt64Array(Float64Array.of(value).buffer)[0];
}

const constant =
  (slots: Slots, bits: number | bigint): Template =>
  (e) =>
    e.pushConstant(slots, bits);

const immediate =
  (format: OperandFormat): Template =>
  (e) => {
    const value = e.operand(1, format);
    if (value instanceof Constant) e.pushConstant(1, value.value);
    else e.push(1, value);
  };

function increment(e: Emitter, index: Value, amount: Value): void {
  const local = e.localForUpdate(index);
  const value = e.temp();
  e.masm.load(Access.U32, value, local);
  if (amount instanceof Constant) e.masm.integerImm(IntegerOp.Add, 4, value, amount.value);
  else e.masm.integer(IntegerOp.Add, 4, value, amount);
  e.masm.store(Access.I64, local, value);
}

function returnFromSubroutine(e: Emitter, index: Value): void {
  const local = e.localForUpdate(index);
  const address = e.temp();
  e.masm.load(Access.U32, address, local);
  // The frame must stop claiming to be in the subroutine: see slot-types.ts.
  e.masm.storeInt(Access.I64, local, 0);
  e.returnFromSubroutine(address);
}

const integer =
  (operation: IntegerOp, slots: Slots): Template =>
  (e) => {
    const width = widthOf(slots);
    const right = e.popValue(operation >= IntegerOp.Shl ? 1 : slots);
    const left = e.pop(slots);
    if (operation === IntegerOp.Div || operation === IntegerOp.Rem) {
      const byZero = (): void => e.raise(vm.stubs.request(Request.ThrowDivide));
      if (!(right instanceof Constant)) e.masm.branchImm(Condition.Equal, width, right, 0, e.slowPath(byZero));
      else if (right.value === 0) byZero();
    }
    if (right instanceof Constant) e.masm.integerImm(operation, width, left, right.value);
    else e.masm.integer(operation, width, left, right);
    e.push(slots, left);
  };

const float =
  (operation: FloatOp, slots: Slots): Template =>
  (e) => {
    const right = e.pop(slots);
    const left = e.pop(slots);
    e.masm.float(operation, widthOf(slots), left, right);
    e.push(slots, left);
  };

const floatRemainder =
  (slots: Slots): Template =>
  (e) => {
    const right = e.pop(slots);
    const left = e.pop(slots);
    e.settle();
    e.masm.callFloatFunction(target.cFunction(slots === 2 ? 'fmod' : 'fmodf'), widthOf(slots), left, right, left);
    e.push(slots, left);
  };

const negate =
  (type: NumberType): Template =>
  (e) => {
    const slots = slotsOfType(type);
    const value = e.pop(slots);
    if (type < NumberType.Float) {
      e.masm.negate(widthOf(slots), value);
    } else {
      const sign = e.temp();
      e.masm.moveLong(sign, slots === 2 ? doubleBits(-0) : BigInt(floatBits(-0)));
      e.masm.integer(IntegerOp.Xor, widthOf(slots), value, sign);
    }
    e.push(slots, value);
  };

const convert =
  (from: NumberType, to: NumberType): Template =>
  (e) => {
    const value = e.pop(slotsOfType(from));
    e.masm.convert(from, to, value);
    e.push(slotsOfType(to), value);
  };

const narrow =
  (access: Access): Template =>
  (e) => {
    const value = e.pop(1);
    e.masm.narrow(access, value);
    e.push(1, value);
  };

/** Longs are never unordered, and pass 0. */
const compare =
  (slots: Slots, whenUnordered: -1 | 0 | 1): Template =>
  (e) => {
    const right = e.pop(slots);
    const left = e.pop(slots);
    if (whenUnordered === 0) e.masm.compareLongs(left, right);
    else e.masm.compareFloats(widthOf(slots), left, right, whenUnordered);
    e.push(1, left);
  };

const branch =
  (condition: Condition, operands: 1 | 2): Template =>
  (e) => {
    const right = operands === 2 ? e.popValue(1) : new Constant(0);
    const left = e.pop(1);
    e.branch((label, inverted) => {
      const tested = inverted ? opposite(condition) : condition;
      if (right instanceof Constant) e.masm.branchImm(tested, 4, left, right.value, label);
      else e.masm.branch(tested, 4, left, right, label);
    });
  };

const returnValue =
  (slots: Slots): Template =>
  (e) => {
    e.masm.move(target.registers.result, e.pop(slots));
    e.leave();
  };

/** The instructions that name a local, by opcode. `wide` changes only how their operands are read. */
export function localTemplates(wide: boolean): Template[] {
  const templates: Template[] = [];
  const index = (e: Emitter): Value => (wide ? e.operand(2, OperandFormat.U2) : e.operand(1, OperandFormat.U1));
  for (let type = 0; type < 5; type++) {
    templates[Opcode.iload + type] = (e) => e.pushLocal(slotsOfType(type), index(e));
    templates[Opcode.istore + type] = (e) => e.popToLocal(slotsOfType(type), index(e));
  }
  templates[Opcode.iinc] = (e) =>
    increment(e, index(e), wide ? e.operand(4, OperandFormat.S2) : e.operand(2, OperandFormat.S1));
  templates[Opcode.ret] = (e) => returnFromSubroutine(e, index(e));
  return templates;
}

function addConstants(templates: Template[]): void {
  templates[Opcode.nop] = () => undefined;
  templates[Opcode.aconst_null] = constant(1, 0);
  for (let value = -1; value <= 5; value++) templates[Opcode.iconst_0 + value] = constant(1, value);
  for (const value of [0, 1, 2]) templates[Opcode.fconst_0 + value] = constant(1, floatBits(value));
  for (const value of [0, 1]) {
    templates[Opcode.lconst_0 + value] = constant(2, BigInt(value));
    templates[Opcode.dconst_0 + value] = constant(2, doubleBits(value));
  }
  templates[Opcode.bipush] = immediate(OperandFormat.S1);
  templates[Opcode.sipush] = immediate(OperandFormat.S2);
}

function addMoves(templates: Template[]): void {
  for (let type = 0; type < 5; type++) {
    for (let local = 0; local < 4; local++) {
      const index = new Constant(local);
      templates[Opcode.iload_0 + 4 * type + local] = (e) => e.pushLocal(slotsOfType(type), index);
      templates[Opcode.istore_0 + 4 * type + local] = (e) => e.popToLocal(slotsOfType(type), index);
    }
  }
  templates[Opcode.pop] = (e) => e.drop(1);
  templates[Opcode.pop2] = (e) => e.drop(2);
  STACK_SHUFFLES.forEach(({ taken, order }, i) => (templates[Opcode.dup + i] = (e) => e.shuffle(taken, order)));
}

function addArithmetic(templates: Template[]): void {
  for (const slots of [1, 2] as const) {
    const long = slots - 1;
    // The portable operations are in the order of the opcodes.
    for (let i = IntegerOp.Add; i <= IntegerOp.Rem; i++) {
      templates[Opcode.iadd + 4 * i + long] = integer(i, slots);
      templates[Opcode.fadd + 4 * i + long] = i === IntegerOp.Rem ? floatRemainder(slots) : float(i as number, slots);
    }
    for (let i = 0; i < 3; i++) {
      templates[Opcode.ishl + 2 * i + long] = integer(IntegerOp.Shl + i, slots);
      templates[Opcode.iand + 2 * i + long] = integer(IntegerOp.And + i, slots);
    }
    templates[Opcode.fcmpl + 2 * long] = compare(slots, -1);
    templates[Opcode.fcmpg + 2 * long] = compare(slots, 1);
  }
  templates[Opcode.lcmp] = compare(2, 0);
  let conversion = Opcode.i2l;
  for (let from = NumberType.Int; from <= NumberType.Double; from++) {
    templates[Opcode.ineg + from] = negate(from);
    for (let to = NumberType.Int; to <= NumberType.Double; to++)
      if (to !== from) templates[conversion++] = convert(from, to);
  }
  templates[Opcode.i2b] = narrow(Access.I8);
  templates[Opcode.i2c] = narrow(Access.U16);
  templates[Opcode.i2s] = narrow(Access.I16);
}

function addControlFlow(templates: Template[]): void {
  for (let condition = Condition.Equal; condition <= Condition.LessOrEqual; condition++) {
    templates[Opcode.ifeq + condition] = branch(condition, 1);
    templates[Opcode.if_icmpeq + condition] = branch(condition, 2);
  }
  for (const condition of [Condition.Equal, Condition.NotEqual]) {
    templates[Opcode.ifnull + condition] = branch(condition, 1);
    templates[Opcode.if_acmpeq + condition] = branch(condition, 2);
  }
  templates[Opcode.goto] = templates[Opcode.goto_w] = (e) => e.goto();
  templates[Opcode.jsr] = templates[Opcode.jsr_w] = (e) => e.callSubroutine();
  templates[Opcode.tableswitch] = (e) => e.tableSwitch(e.pop(1));
  templates[Opcode.lookupswitch] = (e) => e.lookupSwitch(e.pop(1));
  for (let type = 1; type < 5; type++) templates[Opcode.ireturn + type] = returnValue(slotsOfType(type));
  templates[Opcode.ireturn] = (e) => {
    const value = e.pop(1);
    e.narrowResult(value);
    e.masm.move(target.registers.result, value);
    e.leave();
  };
  templates[Opcode.return] = (e) => e.leave();
}

/** By opcode. */
export function valueTemplates(): Template[] {
  const templates = localTemplates(false);
  for (const add of [addConstants, addMoves, addArithmetic, addControlFlow]) add(templates);
  return templates;
}
