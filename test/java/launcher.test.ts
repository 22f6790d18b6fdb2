// The command line: for good and bad input alike, Conche gives the output, errors and exit code that `java` gives.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { before, describe, test } from 'node:test';
import { conche, root } from '../../scripts/environment.mjs';
import { describeDifference, jdk, run, runTool } from '../support/processes.ts';
import { freshFolder } from '../support/scratch.ts';

const fixtures = join(root, 'test/java/launcher');
const cwd = freshFolder();

function write(file: string, content: string | Buffer) {
  mkdirSync(dirname(join(cwd, file)), { recursive: true });
  writeFileSync(join(cwd, file), content);
}

async function prepare() {
  const javac = (folder: string, ...files: string[]) =>
    runTool([jdk.javac, '-d', folder, ...files.map((file) => join(fixtures, file))], cwd);
  const jar = (name: string, ...args: string[]) => runTool([jdk.jar, '--create', '--file', name, ...args], cwd);
  await Promise.all([
    javac('classes', 'Probe.java', 'BadMains.java'),
    javac('modules/app', 'app/module-info.java', 'app/greeting/Main.java'),
  ]);
  rmSync(join(cwd, 'classes/Deleted.class'));

  const probe = readFileSync(join(cwd, 'classes/Probe.class'));
  const patched = (index: number, value: number) => Buffer.from(probe).fill(value, index, index + 1);
  write('renamed/Other.class', probe);
  write('truncated/Probe.class', probe.subarray(0, probe.length >> 1));
  write('magic/Probe.class', patched(0, 0));
  write('future/Probe.class', patched(7, 99));
  write('Probe.java', readFileSync(join(fixtures, 'Probe.java')));
  write('Wrong.java', 'class Wrong { int number = "text"; }\n');

  write('manifest', 'Main-Class: InheritsMain\nClass-Path: lib/plain.jar\n');
  mkdirSync(join(cwd, 'lib'));
  await jar('probe.jar', '--main-class', 'Probe', '-C', 'classes', '.');
  await jar('lib/plain.jar', '--no-compress', '-C', 'classes', 'Probe.class');
  await jar('linked.jar', '--manifest', 'manifest', '-C', 'classes', 'InheritsMain.class');
  write('broken.jar', readFileSync(join(cwd, 'probe.jar')).subarray(0, 200));
}

/** A name, the exit code that `java` is known to give, its arguments, and the input or environment if any. */
const CASES: [string, number, string, object?][] = [
  ['arguments', 0, '-cp classes Probe echo -Xint --help caf\u00e9  last'],
  ['an inherited main method', 0, '--class-path missing:classes InheritsMain echo'],
  ['the working directory as class path', 0, 'Probe echo', { cwd: join(cwd, 'classes') }],
  ['CLASSPATH', 0, 'Probe environment', { env: { CLASSPATH: 'classes', PROBE: 'a=b \u00e9' } }],
  ['a wildcard class path', 0, '-classpath lib/* Probe properties java.class.path'],
  ['-D', 0, '-Da=1 -Da=b=c -Dempty -cp classes Probe properties a empty unset user.dir java.specification.version'],
  ['assertions off', 0, '-cp classes Probe assert'],
  ['-ea', 1, '-ea -cp classes Probe assert'],
  ['-ea with an exception for one class', 0, '-ea -da:Probe -cp classes Probe assert'],
  ['a small -Xss', 0, '-Xss256k -cp classes Probe recurse'],
  ['a large -Xss', 0, '-Xss64m -cp classes Probe recurse'],
  ['standard input', 0, '-cp classes Probe copy', { input: 'a line of \u20ac input\n'.repeat(20_000) }],
  ['more output than a pipe holds, then exit', 3, '-cp classes Probe flood'],
  ['a negative exit code', 255, '-cp classes Probe -1'],
  ['starting another VM with its own command', 0, '-cp classes Probe again'],
  ['a cache folder that cannot be made', 0, '-cp classes Probe echo', { env: { XDG_CACHE_HOME: '/proc/none' } }],
  ['halt', 7, '-cp classes Probe halt'],
  ['an uncaught exception in main', 1, '-cp classes Probe throw'],
  ['an uncaught exception in another thread', 0, '-cp classes Probe throw-in-thread'],

  ['a missing class', 1, '-cp classes some.Missing'],
  ['a missing superclass', 1, '-cp classes ExtendsDeleted'],
  ['no main method', 1, '-cp classes BadMains'],
  ['a main method that is not static', 1, '-cp classes InstanceMain'],
  ['a main method with a result', 1, '-cp classes IntMain'],
  ['a failing initializer', 1, '-cp classes FailingInitializer'],
  ['a class file with the wrong name', 1, '-cp renamed Other'],
  ['a truncated class file', 1, '-cp truncated Probe'],
  ['a bad magic number', 1, '-cp magic Probe'],
  ['a class file that is too new', 1, '-cp future Probe'],

  ['-jar', 0, '-cp ignored -jar probe.jar properties java.class.path'],
  ['Class-Path in a manifest', 0, '-jar linked.jar echo'],
  ['a missing jar', 1, '-jar missing.jar'],
  ['a broken jar', 1, '-jar broken.jar'],
  ['a broken jar on the class path', 0, '-cp broken.jar:probe.jar Probe echo'],
  ['a jar without Main-Class', 1, '-jar lib/plain.jar'],

  ['-m with a module path', 0, '-p modules -m app/greeting.Main'],
  ['-m with a module of the JDK', 0, '-m jdk.jartool/sun.tools.jar.Main --list --file lib/plain.jar'],
  ['a missing module', 1, '-m missing/Main'],
  ['source launch', 0, 'Probe.java echo one two'],
  ['source launch with a compile error', 1, 'Wrong.java'],

  ['an unknown option', 1, '--no-such-option -cp classes Probe echo'],
  ['a malformed -Xmx', 1, '-Xmxlots -cp classes Probe echo'],
];

