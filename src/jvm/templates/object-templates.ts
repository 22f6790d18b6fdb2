// Templates for the instructions that deal with objects: arrays, fields, calls, allocation, type tests and monitors.
import { Header } from '../../heap/layout.ts';
import { Context } from '../../host/context.ts';
import { type Address, type Register, element, field } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, NumberType } from '../../targets/macro-assembler.ts';
import { target } from '../../targets/target.ts';
import { type Kind, sizeShiftOf, slotsOf } from '../classfile/descriptors.ts';
import { Opcode } from '../classfile/opcodes.ts';
import { arrayClassOf, primitiveClass } from '../linking/define-class.ts';
import { ClassRecord, SAW_NULL, Site } from '../linking/records.ts';
import { Request } from '../runtime/requests.ts';
import { vm } from '../runtime/vm.ts';
import { type Emitter, OperandFormat, type Slots, type Template } from './emitter.ts';
import {
  type Value,
  Constant,
  accessOf,
  emitAllocation,
  emitArrayAllocation,
  emitCardMark,
  emitSubtypeTest,
  fieldOf,
  inContext,
  requestOperand,
  storeValue,
} from './object-code.ts';

function passOperands(e: Emitter, operands: readonly Value[]): void {
  operands.forEach((operand, i) => storeValue(e.masm, Access.U32, requestOperand(i), operand));
}

function throwing(e: Emitter, request: Request, ...operands: Value[]): Label {
  return e.slowPath(() => {
    passOperands(e, operands);
    e.raise(vm.stubs.request(request));
  });
}

function askForObject(e: Emitter, request: Request, object: Register, operands: readonly Value[]): void {
  passOperands(e, operands);
  e.request(vm.stubs.request(request));
  e.masm.load(Access.U32, object, inContext(Context.Result));
}

function loadAndPush(e: Emitter, kind: Kind, value: Register, address: Address): void {
  e.masm.load(accessOf(kind), value, address);
  e.push(slotsOf(kind) as Slots, value);
}

/** `value` is changed. */
function storeWithBarrier(e: Emitter, kind: Kind, address: Address, value: Register): void {
  e.masm.store(accessOf(kind), address, value);
  if (kind === 'L') emitCardMark(e.masm, address, value);
}

function profileClass(e: Emitter, type: Register): void {
  if (!e.profiling) return;
  const { masm } = e;
  const done = new Label();
  const site = e.site(0);
  const another = e.slowPath(() => {
    masm.store(Access.U32, requestOperand(0), type);
    masm.loadAddress(type, site);
    masm.store(Access.U32, requestOperand(1), type);
    masm.callCode(vm.stubs.profileClass);
    masm.load(Access.U32, type, requestOperand(0));
    masm.jump(done);
  });
  masm.branchMemory(Condition.NotEqual, 4, type, e.site(Site.FirstClass), another);
  masm.addToMemory(e.site(Site.FirstCount), 1);
  masm.bind(done);
}

/** A path that notes a null in the profile and goes on to `next`. */
function profileNull(e: Emitter, next: Label): Label {
  if (!e.profiling) return next;
  const topByte = e.site(Site.OtherCount + 3);
  return e.slowPath(() => {
    e.masm.storeInt(Access.U8, topByte, SAW_NULL >>> 24);
    e.masm.jump(next);
  });
}

// Arrays

function checkedElement(e: Emitter, kind: Kind, array: Register, index: Register): Address {
  const length = field(array, Header.ArrayLength);
  const outOfBounds = e.slowPath(() => {
    e.masm.load(Access.U32, array, length);
    passOperands(e, [index, array]);
    e.raise(vm.stubs.request(Request.ThrowIndex));
  });
  e.mayFault();
  e.masm.branchMemory(Condition.AboveOrEqual, 4, index, length, outOfBounds);
  return element(array, index, sizeShiftOf(kind), Header.ArrayData);
}

const arrayLoad =
  (kind: Kind): Template =>
  (e) => {
    const index = e.pop(1);
    const array = e.pop(1);
    loadAndPush(e, kind, array, checkedElement(e, kind, array, index));
  };

