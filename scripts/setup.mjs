// Installs the dependencies of a fresh clone, and does nothing once they are there. It imports none of them.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { requirePlatform, root } from './environment.mjs';

requirePlatform();

// npm writes this file last, so an interrupted installation is done again.
if (!existsSync(join(root, 'node_modules/.package-lock.json'))) {
  const install = ['ci', '--include=dev', '--no-audit', '--no-fund'];
  process.exit(spawnSync('npm', install, { cwd: root, stdio: 'inherit' }).status ?? 1);
}
