// Loads one of our CommonJS bundles. V8 would otherwise parse it, and compile each function as it is first called, in
// every run, so the bytecode of its functions is kept in the cache.
import { readFileSync, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Script } from 'node:vm';
import { canWriteCache, digestOf, readCached, writeAll, writeCached } from './cache.ts';

function readWhole(file: number, size: number): Buffer {
  const contents = Buffer.allocUnsafe(size);
  return contents.subarray(0, readSync(file, contents, 0, size, 0));
}

/** The build makes each of these bundles once for each CPU, in a folder of that name. */
function variantOf(filename: string): string {
  const slash = filename.lastIndexOf('/');
  return `${filename.slice(0, slash)}/${process.arch}${filename.slice(slash)}`;
}

function cacheNameOf(filename: string, buildId: string): string {
  return `code-${buildId}-${digestOf(variantOf(filename) + process.version + process.execArgv.join())}`;
}

/** The bundle must be ASCII. `buildId` must change whenever it does. */
export function cacheBundle(filename: string, buildId: string): void {
  if (!canWriteCache()) return;
  const { setFlagsFromString } = createRequire(filename)('node:v8') as typeof import('node:v8');
  setFlagsFromString('--no-lazy');
  const path = variantOf(filename);
  // Under its own name, V8 might hand back a script that it has compiled lazily.
  const script = new Script(readFileSync(path, 'latin1'), { filename: path, columnOffset: 1 });
  // V8 accepts cached bytecode only under the flags that were set when it was saved.
  setFlagsFromString('--lazy');
  cacheScript(filename, buildId, script);
}

/** Keeps the functions that V8 has compiled so far. */
export function cacheScript(filename: string, buildId: string, script: Script): void {
  writeCached(cacheNameOf(filename, buildId), (file) => writeAll(file, script.createCachedData(), 0));
}

export function isCached(filename: string, buildId: string): boolean {
  return readCached(cacheNameOf(filename, buildId), () => true) === true;
}

/** The exports of each bundle that has been loaded, by its file's name. */
const loaded = new Map<string, { exports: unknown }>();

/** With no `buildId` the cache is not read. `onMiss` is called if it does not have the bundle. */
export function loadBundle<Exports>(
  filename: string,
  buildId: string | undefined,
  onMiss?: (script: Script) => void,
): Exports {
  const path = variantOf(filename);
  const cachedData = buildId === undefined ? undefined : readCached(cacheNameOf(filename, buildId), readWhole);
  const script = new Script(readFileSync(path, 'latin1'), { filename: path, cachedData });
  if (buildId !== undefined && script.cachedDataRejected !== false) onMiss?.(script);
  const module = { exports: {} };
  loaded.set(filename, module);
  // Parts are small, so they do without the cache.
  const bundleNamed = (name: string): unknown => {
    const sibling = `${filename.slice(0, filename.lastIndexOf('/'))}/${name}.cjs`;
    return loaded.get(sibling)?.exports ?? loadBundle(sibling, undefined);
  };
  (script.runInThisContext() as (...scope: unknown[]) => void)(module, createRequire(filename), filename, bundleNamed);
  return module.exports as Exports;
}
