// Valid bytecode that no compiler of today emits. It is run in every tier, and is a seed for mutations too.
import type { ClassText, MethodText } from './assembler.ts';

const BUILDER = 'java/lang/StringBuilder';
const NEW_BUILDER = `new ${BUILDER}, dup, invokespecial ${BUILDER}.<init>()V`;
const LENGTH = `invokevirtual ${BUILDER}.length()I`;
/** Under `--stress=gc` this moves objects, so a wrong reference map shows. */
const ALLOCATE = 'sipush 9000, newarray 10, pop';
const NEW_OBJECT = 'new java/lang/Object, dup, invokespecial java/lang/Object.<init>()V';
const HOLDS = 'invokestatic java/lang/Thread.holdsLock(Ljava/lang/Object;)Z';

export const run = (code: string, more: Partial<MethodText> = {}): MethodText => ({ name: 'run(I)I', code, ...more });
export const old = (...methods: MethodText[]): ClassText => ({ version: 49, methods });

export const UNUSUAL: Record<string, ClassText> = {
  'a subroutine over a local of two types': old(
    run(`iload_0, iconst_1, iand, ifeq even, ${NEW_BUILDER}, astore_1, jsr sub, aload_1, ${LENGTH}, iload_0, iadd, ireturn
      even: iload_0, istore_1, jsr sub, iload_1, iload_0, imul, ireturn
      sub: astore_2, ${ALLOCATE}, iinc 0 3, ret 2`),
  ),
  'nested subroutines, with handlers': old(
    run(
      `lconst_1, lstore 4, from: bipush 100, iload_0, iconst_3, irem, idiv, istore_0, to: jsr outer, iload_0, ireturn
      caught: astore_1, jsr outer, iload_0, iconst_5, if_icmplt quiet, aload_1, athrow, quiet: lload 4, l2i, ireturn
      outer: astore_2, try: jsr inner, iconst_1, iload_0, iconst_1, iand, idiv, pop, end: ret 2
      recover: pop, iinc 0 1, goto end
      inner: astore_3, ${ALLOCATE}, lload 4, iload_0, i2l, ladd, lstore 4, ret 3`,
      { handlers: ['from to caught', 'try end recover java/lang/ArithmeticException'] },
    ),
  ),
  'a subroutine that is left by a jump, in a loop': old(
    run(`iconst_0, istore_1, ${NEW_BUILDER}, astore_3, loop: iinc 1 1, iload_1, iconst_4, if_icmpgt done, jsr sub, iinc 0 7, goto loop
      sub: astore_2, ${ALLOCATE}, iload_0, iload_1, ixor, iconst_1, iand, ifeq loop, ret 2
      done: aload_3, ${LENGTH}, iload_0, iadd, ireturn`),
  ),
  'many subroutines that leave their addresses behind': old(
    run(
      `${NEW_BUILDER}, astore_1
      ${Array.from({ length: 20 }, (_, i) => `iload_0, iconst_1, iand, ifeq o${i}, jsr s${i}, o${i}: jsr s${i}, s${i}: astore ${i + 2}`)}
      ${ALLOCATE}, aload_1, ${LENGTH}, iload_0, iadd, ireturn`,
      { locals: 22 },
    ),
  ),
  'operands under a return address': old(
    run(`${NEW_BUILDER}, iload_0, jsr sub, jsr sub, swap, ${LENGTH}, iadd, ireturn
      sub: swap, iconst_3, imul, swap, ${ALLOCATE}, astore_1, ret 1`),
  ),
  'dead code that would not verify, and its handler': old(
    run(
      'goto live, dead: pop2, pop2, ladd, goto live, handler: pop, pop2, dup2_x2, goto live, live: iload_0, ireturn',
      {
        handlers: ['dead handler handler'],
      },
    ),
  ),
  'a loop with two entries, and operands on the stack': old(
    run(`${NEW_BUILDER}, iload_0, dup, iconst_1, iand, ifeq second
      first: ${ALLOCATE}, iconst_3, iadd, second: dup, bipush 40, if_icmplt first, swap, ${LENGTH}, iadd, ireturn`),
  ),
  'a handler that is also reached without an exception': old(
    run(
      `from: iconst_1, iload_0, iconst_1, iand, idiv, pop, to: aconst_null
      both: ifnull none, iconst_1, ireturn, none: iload_0, ireturn`,
      { handlers: ['from to both'] },
    ),
  ),
  'narrow fields, elements, arguments and results that are given any int': {
    fields: [...'ZBCS'].map((kind) => [8, kind, kind]),
    methods: [
      run(`iload_0, sipush 30001, imul, istore_0, iconst_0
        ${[...'ZBCS'].map((kind) => `iload_0, putstatic Subject.${kind}:${kind}, getstatic Subject.${kind}:${kind}, iadd`)}
        ${[...'ZBCS'].map((kind) => `iload_0, invokestatic Subject.pass(${kind})${kind}, iadd`)}
        ${['4 b', '8 b', '5 c', '9 s'].map((array) => `iconst_1, newarray ${array[0]}, dup, iconst_0, iload_0, ${array[2]}astore, iconst_0, ${array[2]}aload, iadd`)}
        iload_0, invokestatic Subject.widen(B)I, iadd, ireturn`),
      ...[...'ZBCS'].map((kind) => ({ name: `pass(${kind})${kind}`, code: 'iload_0, ireturn' })),
      { name: 'widen(B)I', code: 'iload_0, ireturn' },
    ],
  },
  'an object that passes for an interface that it lacks': old(
    run(`iload_0, bipush 20, if_icmpge other, ldc_w text, goto call, other: ${NEW_OBJECT}
      call: invokestatic Subject.measure(Ljava/lang/CharSequence;)I, ireturn`),
    {
      name: 'measure(Ljava/lang/CharSequence;)I',
      code: `aload_0, instanceof java/lang/CharSequence, aload_0, invokeinterface java/lang/CharSequence.length()I, iadd, ireturn`,
    },
  ),
  'an array that passes for an array of an interface': old(
    run('iconst_1, anewarray java/lang/Integer, invokestatic Subject.store([Ljava/lang/CharSequence;)I, ireturn'),
    { name: 'store([Ljava/lang/CharSequence;)I', code: 'aload_0, iconst_0, ldc_w text, aastore, iconst_0, ireturn' },
  ),
  'locks that are released out of order': old(
    run(`${NEW_OBJECT}, astore_1, ${NEW_OBJECT}, astore_2, aload_1, monitorenter, aload_2, monitorenter, ${ALLOCATE}
      aload_1, monitorexit, aload_1, ${HOLDS}, aload_2, ${HOLDS}, iconst_1, ishl, iadd, aload_2, monitorexit, ireturn`),
  ),
  'a lock that is released and was never taken': old(run(`${NEW_OBJECT}, monitorexit, iconst_0, ireturn`)),
  'the largest frame': old(
    run(`${NEW_BUILDER}, wide 58 255 254, ${ALLOCATE}, wide 25 255 254, ${LENGTH}, iload_0, iadd, ireturn`, {
      locals: 0xffff,
      stack: 8,
    }),
  ),
};
