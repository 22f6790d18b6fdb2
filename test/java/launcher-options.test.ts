// Where options come from, and what the rarer ones do. Each row must behave as it does on `java`.
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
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

const ECHO = '-cp classes Probe echo';
const SETTINGS = '-cp classes Settings';
const QUOTING = `# a comment\r\n${ECHO} ab#c\nd "x"y#z\nw "" "a\\\n   b" "open\nnext 'a"b' a\\b "\\q\\t" caf\u00e9 @x ""`;

async function prepare() {
  const tool = (name: string, ...args: string[]) => runTool([name, '-J-XX:TieredStopAtLevel=1', ...args], cwd);
  const inFixtures = (...files: string[]) => files.map((file) => join(fixtures, file));
  await Promise.all([
    tool(jdk.javac, '-d', 'classes', ...inFixtures('Probe.java', 'Settings.java')),
    tool(
      jdk.javac,
      '--patch-module',
      `java.base=${fixtures}/patch`,
      '-d',
      'patch',
      ...inFixtures('patch/java/util/Extra.java'),
    ),
  ]);
  write(
    'manifest',
    'Main-Class: Settings\r\nMulti-Release: true\r\nAdd-Opens: java.base/java.lang\r\nClass-Path: a%20b/ c\r\n lasses/\r\n',
  );
  for (const release of ['', 'META-INF/versions/11/', 'META-INF/versions/99/'])
    write(`releases/${release}which`, `in ${release}`);
  await Promise.all([
    tool(jdk.jar, '-cfm', 'app.jar', 'manifest', '-C', 'releases', '.'),
    tool(jdk.jar, '-cf', 'patch.jar', '-C', 'patch', '.'),
    runTool([jdk.java, ...SETTINGS.split(' '), 'zip64', 'zip64.jar'], cwd),
  ]);
  cpSync(join(cwd, 'classes'), join(cwd, 'caf\u00e9/classes'), { recursive: true });
  write('caf\u00e9/\u20ac.txt', 'found');
  write('quoting', QUOTING);
  write('class-path', '-Da=file -cp');
  write('jar', '-jar app.jar');
  write('vm-options', '-Da="one two"\n-Xss2m');
}

const TUNING =
  '-server -XX:+UseG1GC -XX:MaxGCPauseMillis=50 -XX:+HeapDumpOnOutOfMemoryError -XX:MaxMetaspaceSize=256m -Xmn8m ' +
  '-XX:-OmitStackTraceInFastThrow -XX:+UnlockDiagnosticVMOptions -Xshare:auto -Xlog:disable -XX:ReservedCodeCacheSize=64m';
const VARIABLES = {
  JAVA_TOOL_OPTIONS: "-Da=1 -Db=1 -Dc=1 '-Dd=x y'",
  JDK_JAVA_OPTIONS: '-Db=2 -Dc="2 2" -cp classes',
  _JAVA_OPTIONS: '-Da=3',
};

