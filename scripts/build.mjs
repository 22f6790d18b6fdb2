// Bundles the command into dist/, because loading one file is much quicker than loading hundreds.
import { build } from 'esbuild';
import { createHash } from 'node:crypto';
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './environment.mjs';

/** Loading node:module takes a millisecond, and the bundles, all in one folder, can share a `require`. */
const ownRequire = {
  name: 'own-require',
  setup(builder) {
    builder.onResolve({ filter: /^node:module$/ }, ({ path }) => ({ path, namespace: 'own' }));
    builder.onLoad({ filter: /./, namespace: 'own' }, () => ({
      contents: 'export const createRequire = () => require',
    }));
  },
};

async function bundle(name, entry, { define, ...options }) {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: [entry],
    write: false,
    bundle: true,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    packages: 'external',
    plugins: [ownRequire],
    // Less to read at each start. Names stay, for profiles and stack traces.
    minifySyntax: true,
    minifyWhitespace: true,
    lineLimit: 200,
    logLevel: 'warning',
    // createRequire takes a path as well as a URL.
    define: { 'import.meta.url': '__filename', ...define },
    ...options,
  });
  // A run that starts during the build must not see half a file.
  const path = join(root, 'dist', name);
  writeFileSync(`${path}.new`, outputFiles[0].contents);
  renameSync(`${path}.new`, path);
  return outputFiles[0].contents;
}

/** The form that src/host/bundles.ts loads. */
const asFunction = { banner: { js: '(function (module, require, __filename) {\n"use strict";' }, footer: { js: '})' } };

mkdirSync(join(root, 'dist'), { recursive: true });
const digest = createHash('sha256');
digest.update(await bundle('main.cjs', 'src/cli/main.ts', asFunction));
digest.update(await bundle('optimizer.cjs', 'src/jvm/tiering/optimizer-thread.ts', asFunction));
const define = { BUILD_ID: JSON.stringify(digest.digest('hex').slice(0, 16)), 'import.meta.dirname': '__dirname' };
await bundle('optimizer-start.cjs', 'src/cli/optimizer-start.ts', { define });
await bundle('conche.cjs', 'src/cli/conche.ts', { define });
