// A class for each rule that mutations seldom reach, with the verdict that it must get.
import type { ClassText, MethodText } from './assembler.ts';
import { old, run } from './unusual.ts';

const OBJECT = 'java/lang/Object';
const SUPER = `aload_0, invokespecial ${OBJECT}.<init>()V`;
const NEW = (name: string) => `new ${name}, dup, invokespecial ${name}.<init>()V`;
const [FORMAT, VERIFY] = ['load ClassFormatError', 'link VerifyError'];

const recent = (...methods: MethodText[]): ClassText => ({ methods });
const constructor = (code: string, more = {}): MethodText => ({ name: '<init>()V', flags: 1, code, ...more });
const subclass = (name: string, superclass: string, ...methods: MethodText[]): ClassText => ({
  name,
  superclass,
  methods: [constructor(`aload_0, invokespecial ${superclass}.<init>()V, return`), ...methods],
});
const GUARDED: ClassText = { ...subclass('other/Guarded', OBJECT), fields: [[4, 'field', 'I']] };
const BRANCH = 'iload_0, ifeq end, end: iconst_0, ireturn';
const answering = (flags: number, value: number): MethodText => ({
  name: 'answer()I',
  flags,
  code: `bipush ${value}, ireturn`,
});

/** A part of the verdict, and the classes, of which the first is judged. */
export const RULES: Record<string, [string, ...ClassText[]]> = {
  'two methods of one name': [FORMAT, recent(run('iload_0, ireturn'), run('iload_0, ireturn'))],
  'a method without code': [FORMAT, recent({ name: 'run(I)I' })],
  'too many arguments': [FORMAT, recent({ name: `many(${'J'.repeat(128)})V`, code: 'return', locals: 300 })],
  'too many dimensions': [FORMAT, { fields: [[0, 'deep', `${'['.repeat(256)}I`]] }],
  'a name with a dot': [FORMAT, { fields: [[0, 'a.b', 'I']] }],
  'an initializer that is not static': [FORMAT, recent({ name: '<clinit>()V', flags: 0, code: 'return' })],
  'the same, in an old class': [
    'ran',
    old({ name: '<clinit>()V', flags: 0x20, code: 'return' }, run('iload_0, ireturn')),
  ],
  'an attribute that is too new for its file': [
    'ran',
    { ...old(run('iload_0, ireturn')), attributes: () => ({ NestHost: [255], Record: [255] }) },
  ],
  'an override of a final method': [
    'load IncompatibleClassChangeError',
    recent({ name: 'notify()V', flags: 1, code: 'return' }),
  ],

  'an int as a reference': [VERIFY, recent(run('iload_0, arraylength, ireturn'))],
  'half of a long': [VERIFY, recent(run('lconst_0, pop, ireturn'))],
  'a long whose second slot was overwritten': [
    VERIFY,
    old(run('lconst_0, lstore_1, iconst_0, istore_2, lload_1, l2i, ireturn')),
  ],
  'an object that is not initialized': [
    VERIFY,
    recent(run(`new ${OBJECT}, invokevirtual ${OBJECT}.hashCode()I, ireturn`)),
  ],
  'a constructor that calls no other': [VERIFY, recent(constructor('return'))],
  'a constructor that catches the failure of another': [
    VERIFY,
    recent(
      constructor(`from: ${SUPER}, to: return, caught: return`, {
        handlers: ['from to caught'],
        frames: { caught: '| java/lang/Throwable' },
      }),
    ),
  ],
  'a store to a field before the superclass is constructed': [
    'ran',
    {
      fields: [[0, 'early', 'I']],
      methods: [
        constructor(`aload_0, iconst_5, putfield Subject.early:I, ${SUPER}, return`),
        run(`${NEW('Subject')}, getfield Subject.early:I, ireturn`),
      ],
    },
  ],
  'a missing stack map': [VERIFY, recent(run(BRANCH))],
  'the same in version 50, which falls back on inference': ['ran', { version: 50, methods: [run(BRANCH)] }],
  'a stack map that claims too much': [VERIFY, recent(run(BRANCH, { frames: { end: 'I I' } }))],
  'a subroutine in a recent class': [VERIFY, recent(run('jsr sub, iload_0, ireturn, sub: astore_1, ret 1'))],
  'a subroutine that calls itself': [VERIFY, old(run('jsr sub, iload_0, ireturn, sub: astore_1, jsr sub, ret 1'))],
  'a return address that is used twice': [VERIFY, old(run('jsr sub, ret 2, sub: dup, astore_1, astore_2, ret 1'))],
  'a return address as a reference': [VERIFY, old(run('jsr sub, sub: astore_1, aload_1, arraylength, ireturn'))],
  'a merge to a common superclass': [
    'ran',
    old(
      run(`iload_0, ifeq one, ${NEW('java/util/ArrayList')}, goto both, one: ${NEW('java/util/Vector')}
      both: invokevirtual java/util/AbstractList.size()I, ireturn`),
    ),
  ],
  'a class that only an assignment needs': [
    'link NoClassDefFoundError',
    recent({ name: 'pass(LAbsent;)Ljava/lang/Number;', code: 'aload_0, areturn' }),
  ],
  'a class that an assignment to an interface does not need': [
    'ran',
    recent(run('aconst_null, checkcast Absent, invokestatic Subject.take(Ljava/lang/Runnable;)I, ireturn'), {
      name: 'take(Ljava/lang/Runnable;)I',
      code: 'iconst_1, ireturn',
    }),
  ],
  "a protected field of another package's object": [
    VERIFY,
    subclass('Subject', GUARDED.name!, run(`${NEW(GUARDED.name!)}, getfield other/Guarded.field:I, ireturn`)),
    GUARDED,
  ],
  "a protected field by way of a sibling's class": [
    '[IllegalAccessError]',
    subclass('Subject', GUARDED.name!, run(`${NEW('Other')}, getfield Other.field:I, ireturn`)),
    GUARDED,
    subclass('Other', GUARDED.name!),
  ],
  'a super call that passes a static namesake': [
    'ran',
    subclass('Subject', 'Other', run(`${NEW('Subject')}, invokespecial Base.answer()I, ireturn`)),
    subclass('Other', 'Base', answering(9, 1)),
    subclass('Base', OBJECT, answering(1, 2)),
  ],
};
