// Runs test/**/*.test.ts under node:test. Arguments select files by a part of their path; options go to Node.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { requireJdk, root, stop } from './environment.mjs';

const args = process.argv.slice(2);
const options = args.filter((arg) => arg.startsWith('-'));
const parts = args.filter((arg) => !arg.startsWith('-'));
const files = readdirSync(join(root, 'test'), { recursive: true })
  .map((file) => join('test', file))
  .filter((file) => file.endsWith('.test.ts') && (parts.length === 0 || parts.some((part) => file.includes(part))))
  .toSorted();
if (files.length === 0) stop(`No test file has ${parts.join(' or ')} in its path.`);

// By default Node leaves one processor idle, which on two is half of them.
const concurrency = `--test-concurrency=${availableParallelism()}`;
const command = ['--import', 'tsx', '--test', '--test-reporter=spec', concurrency, ...options, ...files];
process.exit(spawnSync(process.execPath, command, { cwd: root, env: requireJdk().env, stdio: 'inherit' }).status ?? 1);
