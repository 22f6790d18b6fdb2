// Sockets, the management beans and JNI against HotSpot, on each JDK that the machine has.
import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { conche, findFullJdk, root } from '../../scripts/environment.mjs';
import { describeDifference, jdk, run, runTool } from '../support/processes.ts';
import { freshFolder } from '../support/scratch.ts';

const sources = join(root, 'test/natives/programs');
const built = freshFolder();
const library = (name: string) => join(built, `lib${name}.so`);

function buildLibrary(name: string, source: string, ...flags: string[]) {
  const headers = ['include', 'include/linux'].map((folder) => `-I${join(jdk.home, folder)}`);
  return runTool(['gcc', '-shared', '-fPIC', '-O1', ...headers, source, '-o', library(name), ...flags]);
}

before(async () => {
  const programs = readdirSync(sources).filter((file) => file.endsWith('.java'));
  const flags = ['-J-XX:TieredStopAtLevel=1', '-XDstringConcat=inline', '-encoding', 'UTF-8', '-d', built];
  await runTool([jdk.javac, ...flags, ...programs.map((file) => join(sources, file))]);
  await buildLibrary('quick', join(sources, 'jni.c'));
  await buildLibrary('waiting', join(sources, 'jni.c'), '-DWAITS');
});

for (const release of [17, 25]) {
  const used = findFullJdk(release);
  const compare = (name: string, operands: string[], concheOptions: string[] = []) =>
    test(`${name}, on JDK ${release}`, { skip: !used && `there is no JDK ${release}` }, async () => {
      const launch = ['-cp', built, ...operands];
      const expected = await run([used!.java, '-XX:+UseSerialGC', ...launch], { env: used!.env });
      assert.ok(expected.stdout.endsWith('\ndone\n'), expected.stdout + expected.stderr);
      const actual = await run([conche, ...concheOptions, ...launch], { env: used!.env });
      assert.equal(describeDifference(actual, expected, ['stdout']), '');
    });

  compare('sockets', ['Sockets']);
  compare('management beans', ['Management']);
  compare('JNI on the stack of a C call', ['-Xmx24m', 'Jni', library('quick')]);
  compare('JNI on OS threads', ['-Xmx24m', 'Jni', library('waiting'), 'waits']);
  if (release !== 17) continue;
  compare('sockets with IPv4 alone and poll', [
    '-Djava.net.preferIPv4Stack=true',
    '-Djava.nio.channels.spi.SelectorProvider=sun.nio.ch.PollSelectorProvider',
    'Sockets',
  ]);
  compare('JNI while objects move', ['Jni', library('quick')], ['--stress=gc']);
}

test('a library that needs HotSpot is refused', async () => {
  const source = join(built, 'empty.c');
  writeFileSync(source, '');
  await buildLibrary('jvm', source, '-Wl,-soname,libjvm.so');
  await buildLibrary('needy', source, '-Wl,--no-as-needed', library('jvm'), `-Wl,-rpath,${built}`);
  const { ending, stderr } = await run([conche, '-cp', built, 'Jni', library('needy')]);
  assert.equal(ending, 'exit 1');
  assert.match(stderr, /UnsatisfiedLinkError: .*libneedy.so: it needs libjvm.so/);
});

test("JNI_OnUnload is called once the library's loader has gone", async () => {
  const source = join(built, 'leaving.c');
  writeFileSync(source, '#include <unistd.h>\nvoid JNI_OnUnload(void *vm, void *reserved) { unlink("marker"); }');
  await buildLibrary('leaving', source);
  const { stdout, stderr } = await run([conche, `-Dlibrary=${library('leaving')}`, '-cp', built, 'Unloaded']);
  assert.equal(stdout, 'unloaded\n', stderr);
});

test('SIGQUIT prints the threads and their deadlock', async () => {
  const { ending, stdout } = await run([conche, '-cp', built, 'Deadlocked']);
  assert.equal(ending, 'exit 0');
  assert.match(
    stdout,
    /"left" #\d+ prio=5\n.*BLOCKED.*\n\tat Deadlocked.lockBoth.*\n\t- waiting to lock .*java.lang.Class/,
  );
  assert.match(
    stdout,
    /Java-level deadlock[^]*"right":\n.*java.lang.String.*\n {2}which is held by "left"[^]*still running/,
  );
});

test('conche-lab natives lists what is missing and nothing else', async () => {
  const lab = join(root, 'bin/conche-lab');
  const { stdout } = await run([lab, 'natives', '--module', 'jdk.net', '--module', 'jdk.sctp']);
  assert.match(stdout, /^jdk.sctp {2}int sun.nio.ch.sctp.SctpNet.socket0\(boolean\)$/m);
  assert.match(stdout, /^jdk.net +(\d+) +\1 +0$/m);
  const unknown = await run([lab, 'natives', '--module', 'no.such']);
  assert.equal(unknown.ending, 'exit 1');
  assert.match(unknown.stderr, /has no module "no.such"/);
});