/** A name, the exit code that `java` is known to give, its arguments, and its environment. */
const CASES: [string, number, string, object?][] = [
  ['quotes, escapes and comments in an @file', 0, '@quoting @after'],
  ['an option whose value follows its @file', 0, '@class-path classes Probe properties a'],
  ['a missing @file', 1, '@missing'],
  ['@@', 1, '@@quoting'],
  ['the three variables', 0, '-Db=line Probe properties a b c d', VARIABLES],
  ['a main class in JDK_JAVA_OPTIONS', 1, ECHO, { JDK_JAVA_OPTIONS: 'Probe' }],
  ['-jar by way of JDK_JAVA_OPTIONS', 1, ECHO, { JDK_JAVA_OPTIONS: '@jar' }],
  ['an open quote in JDK_JAVA_OPTIONS', 1, ECHO, { JDK_JAVA_OPTIONS: '-Da="' }],
  ["a launcher's option in JAVA_TOOL_OPTIONS", 1, ECHO, { JAVA_TOOL_OPTIONS: '-cp classes' }],
  ['-XX:VMOptionsFile', 0, '-XX:VMOptionsFile=vm-options -cp classes Probe properties a'],
  ["arguments that look like Node's", 0, `${ECHO} --env-file=missing --inspect -- -v`],

  ['Class-Path and Add-Opens in a manifest', 0, '-jar app.jar open'],
  ['a multi-release jar', 0, '-jar app.jar resource which'],
  ['a zip64 jar', 0, '-jar zip64.jar echo'],
  ['paths that are not ASCII', 0, '-cp caf\u00e9/classes Settings read caf\u00e9/\u20ac.txt'],

  ['--list-modules', 0, '--list-modules'],
  ['--describe-module', 0, '-d java.transaction.xa'],
  ['--describe-module of none', 1, '--describe-module=missing'],
  ['--validate-modules', 0, '--validate-modules'],
  ['--show-module-resolution', 0, `--show-module-resolution --limit-modules java.logging ${ECHO}`],
  ['a module option without its value', 1, '--add-modules -version'],
  ['--dry-run', 0, '--dry-run -cp classes Probe throw'],
  ['--patch-module of java.base', 0, `--patch-module java.base=missing:patch.jar ${SETTINGS} loader java.util.Extra`],
  ['-Xbootclasspath/a', 0, '-Xbootclasspath/a:classes Settings loader Probe'],
  ['-XshowSettings', 0, `-XshowSettings:locale --dry-run ${ECHO}`],
  ['--full-version', 0, '--full-version'],

  ['tuning flags', 0, `${TUNING} ${ECHO}`],
  ['an unknown flag', 1, `-XX:+UseMagic ${ECHO}`],
  ['an unknown flag that is forgiven', 0, `-XX:+UseMagic -XX:+IgnoreUnrecognizedVMOptions ${ECHO}`],
  ['a flag without its sign', 1, `-XX:UseG1GC ${ECHO}`],
  ['a flag with a bad value', 1, `-XX:MaxDirectMemorySize=lots ${ECHO}`],
  ['MaxRAMPercentage', 0, `-XX:MaxRAM=2g -XX:MaxRAMPercentage=12.5 ${SETTINGS} heap`],
  ['MaxDirectMemorySize', 1, `-XX:MaxDirectMemorySize=1m -XX:+DisableExplicitGC ${SETTINGS} direct`],
  ['ExitOnOutOfMemoryError', 3, `-Xmx32m -XX:+ExitOnOutOfMemoryError ${SETTINGS} fill`],
  ['ActiveProcessorCount', 0, `-XX:ActiveProcessorCount=7 ${SETTINGS} processors`],
  ['DisableExplicitGC', 0, `-XX:+DisableExplicitGC ${SETTINGS} collect`],
  ['ShowCodeDetailsInExceptionMessages', 1, `-XX:-ShowCodeDetailsInExceptionMessages ${SETTINGS} null`],
];

const runConche = (line: string, env = {}) => run([conche, ...line.split(' ')], { cwd, env });

describe("the launcher's options", { concurrency: 2 }, () => {
  before(prepare);

  for (const [name, exitCode, line, env] of CASES) {
    test(name, async () => {
      const expected = await run([jdk.java, ...line.split(' ')], { cwd, env });
      assert.equal(expected.ending, `exit ${exitCode}`, `on HotSpot: ${expected.stderr}`);
      const difference = describeDifference(await runConche(line, env), expected, ['stdout', 'stderr']);
      assert.ok(!difference, `conche ${line}\n${difference}`);
    });
  }

  test('an @file may begin with a byte-order mark', async () => {
    const text = `\ufeff${ECHO} caf\u00e9\r\n`;
    for (const contents of [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()]) {
      write('marked', contents);
      assert.equal((await runConche('@marked')).stdout, '[echo, caf\u00e9]\n');
    }
  });

  test('--disable-@files', async () => {
    assert.match((await runConche('--disable-@files @quoting')).stderr, /main class @quoting/);
  });

  test('paths that are not ASCII work in the C locale too', async () => {
    const outcome = await runConche('-cp caf\u00e9/classes Settings read caf\u00e9/\u20ac.txt', { LC_ALL: 'C' });
    assert.deepEqual(outcome, { ending: 'exit 0', stdout: 'found 10\n', stderr: '' });
  });

  test('-verbose names classes and collections', async () => {
    const { stdout } = await runConche(`-verbose:class -verbose:gc ${SETTINGS} collect`);
    assert.match(stdout, /^\[[\d.]+s\]\[info\]\[class,load\] java\.lang\.Object source: jrt:\/java\.base$/m);
    assert.match(stdout, /\[class,load\] Settings source: file:.*\/classes\/$/m);
    assert.match(stdout, /\[gc\] GC\(\d+\) Pause Full \d+M->\d+M\(\d+M\) [\d.]+ms$/m);
  });

  test('TieredStopAtLevel chooses the tier', async () => {
    const { stdout } = await runConche('-XX:TieredStopAtLevel=0 -cp classes Probe properties java.vm.info');
    assert.equal(stdout, 'interpreted mode\n');
  });

  test('help goes where java sends it, and an agent is refused', async () => {
    assert.match((await runConche('--help')).stdout, /^Usage: conche[^]*--dry-run/);
    assert.match((await runConche('-X')).stderr, /-XshowSettings/);
    const { ending, stderr } = await runConche(`-javaagent:x.jar ${ECHO}`);
    assert.equal(ending, 'exit 1');
    assert.match(stderr, /no agents.*-javaagent:x\.jar/);
  });
});
