// Compiles the fixtures, and runs a script in a process of its own, since a process has one VM.
import { execFile, execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { requireJdk, root } from '../../scripts/environment.mjs';
import { freshFolder } from '../support/scratch.ts';

const { env } = requireJdk();
export const javaHome = env.JAVA_HOME;
export const scratch = freshFolder();

export function compileFixtures() {
  execFileSync(join(javaHome, 'bin/javac'), ['-d', scratch, join(root, 'test/embed/fixtures/Sample.java')]);
  return scratch;
}

export function runNode(args, input = '') {
  return new Promise((resolve) => {
    const options = { cwd: root, env, timeout: 120_000 };
    const finish = (_, stdout, stderr) => resolve({ status: child.exitCode ?? child.signalCode, stdout, stderr });
    const child = execFile(process.execPath, args, options, finish);
    child.stdin.end(input);
  });
}

/** `body` is a function, whose text runs as a module. It is given the exports of `conche` and `data`. */
export function runScript(body, data = {}, input = '') {
  // tsx wraps each named function in a call of __name.
  const source = `const __name = (f) => f; await (${body})(await import('conche'), ${JSON.stringify(data)});`;
  return runNode(['--input-type=module', '-e', source], input);
}
