// The reflective view of a constant pool, as far as the annotation parser uses it.
import { type ConstantPool, Tag } from '../../classfile/constant-pool.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { bootClass } from '../../linking/class-loading.ts';
import { initialize } from '../../linking/initialization.ts';
import { classOfMirror } from '../../linking/mirrors.ts';
import { setFields } from '../../runtime/fields.ts';
import { newInstance } from '../../runtime/objects.ts';
import { newString } from '../../runtime/strings.ts';
import type { JavaValue } from '../../runtime/values.ts';
import { ofClass } from '../lang/class.ts';
import type { Native, NativeTable } from '../native.ts';

const CONSTANT_POOL = 'jdk/internal/reflect/ConstantPool';

/** The class library hands back the object that stands for the pool, which here is the class's mirror. */
const entry =
  (tag: Tag, read: (pool: ConstantPool, index: number) => JavaValue): Native =>
  (_self: number, mirror: number, index: number) => {
    const { pool } = classOfMirror(mirror).file!;
    if (index <= 0 || index >= pool.size)
      throw new JavaError('IllegalArgumentException', 'Constant pool index out of bounds');
    if (pool.tag(index) !== tag) throw new JavaError('IllegalArgumentException', 'Wrong type at constant pool index');
    return read(pool, index);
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
    getUTF8At0: entry(Tag.Utf8, (pool, index) => newString(pool.utf8(index))),
    getStringAt0: entry(Tag.String, (pool, index) => newString(pool.text(index))),
    getIntAt0: entry(Tag.Integer, (pool, index) => pool.bits32(index)),
    getLongAt0: entry(Tag.Long, (pool, index) => pool.bits64(index)),
    getFloatAt0: entry(Tag.Float, (pool, index) => pool.float(index)),
    getDoubleAt0: entry(Tag.Double, (pool, index) => pool.double(index)),
  },
};
