// Fields, array elements and allocation.
import type { Node } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Access, Alias, Condition, Memory, Type } from '../../compiler/ir/types.ts';
import { Header, OBJECT_ALIGNMENT } from '../../heap/layout.ts';
import { Context } from '../../host/context.ts';
import { sizeShiftOf } from '../classfile/descriptors.ts';
import type { JavaClass } from '../linking/java-class.ts';
import type { JavaField } from '../linking/members.ts';
import { SLOT_SIZE } from '../linking/records.ts';
import { arrayLength, classOf } from '../runtime/objects.ts';
import { Request } from '../runtime/requests.ts';
import { ELEMENTS, ELEMENT_KINDS, LENGTH } from './accesses.ts';
import type { Activation } from './activation.ts';
import { checkIndex, checkNotNull } from './checks.ts';
import { emitExit } from './exits.ts';
import { Speculation } from './speculation.ts';
import { checkArrayStore } from './type-tests.ts';

/** Keeps the size of an array of any type within what `Allocate` accepts. */
const LONGEST_INLINE_ARRAY = 1 << 27;
const MOST_INLINE_ROWS = 16;

/** Threads share one processor, so a volatile access needs only to keep the compiler from moving others past it. */
export function fence(a: Activation): void {
  a.builder.emit(Op.Fence, Type.Void, []);
}

/** `holder` is null for a static. */
export function loadField(a: Activation, field: JavaField, holder: Node | null): Node {
  const { builder, knowledge } = a;
  if (holder !== null) checkNotNull(a, holder);
  const constant = knowledge.constantField(field, holder);
  if (constant !== null) return constant;
  let access = knowledge.accessOf(field);
  // The collector clears a referent, at any safepoint.
  const isReferent = field.name === 'referent' && field.owner.name === 'java/lang/ref/Reference';
  if (field.isVolatile || isReferent) access = new Access(access.memory, access.displacement, Alias.Any);
  const firstNew = builder.graph.nodeCount;
  const value = builder.load(access, holder ?? builder.int(field.offset));
  if (value.id >= firstNew) knowledge.declare(value, field);
  if (field.isVolatile) fence(a);
  return value;
}

export function storeField(a: Activation, field: JavaField, holder: Node | null, value: Node): void {
  const { builder } = a;
  if (holder !== null) checkNotNull(a, holder);
  const stored = field.kind === 'Z' ? builder.binary(Op.And, value, builder.int(1)) : value;
  builder.store(a.knowledge.accessOf(field), stored, holder ?? builder.int(field.offset));
  if (field.isVolatile) fence(a);
}

export function lengthOf(a: Activation, array: Node): Node {
  checkNotNull(a, array);
  const object = a.knowledge.objectOf(array);
  const isConstant = object !== 0 && classOf(object).component !== undefined;
  return isConstant ? a.builder.int(arrayLength(object)) : a.builder.load(LENGTH, array);
}

/** `variant` is an index into `ELEMENT_KINDS`. */
export function loadElement(a: Activation, variant: number, array: Node, index: Node): Node {
  const { builder, knowledge } = a;
  checkIndex(a, index, lengthOf(a, array));
  const constant = knowledge.constantElement(array, index);
  if (constant !== null) return constant;
  const firstNew = builder.graph.nodeCount;
  const value = builder.load(ELEMENTS[variant], array, index);
  if (value.type === Type.Ref && value.id >= firstNew) {
    // The node outlives the tests on this path, so what they showed of the array must not be used.
    const component = (array.op === Op.Root ? knowledge.exactClass(array) : knowledge.declaredClass(array))?.component;
    if (component !== undefined) knowledge.declare(value, component);
  }
  return value;
}

export function storeElement(a: Activation, variant: number, array: Node, index: Node, value: Node): void {
  checkIndex(a, index, lengthOf(a, array));
  if (value.type === Type.Ref) checkArrayStore(a, array, value);
  const stored = ELEMENT_KINDS[variant] === 'B' ? narrowedForArray(a, array, value) : value;
  a.builder.store(ELEMENTS[variant], stored, array, index);
}

/** `bastore` keeps only the lowest bit if the array is one of booleans. */
function narrowedForArray(a: Activation, array: Node, value: Node): Node {
  const { builder, knowledge } = a;
  const bit = builder.binary(Op.And, value, builder.int(1));
  if (bit === value) return value;
  return builder.select(Condition.Equal, knowledge.shapeOf(array), builder.int(a.translation.booleanArray), bit, value);
}

export function newInstance(a: Activation, type: JavaClass): Node {
  const { builder } = a;
  const shape = builder.int(type.record);
  if (type.hasFinalizer || type.name === 'java/lang/Class') return emitExit(a, Request.NewInstance, [shape], Type.Ref);
  return builder.safepoint(
    Op.Allocate,
    Type.Ref,
    [builder.int(type.instanceSize), shape],
    a.callState(),
    type.prefixSize,
  );
}

/** `type` is the array's class. */
export function newArray(a: Activation, type: JavaClass, length: Node): Node {
  const { builder } = a;
  const shape = builder.int(type.record);
  if (!a.maySpeculate(Speculation.SmallArray)) return emitExit(a, Request.NewArray, [shape, length], Type.Ref);
  a.guard(Speculation.SmallArray, Condition.Below, length, builder.int(LONGEST_INLINE_ARRAY));
  const data = builder.binary(Op.Shl, length, builder.int(sizeShiftOf(type.component!.kind)));
  const padded = builder.binary(Op.Add, data, builder.int(Header.ArrayData + OBJECT_ALIGNMENT - 1));
  const size = builder.binary(Op.And, padded, builder.int(-OBJECT_ALIGNMENT));
  return builder.safepoint(Op.Allocate, Type.Ref, [size, shape, length], a.callState());
}

/** How many arrays of the last dimension there are, or Infinity unless the other lengths are positive constants. */
function rowCount(lengths: Node[]): number {
  return lengths.slice(0, -1).reduce((rows, { op, imm }) => (op === Op.Const && imm > 0 ? rows * imm : Infinity), 1);
}

function newRows(a: Activation, type: JavaClass, [length, ...inner]: Node[]): Node {
  const array = newArray(a, type, length);
  for (let i = 0; inner.length > 0 && i < length.imm; i++) {
    const row = newRows(a, type.component!, inner);
    a.builder.store(ELEMENTS[ELEMENT_KINDS.indexOf('L')], row, array, a.builder.int(i));
  }
  return array;
}

/** A few rows are made in line. Otherwise the host gets the lengths in the context's argument slots, which no call is using. */
export function newNestedArrays(a: Activation, type: JavaClass, lengths: Node[]): Node {
  if (rowCount(lengths) <= MOST_INLINE_ROWS && a.maySpeculate(Speculation.SmallArray)) return newRows(a, type, lengths);
  const { builder } = a;
  const { context } = builder.graph;
  lengths.forEach((length, i) => {
    builder.store(new Access(Memory.I32, Context.Arguments + SLOT_SIZE * i, Alias.Any), length, context);
  });
  const first = builder.binary(Op.Add, context, builder.graph.constant(Type.I64, Context.Arguments));
  return emitExit(a, Request.NewNestedArrays, [builder.int(type.record), builder.int(lengths.length), first], Type.Ref);
}
