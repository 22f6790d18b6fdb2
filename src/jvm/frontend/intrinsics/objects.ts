// Intrinsics for objects, classes, arrays and strings.
import { RARELY } from '../../../compiler/ir/builder.ts';
import type { Node } from '../../../compiler/ir/graph.ts';
import { Op } from '../../../compiler/ir/ops.ts';
import { Access, Condition, Memory, Type } from '../../../compiler/ir/types.ts';
import { Header } from '../../../heap/layout.ts';
import { load32 } from '../../../host/region.ts';
import { methodRecord } from '../../linking/callees.ts';
import { isTransparent } from '../../linking/callers.ts';
import { type JavaClass, classOfRecord } from '../../linking/java-class.ts';
import type { JavaMethod } from '../../linking/members.ts';
import { classOfMirror, mirrorRecordField } from '../../linking/mirrors.ts';
import { ClassFlag, ClassRecord, HeaderWord, ThreadRecord } from '../../linking/records.ts';
import { ELEMENTS, ELEMENT_KINDS, FIXED_CELL, HEADER_WORD, fixedWord } from '../accesses.ts';
import type { Activation } from '../activation.ts';
import { emitCall } from '../exits.ts';
import { Speculation } from '../speculation.ts';
import { Merge } from '../merge.ts';
import { newArray } from '../objects.ts';
import { NO_PROFILE } from '../profiles.ts';
import { instanceOf } from '../type-tests.ts';
import type { Intrinsic, IntrinsicTable } from './intrinsic.ts';

/** A UTF-16 string keeps its characters in a byte array. */
const CHAR_IN_BYTES = new Access(Memory.U16, Header.ArrayData, ELEMENTS[ELEMENT_KINDS.indexOf('B')].alias, 1);

/** The class that a constant java.lang.Class stands for. */
export function constantClass(a: Activation, mirror: Node): JavaClass | undefined {
  const object = a.knowledge.objectOf(mirror);
  return object === 0 ? undefined : classOfMirror(object);
}

function referenceInCell({ builder }: Activation, cell: Node): Node {
  const reference = builder.load(FIXED_CELL, cell);
  builder.assume(Condition.NotEqual, reference, builder.graph.null);
  return reference;
}

function getClass(a: Activation, [object]: Node[]): Node {
  const shape = a.knowledge.shapeOf(object);
  if (shape.op === Op.Const) return a.knowledge.constantInCell(classOfRecord(shape.imm).mirror.cell);
  return referenceInCell(a, a.builder.load(fixedWord(ClassRecord.MirrorCell), shape));
}

/** The method itself chooses a hash that is not chosen yet, and deals with null. */
function identityHash(a: Activation, [object]: Node[], method: JavaMethod): Node | null {
  const { builder } = a;
  const merge = new Merge(builder);
  merge.when(Condition.Equal, object, builder.graph.null, RARELY, () => builder.int(0));
  if (builder.isInBlock) {
    const hash = builder.binary(Op.Shr, builder.load(HEADER_WORD, object), builder.int(HeaderWord.HashShift));
    merge.when(Condition.NotEqual, hash, builder.int(0), 0.95, () => hash);
    merge.otherwise(() => emitCall(a, builder.int(methodRecord(method)), [object], Type.I32));
  }
  return merge.finish();
}

function hasClassFlag(flag: ClassFlag): Intrinsic {
  return (a, [mirror]) => {
    const { builder } = a;
    const known = constantClass(a, mirror);
    const flags = known
      ? builder.int(load32(known.record + ClassRecord.Flags))
      : builder.load(fixedWord(ClassRecord.Flags), builder.load(fixedWord(mirrorRecordField.offset), mirror));
    return builder.compare(Condition.NotEqual, builder.binary(Op.And, flags, builder.int(flag)), builder.int(0));
  };
}

function isInstance(a: Activation, [mirror, object]: Node[]): Node | undefined {
  const type = constantClass(a, mirror);
  return type && instanceOf(a, object, type, NO_PROFILE);
}

function cast(a: Activation, [mirror, object]: Node[]): Node | undefined {
  const { builder } = a;
  const type = constantClass(a, mirror);
  if (type === undefined || !a.maySpeculate(Speculation.UsualArguments)) return undefined;
  const merge = new Merge(builder);
  merge.when(Condition.NotEqual, object, builder.graph.null, 0.9, () => {
    a.guard(Speculation.UsualArguments, Condition.NotEqual, instanceOf(a, object, type, NO_PROFILE), builder.int(0));
    return null;
  });
  merge.otherwise(() => null);
  merge.finish();
  return object;
}

function isAssignableFrom(a: Activation, operands: Node[]): Node | undefined {
  const [type, other] = operands.map((mirror) => constantClass(a, mirror));
  return type && other && a.builder.int(Number(other.isSubtypeOf(type)));
}

function checkIndex(a: Activation, [index, length]: Node[]): Node | undefined {
  if (!a.maySpeculate(Speculation.UsualArguments)) return undefined;
  a.guard(Speculation.UsualArguments, Condition.GreaterOrEqual, length, a.builder.graph.constant(length.type, 0));
  a.guard(Speculation.UsualArguments, Condition.Below, index, length);
  return index;
}

/** It is fixed for the life of a frame, except in the methods that mount virtual threads, which are never inlined. */
function currentThread(a: Activation): Node | undefined {
  let outermost = a;
  while (outermost.caller !== null) outermost = outermost.caller;
  if (outermost.method.hasHint('ChangesCurrentThread')) return undefined;
  return referenceInCell(a, a.builder.load(fixedWord(ThreadRecord.ObjectCell), a.builder.graph.context));
}

/** A constant once the method that asks is inlined, which the library forces for reflection. */
function getCallerClass(a: Activation): Node | undefined {
  let { caller } = a;
  while (caller !== null && isTransparent(caller.method)) caller = caller.caller;
  return caller === null ? undefined : a.knowledge.constantInCell(caller.method.owner.mirror.cell);
}

/** For a constant element type whose array class exists already. */
export function newArrayOf(a: Activation, mirror: Node, length: Node): Node | undefined {
  const type = constantClass(a, mirror)?.arrayClass;
  return type && newArray(a, type, length);
}

export const OBJECT_INTRINSICS: IntrinsicTable = {
  'java/lang/Object': { getClass, hashCode: identityHash, '<init>': () => null },
  'java/lang/System': { identityHashCode: identityHash },
  'java/lang/Thread': { currentThread, ensureMaterializedForStackWalk: () => null },
  'java/lang/Class': {
    isInstance,
    cast,
    isAssignableFrom,
    isArray: hasClassFlag(ClassFlag.Array),
    isInterface: hasClassFlag(ClassFlag.Interface),
    isPrimitive: hasClassFlag(ClassFlag.Primitive),
  },
  'java/lang/reflect/Array': { newArray: (a, [mirror, length]) => newArrayOf(a, mirror, length) },
  'jdk/internal/reflect/Reflection': { getCallerClass },
  'jdk/internal/util/Preconditions': { checkIndex },
  // The callers of these two have checked the bounds.
  'java/lang/StringUTF16': {
    getChar: ({ builder }, [bytes, index]) => builder.load(CHAR_IN_BYTES, bytes, index),
    putChar: ({ builder }, [bytes, index, value]) => {
      builder.store(CHAR_IN_BYTES, value, bytes, index);
      return null;
    },
  },
  'java/lang/invoke/MethodHandleImpl': {
    isCompileConstant: (a, [value]) => a.builder.int(Number(a.knowledge.objectOf(value) !== 0)),
    profileBoolean: (_, [result]) => result,
  },
};
