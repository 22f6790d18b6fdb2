// The checks of class files give HotSpot's verdicts, and what passes them runs as it does on HotSpot.
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { conche } from '../../scripts/environment.mjs';
import { ReferenceKind, Tag } from '../../src/jvm/classfile/constant-pool.ts';
import { run as runCommand } from '../support/processes.ts';
import { freshFolder } from '../support/scratch.ts';
import { type ClassText, assemble } from './assembler.ts';
import { mutatedClass, mutatedJar, ownSeeds, seedJars } from './campaign.ts';
import { CONTENTS, IMAGES, lookUp, tryMutatedImage } from './images.ts';
import { Task, askConche, compareVerdicts, compileJudge, describeDifferences, isChoiceOfError } from './judge.ts';
import { RULES } from './rules.ts';
import { UNUSUAL, old, run } from './unusual.ts';

const caseOf = (title: string, ...texts: ClassText[]) => ({ title, task: Task.Run, files: texts.map(assemble) });
const numbers = (length: number) => Array.from({ length }, (_, i) => i + 1);

function install(folder: string, ...texts: ClassText[]) {
  mkdirSync(folder, { recursive: true });
  for (const { name, bytes } of texts.map(assemble)) writeFileSync(join(folder, `${name}.class`), bytes);
  return folder;
}

describe('the verifier', { concurrency: 2 }, () => {
  let classes: string;
  before(async () => void (classes = await compileJudge()));

  test('each rule gives its verdict, and unusual bytecode runs in every tier', async () => {
    const rules = Object.entries(RULES);
    const cases = [
      ...rules.map(([title, [, ...texts]]) => caseOf(title, ...texts)),
      ...Object.entries(UNUSUAL).map(([title, text]) => caseOf(title, text)),
    ];
    const { verdicts, differences } = await compareVerdicts(cases, classes);
    cases.forEach(({ title }, i) =>
      assert.ok(verdicts[i].includes(rules[i]?.[1][0] ?? 'ran'), `${title}: ${verdicts[i]}`),
    );
    assert.equal(describeDifferences(differences), '');
  });

  test('mutated class files and jars', async () => {
    const [seeds, jars] = [ownSeeds(classes), await seedJars(classes)];
    const cases = [
      ...numbers(150).map((n) => mutatedClass(n, seeds, Task.Run)),
      ...numbers(60).map((n) => mutatedJar(n, jars)),
    ];
    const { verdicts, differences } = await compareVerdicts(cases, classes);
    assert.ok(verdicts.filter((verdict) => verdict.startsWith('ran')).length > 20);
    assert.equal(describeDifferences(differences.filter((difference) => !isChoiceOfError(difference))), '');
  });

  test('mutated module images', () => {
    for (const image of IMAGES) assert.deepEqual(Buffer.from(lookUp(image)!), CONTENTS);
    assert.deepEqual(numbers(300).map(tryMutatedImage).filter(Boolean), []);
  });

  test('what is beyond our limits is refused, and does not hang', async () => {
    const cycle = (pool) => {
      const constant = pool.add(Tag.Dynamic, 0, 0, ...pool.nameAndType('self', 'I'));
      const bootstrap = pool.add(Tag.MethodHandle, ReferenceKind.InvokeStatic, ...pool.member('Subject.run(I)I'));
      return { BootstrapMethods: [0, 1, ...bootstrap, 0, 1, ...constant] };
    };
    const joins = numbers(2000).map((n) => `iload_0, ifeq l${n}, l${n}:`);
    const nested = numbers(22).map((n) => `s${n}: astore ${n}, jsr s${n + 1}, jsr s${n + 1}, ret ${n}`);
    const fields = numbers(45_000).map((n) => [0, `f${n}`, 'J']);
    const wide = ['Subject', 'Base', 'Other', 'java/lang/Object'].map((name, i, all) => ({
      name,
      superclass: all[i + 1],
      fields,
    }));
    const pairAt = (depth) => (depth > 40 ? [] : [`Left${depth}`, `Right${depth}`]);
    const diamonds = numbers(40).flatMap((n) =>
      pairAt(n).map((name) => ({ name, flags: 0x601, interfaces: pairAt(n + 1) })),
    );
    const expectations: [RegExp, ...ClassText[]][] = [
      [/^ran .*\[StackOverflowError\]/, { methods: [run('ldc_w 4, ireturn')], attributes: cycle }],
      [/too complex/, old(run(`${joins} iload_0, ireturn`, { locals: 0xffff }))],
      [/too complex/, old(run(`jsr s1, iload_0, ireturn, ${nested}, s23: astore 23, ret 23`, { locals: 24 }))],
      [/^load LinkageError\tAn instance of Subject would be larger/, ...wide.slice(0, 3)],
      [
        /^ran .*\[NoSuchFieldError\]/,
        { interfaces: pairAt(1), methods: [run('getstatic Subject.none:I, ireturn')] },
        ...diamonds,
      ],
    ];
    const verdicts = await askConche(
      expectations.map(([, ...texts]) => caseOf('', ...texts)),
      classes,
      [],
    );
    expectations.forEach(([expected], i) => assert.match(verdicts[i], expected));
  });

  test('an error says where and why, and -Xverify:none leaves it out', async () => {
    const main = { name: 'main([Ljava/lang/String;)V', code: 'return' };
    const folder = install(freshFolder(), { methods: [main, run('fconst_0, ireturn')] });
    const { ending, stderr } = await runCommand([conche, '-cp', folder, 'Subject']);
    assert.equal(ending, 'exit 1');
    assert.match(
      stderr,
      /VerifyError: Bad type on operand stack[^]*Subject\.run\(I\)I @1[^]*float is not assignable to integer/,
    );
    for (const option of ['-Xverify:none', '-noverify'])
      assert.equal((await runCommand([conche, option, '-cp', folder, 'Subject'])).ending, 'exit 0');
  });

  test('a remembered verdict does not outlive a change to the class, or to one that it relies on', async () => {
    const fillers = numbers(60).map((n) => ({
      name: `Filler${n}`,
      methods: [run(`${'nop, '.repeat(1000)}iload_0, ireturn`)],
    }));
    const calls = [...fillers, { name: 'Last' }].map(({ name }) => `iconst_0, invokestatic ${name}.run(I)I, pop`);
    const main = { methods: [{ name: 'main([Ljava/lang/String;)V', code: `${calls}, return` }] };
    const last = (code: string) => ({
      name: 'Last',
      methods: [run(code), { name: 'pass(LOther;)Ljava/lang/Number;', code: 'aload_0, areturn' }],
    });
    const other = { name: 'Other', superclass: 'java/lang/Number' };
    const [folder, cache] = [install(freshFolder(), main, ...fillers), freshFolder()];
    const attempt = async (...texts: ClassText[]) => {
      // This property rules out a boot snapshot, which would take long to make in a new cache.
      const command = [conche, '-Djava.io.tmpdir=/tmp', '-cp', install(folder, ...texts), 'Subject'];
      return (await runCommand(command, { env: { XDG_CACHE_HOME: cache } })).stderr;
    };
    assert.equal(await attempt(last('iload_0, ireturn'), other), '');
    assert.ok(readdirSync(join(cache, 'conche')).some((name) => name.startsWith('verified-')));
    assert.match(await attempt({ name: 'Other' }), /VerifyError: Bad return type/);
    assert.match(await attempt(last('fload_0, ireturn'), other), /VerifyError: Bad local variable type/);
  });
});