function checkArrayStore(e: Emitter, array: Register, value: Register): void {
  const { masm } = e;
  const [type, component] = [e.temp(), e.temp()];
  const done = new Label();
  masm.branchImm(Condition.Equal, 4, value, 0, done);
  masm.load(Access.U32, type, field(value, Header.Shape));
  masm.load(Access.U32, component, field(array, Header.Shape));
  masm.load(Access.U32, component, field(component, ClassRecord.Component));
  emitSubtypeTest(masm, type, component, e.temp(), e.temp(), throwing(e, Request.ThrowArrayStore, type));
  masm.bind(done);
}

/** `bastore` serves boolean arrays too, which keep only the lowest bit. */
function maskIfBooleans(e: Emitter, array: Register, value: Register): void {
  const booleans = e.temp();
  const done = new Label();
  e.masm.moveInt(booleans, arrayClassOf(primitiveClass('Z')).record);
  e.masm.branchMemory(Condition.NotEqual, 4, booleans, field(array, Header.Shape), done);
  e.masm.integerImm(IntegerOp.And, 4, value, 1);
  e.masm.bind(done);
}

const arrayStore =
  (kind: Kind): Template =>
  (e) => {
    const value = e.pop(slotsOf(kind) as Slots);
    const index = e.pop(1);
    const array = e.pop(1);
    const address = checkedElement(e, kind, array, index);
    if (kind === 'L') checkArrayStore(e, array, value);
    if (kind === 'B') maskIfBooleans(e, array, value);
    storeWithBarrier(e, kind, address, value);
  };

function arrayLength(e: Emitter): void {
  const array = e.pop(1);
  e.mayFault();
  loadAndPush(e, 'I', array, field(array, Header.ArrayLength));
}

// Fields and constants

function fieldAddress(e: Emitter, kind: Kind, isStatic: boolean): Address {
  const offset = e.resolved();
  if (isStatic) return fieldOf(offset, 0);
  const object = e.pop(1);
  e.mayFault();
  if (offset instanceof Constant) return field(object, offset.value | 0);
  const mayBeNegative = kind === 'L' && vm.options.layout === 'bidirectional';
  if (mayBeNegative) e.masm.convert(NumberType.Int, NumberType.Long, offset);
  return element(object, offset, 0, 0);
}

const getField =
  (kind: Kind, isStatic: boolean): Template =>
  (e) =>
    loadAndPush(e, kind, e.temp(), fieldAddress(e, kind, isStatic));

const putField =
  (kind: Kind, isStatic: boolean): Template =>
  (e) => {
    const value = e.pop(slotsOf(kind) as Slots);
    if (kind === 'Z') e.masm.integerImm(IntegerOp.And, 4, value, 1);
    // A static reference is a root, and needs no barrier.
    storeWithBarrier(e, isStatic && kind === 'L' ? 'I' : kind, fieldAddress(e, kind, isStatic), value);
  };

const loadConstant =
  (kind: Kind): Template =>
  (e) => {
    if (kind === 'L') return loadAndPush(e, kind, e.temp(), fieldOf(e.resolved(), 0));
    if (slotsOf(kind) === 2) return loadAndPush(e, kind, e.temp(), e.site(Site.Resolved));
    const bits = e.resolved();
    return bits instanceof Constant ? e.pushConstant(1, bits.value) : e.push(1, bits);
  };

// Calls

const invoke =
  (hasReceiver: boolean, dispatches: boolean): Template =>
  (e) => {
    const {
      result,
      arguments: [receiver],
    } = target.registers;
    e.passArguments();
    if (hasReceiver) {
      e.mayFault();
      e.masm.load(Access.U32, result, field(receiver, Header.Shape));
      if (dispatches) profileClass(e, result);
    }
    e.call();
  };

// Allocation

function allocating(
  e: Emitter,
  request: Request,
  operands: Value[],
  emitFastPath: (object: Register, slow: Label) => void,
): void {
  const object = e.temp();
  const done = new Label();
  e.settle();
  const slow = e.slowPath(() => {
    askForObject(e, request, object, operands);
    e.masm.jump(done);
  });
  emitFastPath(object, slow);
  e.masm.bind(done);
  e.push(1, object);
}

function newInstance(e: Emitter): void {
  const type = e.resolved();
  allocating(e, Request.NewInstance, [type], (object, slow) => {
    const size = e.temp();
    e.masm.load(Access.U32, size, fieldOf(type, ClassRecord.AllocationSize));
    emitAllocation(e.masm, object, type, size, slow);
  });
}

