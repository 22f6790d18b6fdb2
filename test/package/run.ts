// Installs the committed package outside the checkout, from `npm pack` and from a git URL, and uses both commands and
// every entry point there, with their types, on this Node and on the newest. It needs the npm registry, and either
// micromamba or another Node's path as its argument.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { requireJdk, root, stop } from '../../scripts/environment.mjs';
import { freshFolder } from '../support/scratch.ts';

const scratch = freshFolder();
const env = { ...requireJdk().env, XDG_CACHE_HOME: join(scratch, 'cache') };

function run(cwd, [program, ...args], node = process.execPath) {
  const PATH = [dirname(node), join(cwd, 'node_modules/.bin'), env.PATH].join(delimiter);
  const { status, stdout, stderr, error } = spawnSync(program, args, { cwd, env: { ...env, PATH }, encoding: 'utf8' });
  if (status !== 0) stop(`${[program, ...args].join(' ')} failed: ${error ?? ''}\n${stdout}${stderr}`);
  return stdout;
}

function newProject(name, dependency) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  run(folder, ['npm', 'install', '--no-audit', '--no-fund', dependency]);
  return folder;
}

function exercise(project, node) {
  const output = (...command) => run(project, command, node);
  const example = (name) => join('node_modules/conche/examples', name);
  assert.match(output('conche', example('Hello.java')), /Hello/);
  for (const allocator of ['linear-scan', 'ilp', example('spill-everything.js')])
    assert.equal(output('conche', '--jit=ahead', `--regalloc=${allocator}`, 'square.scm'), '49');
  assert.equal(output('conche-lab', 'allocators').trim().split('\n').length, 17);
  const hot = ['--', example('Mandelbrot.java')];
  assert.match(output('conche-lab', 'compare', '--allocators', 'trace', ...hot), /^trace /m);
  assert.match(output('conche-lab', 'explore', '--method', 'Mandelbrot', ...hot), /Wrote/);
  assert.equal(output('node', 'user.js'), 'cba 42 true\n');
  assert.equal(
    output(
      'node',
      '--input-type=commonjs',
      '-p',
      "['', '/jit', '/regalloc'].map((path) => typeof require(`conche${path}`)).join()",
    ),
    'object,object,object\n',
  );
}

function installNewestNode() {
  if (spawnSync('micromamba', ['--version']).error) stop('Install micromamba, or give the path of the newest Node.');
  const prefix = join(scratch, 'node');
  run(scratch, [
    'micromamba',
    'create',
    '--yes',
    '--prefix',
    prefix,
    '--override-channels',
    '-c',
    'conda-forge',
    'nodejs',
  ]);
  return join(prefix, 'bin/node');
}

const newestNode = process.argv[2] ? resolve(process.argv[2]) : installNewestNode();
const clone = join(scratch, 'clone');
run(scratch, ['git', 'clone', '--quiet', root, clone]);
run(clone, ['npm', 'ci', '--include=dev', '--no-audit', '--no-fund']);
const archive = join(clone, run(clone, ['npm', 'pack']).trim().split('\n').at(-1));

for (const [name, dependency] of Object.entries({ packed: archive, git: `git+${pathToFileURL(clone)}` })) {
  const project = newProject(name, dependency);
  cpSync(join(root, 'test/package/user.ts'), join(project, 'user.ts'));
  writeFileSync(join(project, 'square.scm'), '(define (square x) (* x x)) (display (square 7))');
  run(project, [
    join(root, 'node_modules/.bin/tsc'),
    '--strict',
    '--isolatedModules',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    'user.ts',
  ]);
  for (const node of [process.execPath, newestNode]) {
    exercise(project, node);
    console.log(`${name}, on Node ${run(project, [node, '--version']).trim()}: works`);
  }
}
