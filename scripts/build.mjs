// Bundles the command into dist/, because loading one file is much quicker than loading hundreds.
import { build } from 'esbuild';
import { createHash } from 'node:crypto';
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CPUS, root } from './environment.mjs';
import { withArraysIndexed } from './index-arrays.mjs';
import { SHARED_EXPORT, entryOffering, fetchesIn, numberModules, stubsFor } from './shared-modules.mjs';

/** What `loadPart` (src/host/parts.ts) loads on demand. A part shares the modules of main.cjs and of the parts above it. */
const PARTS = {
  collectors: 'src/heap/collectors.ts',
  unloading: 'src/jvm/unloading/liveness.ts',
  verdicts: 'src/jvm/verifier/verdict-cache.ts',
  launcher: 'src/cli/options/on-demand.ts',
  'class-path': 'src/jvm/classfile/class-path.ts',
  inference: 'src/jvm/verifier/inference.ts',
  platform: 'src/jvm/natives/platform/on-demand.ts',
  j0: 'src/cli/run-j0.ts',
  jni: 'src/jvm/jni/libraries.ts',
  embed: 'src/embed/session.ts',
};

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

const sources = withArraysIndexed(join(root, 'tsconfig.json'), join(root, 'src/'));
const indexedArrays = {
  name: 'indexed-arrays',
  setup(builder) {
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) =>
      sources.has(path) ? { contents: sources.get(path), loader: 'ts' } : undefined,
    );
  },
};

function compile({ define, plugins = [], ...options }) {
  return build({
    absWorkingDir: root,
    write: false,
    bundle: true,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    packages: 'external',
    plugins: [ownRequire, ...plugins, indexedArrays],
    // Less to read at each start. Names stay, for profiles and stack traces.
    minifySyntax: true,
    minifyWhitespace: true,
    lineLimit: 200,
    logLevel: 'warning',
    // createRequire takes a path as well as a URL.
    define: { 'import.meta.url': '__filename', ...define },
    ...options,
  });
}

function save(name, { outputFiles }) {
  // A run that starts during the build must not see half a file.
  const path = join(root, 'dist', name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.new`, outputFiles[0].contents);
  renameSync(`${path}.new`, path);
  return outputFiles[0].contents;
}

async function bundle(name, entry, options) {
  return save(name, await compile({ entryPoints: [entry], ...options }));
}

/** The form that src/host/bundles.ts loads. */
const asFunction = {
  banner: { js: `(function (module, require, __filename, bundleNamed) {\n"use strict";\n${SHARED_EXPORT}` },
  footer: { js: '})' },
};

/** Options under which a bundle keeps nothing from the folders that are named after other CPUs. */
function onlyFor(cpu, plugins = []) {
  const filter = new RegExp(`/(${CPUS.filter((other) => other !== cpu).join('|')})/`);
  const dropIfUnused = ({ path, resolveDir }) => ({ path: join(resolveDir, path), sideEffects: false });
  const foreign = { name: 'other-cpus', setup: (builder) => builder.onResolve({ filter }, dropIfUnused) };
  return { ...asFunction, define: { 'process.arch': JSON.stringify(cpu) }, plugins: [foreign, ...plugins] };
}

/** Compiles each entry once to learn what it owns and fetches, and again if it has exports to offer the others. */
async function bundleSharing(cpu, entries) {
  const owners = new Map();
  const compileOne = (name, input) => compile({ ...input, ...onlyFor(cpu, [stubsFor(name, owners)]) });
  const results = new Map();
  for (const [name, entry] of Object.entries(entries)) {
    results.set(name, await compileOne(name, { entryPoints: [entry], metafile: true }));
    const paths = Object.keys(results.get(name).metafile.inputs);
    for (const path of paths) if (!owners.has(path)) owners.set(path, name);
    numberModules(paths);
  }
  // An offer can keep more of its owner alive, which may fetch more from the bundles before it.
  const fetches = [];
  const contents = [];
  for (const [name, entry] of Object.entries(entries).reverse()) {
    const wanted = fetches.filter(({ owner }) => owner === name);
    const stdin = { contents: entryOffering(entry, wanted), resolveDir: root };
    const result = wanted.length === 0 ? results.get(name) : await compileOne(name, { stdin });
    fetches.push(...fetchesIn(result.outputFiles[0].text));
    contents.push(save(`${cpu}/${name}.cjs`, result));
  }
  return Buffer.concat(contents);
}

const digest = createHash('sha256');
for (const cpu of CPUS) {
  digest.update(await bundleSharing(cpu, { main: 'src/cli/main.ts', ...PARTS }));
  digest.update(await bundle(`${cpu}/optimizer.cjs`, 'src/jvm/tiering/optimizer-thread.ts', onlyFor(cpu)));
  digest.update(await bundle(`${cpu}/minivm.cjs`, 'src/cli/minivm-main.ts', onlyFor(cpu)));
}
const define = { BUILD_ID: JSON.stringify(digest.digest('hex').slice(0, 16)), 'import.meta.dirname': '__dirname' };
await bundle('allocators.cjs', 'src/regalloc/registry.ts', {});
await bundle('regalloc.cjs', 'src/regalloc.ts', {});
await bundle('index.cjs', 'src/index.ts', { define });
await bundle('jit.cjs', 'src/jit.ts', {});
await bundle('lab.cjs', 'src/lab/main.ts', { define });
await bundle('lab-natives.cjs', 'src/lab/natives/census.ts', {});
await bundle('lab-thread.cjs', 'src/lab/compare/thread.ts', {});
await bundle('explorer.js', 'src/lab/explore/client/explorer.ts', { platform: 'browser', format: 'iife' });
await bundle('explorer.css', 'src/lab/explore/client/explorer.css', {});
await bundle('optimizer-start.cjs', 'src/cli/optimizer-start.ts', { define });
await bundle('conche.cjs', 'src/cli/conche.ts', { define });
