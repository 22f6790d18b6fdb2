// A signal or a closed pipe ends a program as it does on `java`.
import assert from 'node:assert/strict';
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { conche, root } from '../../scripts/environment.mjs';
import { jdk, runTool } from '../support/processes.ts';
import { freshFolder } from '../support/scratch.ts';

const classes = freshFolder();

async function disturb(vm: string, line: string, act: (child: ChildProcess) => unknown) {
  const child = spawn(vm, ['-cp', classes, ...line.split(' ')], {
    env: jdk.env,
    timeout: 60_000,
    killSignal: 'SIGKILL',
  });
  const closed = once(child, 'close');
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  await once(child.stdout, 'data');
  await act(child);
  return { ending: await closed, stderr };
}

async function quitThenInterrupt(child: ChildProcess) {
  let dump = '';
  child.kill('SIGQUIT');
  await new Promise((resolve) => {
    child
      .stdout!.on('data', (text) => /"main"[^]*at Waits\.main/.test((dump += text)) && resolve(dump))
      .on('end', resolve);
  });
  child.kill('SIGINT');
}

const CASES: [string, string, (child: ChildProcess) => unknown, number | string][] = [
  ['Ctrl-C runs the shutdown hooks', 'Waits', (child) => child.kill('SIGINT'), 130],
  ['so does SIGTERM', 'Waits', (child) => child.kill('SIGTERM'), 143],
  ['and SIGHUP', 'Waits', (child) => child.kill('SIGHUP'), 129],
  ['with -Xrs they do not run', '-Xrs Waits', (child) => child.kill('SIGTERM'), 'SIGTERM'],
  ['SIGUSR1 ends the process', 'Waits', (child) => child.kill('SIGUSR1'), 'SIGUSR1'],
  ['SIGQUIT prints the threads, and the program goes on', 'Waits', quitThenInterrupt, 130],
  ['a closed pipe is an IOException', 'Waits write', (child) => child.stdout!.destroy(), 0],
];

describe('signals', { concurrency: 2 }, () => {
  before(() => runTool([jdk.javac, '-d', classes, join(root, 'test/java/launcher/Waits.java')]));

  for (const [name, line, act, ending] of CASES) {
    test(name, async () => {
      const expected = await disturb(jdk.java, line, act);
      assert.equal(expected.ending[0] ?? expected.ending[1], ending);
      assert.deepEqual(await disturb(conche, line, act), expected);
    });
  }
});