function newArray(e: Emitter): void {
  const type = e.resolved();
  const length = e.pop(1);
  allocating(e, Request.NewArray, [type, length], (array, slow) =>
    emitArrayAllocation(e.masm, array, type, length, e.temp(), slow),
  );
}

function newNestedArrays(e: Emitter): void {
  const dimensions = e.operand(3, OperandFormat.U1);
  const array = e.temp();
  e.settle();
  e.masm.loadAddress(array, e.stackSlot(dimensions));
  e.masm.store(Access.I64, requestOperand(2), array);
  askForObject(e, Request.NewNestedArrays, array, [e.resolved(), dimensions]);
  e.dropDynamic(dimensions);
  e.push(1, array);
}

// Type tests

/** Falls through for an instance, and goes to `isNull` for null. */
function testType(
  e: Emitter,
  object: Register,
  isNull: Label,
  onFailure: (type: Register, wanted: Value) => Label,
): void {
  const type = e.temp();
  const wanted = e.resolved();
  e.masm.branchImm(Condition.Equal, 4, object, 0, profileNull(e, isNull));
  e.masm.load(Access.U32, type, field(object, Header.Shape));
  profileClass(e, type);
  emitSubtypeTest(e.masm, type, wanted, e.temp(), e.temp(), onFailure(type, wanted));
}

function checkCast(e: Emitter): void {
  const object = e.pop(1);
  const done = new Label();
  testType(e, object, done, (type, wanted) => throwing(e, Request.ThrowCast, type, wanted));
  e.masm.bind(done);
  e.push(1, object);
}

function instanceOf(e: Emitter): void {
  const object = e.pop(1);
  const answer = e.temp();
  const done = new Label();
  e.masm.moveInt(answer, 0);
  testType(e, object, done, () => done);
  e.masm.moveInt(answer, 1);
  e.masm.bind(done);
  e.push(1, answer);
}

// Monitors and exceptions

const monitor =
  (stub: () => number): Template =>
  (e) => {
    passOperands(e, [e.pop(1)]);
    e.settle();
    e.request(stub());
  };

function throwObject(e: Emitter): void {
  passOperands(e, [e.pop(1)]);
  e.raise(vm.stubs.request(Request.Throw));
}

/** Adds, by opcode, the templates that need no linking. */
export function addObjectTemplates(templates: Template[]): void {
  [...'IJFDLBCS'].forEach((kind, i) => {
    templates[Opcode.iaload + i] = arrayLoad(kind as Kind);
    templates[Opcode.iastore + i] = arrayStore(kind as Kind);
  });
  templates[Opcode.arraylength] = arrayLength;
  templates[Opcode.athrow] = throwObject;
  templates[Opcode.monitorenter] = monitor(() => vm.stubs.locks.enter);
  templates[Opcode.monitorexit] = monitor(() => vm.stubs.locks.exit);
}

/** Adds the templates of instructions that are linked first, by opcode and then by the kind of field or constant. */
export function addLinkedTemplates(add: (opcode: Opcode, kind: Kind, template: Template) => void): void {
  for (const kind of 'ZBCSIJL' as Iterable<Kind>) {
    add(Opcode.getstatic, kind, getField(kind, true));
    add(Opcode.putstatic, kind, putField(kind, true));
    add(Opcode.getfield, kind, getField(kind, false));
    add(Opcode.putfield, kind, putField(kind, false));
  }
  for (const kind of ['I', 'L'] as const) {
    add(Opcode.ldc, kind, loadConstant(kind));
    add(Opcode.ldc_w, kind, loadConstant(kind));
  }
  add(Opcode.ldc2_w, 'J', loadConstant('J'));
  add(Opcode.invokevirtual, 'V', invoke(true, true));
  add(Opcode.invokeinterface, 'V', invoke(true, true));
  add(Opcode.invokespecial, 'V', invoke(true, false));
  add(Opcode.invokestatic, 'V', invoke(false, false));
  add(Opcode.invokedynamic, 'V', invoke(false, false));
  add(Opcode.new, 'V', newInstance);
  add(Opcode.newarray, 'V', newArray);
  add(Opcode.anewarray, 'V', newArray);
  add(Opcode.multianewarray, 'V', newNestedArrays);
  add(Opcode.checkcast, 'V', checkCast);
  add(Opcode.instanceof, 'V', instanceOf);
}