/** A JDK made of links to the real one, without the launcher and without HotSpot. */
function classLibraryAlone() {
  const home = freshFolder();
  const link = (folder: string, except: string[]) => {
    mkdirSync(join(home, folder), { recursive: true });
    for (const name of readdirSync(join(jdk.home, folder))) {
      if (!except.includes(name)) symlinkSync(join(jdk.home, folder, name), join(home, folder, name));
    }
  };
  link('.', ['bin', 'lib']);
  link('lib', ['server']);
  return home;
}

describe('the launcher behaves like java', { concurrency: 2 }, () => {
  before(prepare);

  for (const [name, exitCode, line, options] of CASES) {
    test(name, async () => {
      const expected = await run([jdk.java, ...line.split(' ')], { cwd, ...options });
      assert.equal(expected.ending, `exit ${exitCode}`, `on HotSpot: ${expected.stderr}`);
      const actual = await run([conche, ...line.split(' ')], { cwd, ...options });
      const difference = describeDifference(actual, expected, ['stdout', 'stderr']);
      assert.ok(!difference, `conche ${line}\n${difference}`);
    });
  }

  const inShell = (line: string) => run(['bash', '-c', line, conche], { cwd });

  test('nohup makes it deaf to SIGHUP', async () => {
    const { ending } = await inShell(`nohup "$0" -cp classes Probe child 'kill -HUP $PPID; sleep 0.3'; exit $?`);
    assert.equal(ending, 'exit 0');
  });

  test('a child inherits only the standard streams', async () => {
    const { stdout } = await inShell(`"$0" -cp classes Probe child 'ls /proc/$$/fd' 200</dev/null`);
    assert.equal(stdout, '0\n1\n2\n');
  });

  test('too little address space is reported in a line', async () => {
    const { ending, stderr } = await inShell('ulimit -v 4000000; "$0" -cp classes Probe echo');
    assert.equal(ending, 'exit 1');
    assert.match(stderr, /^Error occurred during initialization of VM\ncannot reserve .*\n$/);
  });

  test('a string that is too long for the host is a Java error', async () => {
    const { stderr } = await run([conche, '-Xmx1g', '-cp', 'classes', 'Probe', 'intern'], { cwd });
    assert.match(stderr, /^Exception in thread "main" java.lang.OutOfMemoryError: The string is too long/);
  });

  test('-version names the class library on stderr', async () => {
    const { ending, stdout, stderr } = await run([conche, '-version']);
    assert.deepEqual([ending, stdout], ['exit 0', '']);
    assert.match(stderr, /version "17/);
  });

  test('no arguments get the usage', async () => {
    const { ending, stderr } = await run([conche]);
    assert.equal(ending, 'exit 1');
    assert.match(stderr, /usage/i);
  });

  test('a JDK without bin/ and lib/server/ is enough to compile and run a program', async () => {
    const env = { JAVA_HOME: classLibraryAlone(), PATH: freshFolder() };
    symlinkSync(process.execPath, join(env.PATH, 'node'));
    const outcome = await run([conche, 'Probe.java', 'properties', 'java.home'], { cwd, env });
    assert.deepEqual(outcome, { ending: 'exit 0', stdout: `${env.JAVA_HOME}\n`, stderr: '' });
  });

  test('the example of npm start runs', async () => {
    const { ending, stdout, stderr } = await run([conche, 'examples/Mandelbrot.java'], { cwd: root });
    assert.equal(ending, 'exit 0', stderr);
    assert.match(stdout, /@{60}[^]*Drawn in \d+ ms/);
  });
});
