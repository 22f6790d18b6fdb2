// The reflective view of a constant pool. The annotation parser reads its numbers and strings.
import { type ConstantPool, Tag } from '../../classfile/constant-pool.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { bootClass, peekLoadedClass } from '../../linking/class-loading.ts';
import { initialize } from '../../linking/initialization.ts';
import type { JavaClass } from '../../linking/java-class.ts';
import { classOfMirror } from '../../linking/mirrors.ts';
import { resolveClass, resolveField, resolveMethod } from '../../linking/resolution.ts';
import type { Routine } from '../../runtime/exceptions.ts';
import { setFields } from '../../runtime/fields.ts';
import { newInstance } from '../../runtime/objects.ts';
import { newString, newStringArray } from '../../runtime/strings.ts';
import type { JavaValue } from '../../runtime/values.ts';
import { ofClass } from '../lang/class.ts';
import type { Native, NativeTable } from '../native.ts';
import { newFieldObject, newMethodObject } from './members.ts';

const CONSTANT_POOL = 'jdk/internal/reflect/ConstantPool';

const MEMBER_TAGS = [Tag.Field, Tag.Method, Tag.InterfaceMethod];
const METHOD_TAGS = [Tag.Method, Tag.InterfaceMethod];

type Reader = (pool: ConstantPool, index: number, from: JavaClass) => JavaValue | Routine<JavaValue>;

/** The class library hands back the object that stands for the pool, which here is the class's mirror. */
const entry =
  (tags: readonly Tag[] | 'any', read: Reader): Native =>
  (_self: number, mirror: number, index: number) => {
    const from = classOfMirror(mirror);
    const { pool } = from.file!;
    if (index <= 0 || index >= pool.size)
      throw new JavaError('IllegalArgumentException', 'Constant pool index out of bounds');
    if (tags !== 'any' && !tags.includes(pool.tag(index) as Tag))
      throw new JavaError('IllegalArgumentException', 'Wrong type at constant pool index');
    return read(pool, index, from);
  };

const readClass: Reader = function* (_pool, index, from) {
  return (yield* resolveClass(from, index)).mirror.ref;
};

const readField: Reader = function* (_pool, index, from) {
  return (yield* newFieldObject(yield* resolveField(from, index))).ref;
};

const readMethod: Reader = function* (_pool, index, from) {
  return (yield* newMethodObject(yield* resolveMethod(from, index))).ref;
};

/** Gives null where `read` would have to load a class. */
const ifLoaded =
  (read: Reader): Reader =>
  (pool, index, from) => {
    const name = pool.className(pool.tag(index) === Tag.Class ? index : pool.firstIndex(index));
    return peekLoadedClass(name, from.loader) === undefined ? 0 : read(pool, index, from);
  };

export const constantPoolNatives: NativeTable = {
  'java/lang/Class': {
    getConstantPool: ofClass(function* (type) {
      if (type.file === undefined) return 0;
      const poolClass = bootClass(CONSTANT_POOL);
      yield* initialize(poolClass);
      const pool = newInstance(poolClass);
      setFields(pool, poolClass, { constantPoolOop: type.mirror.ref });
      return pool;
    }),
  },
  [CONSTANT_POOL]: {
    getSize0: (_self: number, mirror: number) => classOfMirror(mirror).file!.pool.size,
    getUTF8At0: entry([Tag.Utf8], (pool, index) => newString(pool.utf8(index))),
    getStringAt0: entry([Tag.String], (pool, index) => newString(pool.text(index))),
    getIntAt0: entry([Tag.Integer], (pool, index) => pool.bits32(index)),
    getLongAt0: entry([Tag.Long], (pool, index) => pool.bits64(index)),
    getFloatAt0: entry([Tag.Float], (pool, index) => pool.float(index)),
    getDoubleAt0: entry([Tag.Double], (pool, index) => pool.double(index)),
    getTagAt0: entry('any', (pool, index) => pool.tag(index)),
    getClassAt0: entry([Tag.Class], readClass),
    getClassAtIfLoaded0: entry([Tag.Class], ifLoaded(readClass)),
    getFieldAt0: entry([Tag.Field], readField),
    getFieldAtIfLoaded0: entry([Tag.Field], ifLoaded(readField)),
    getMethodAt0: entry(METHOD_TAGS, readMethod),
    getMethodAtIfLoaded0: entry(METHOD_TAGS, ifLoaded(readMethod)),
    getClassRefIndexAt0: entry(MEMBER_TAGS, (pool, index) => pool.firstIndex(index)),
    getNameAndTypeRefIndexAt0: entry([...MEMBER_TAGS, Tag.InvokeDynamic], (pool, index) => pool.secondIndex(index)),
    getMemberRefInfoAt0: entry(MEMBER_TAGS, (pool, index) =>
      newStringArray([pool.className(pool.firstIndex(index)), pool.memberName(index), pool.memberDescriptor(index)]),
    ),
    getNameAndTypeRefInfoAt0: entry([Tag.NameAndType], (pool, index) =>
      newStringArray([pool.utf8(pool.firstIndex(index)), pool.utf8(pool.secondIndex(index))]),
    ),
  },
};
