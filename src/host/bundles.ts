// Loads one of our CommonJS bundles. V8 would otherwise parse it, and compile each function as it is first called, in
// every run, so the bytecode of all its functions is kept in the cache.
import { readFileSync, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Script } from 'node:vm';
import { canWriteCache, digestOf, readCached, writeAll, writeCached } from './cache.ts';

function readWhole(file: number, size: number): Buffer {
  const contents = Buffer.allocUnsafe(size);
  return contents.subarray(0, readSync(file, contents, 0, size, 0));
}

function compileAndCache(source: string, filename: string, cacheName: string): Script {
  const { setFlagsFromString } = createRequire(filename)('node:v8') as typeof import('node:v8');
  setFlagsFromString('--no-lazy');
  // V8 would hand back its lazily compiled script for the same name and source.
  const script = new Script(source, { filename, columnOffset: 1 });
  // V8 accepts cached bytecode only under the flags that were set when it was saved.
  setFlagsFromString('--lazy');
  writeCached(cacheName, (file) => writeAll(file, script.createCachedData(), 0));
  return script;
}

/** The bundle must be ASCII. `buildId` must change whenever it does. */
export function loadBundle<Exports>(filename: string, buildId: string, usesCache: boolean): Exports {
  const source = readFileSync(filename, 'latin1');
  const cacheName = `code-${buildId}-${digestOf(filename + process.version + process.execArgv.join())}`;
  const cachedData = usesCache ? readCached(cacheName, readWhole) : undefined;
  let script = cachedData && new Script(source, { filename, cachedData });
  if (script?.cachedDataRejected !== false) {
    script =
      usesCache && canWriteCache() ? compileAndCache(source, filename, cacheName) : new Script(source, { filename });
  }
  const module = { exports: {} };
  (script.runInThisContext() as (...scope: unknown[]) => void)(module, createRequire(filename), filename);
  return module.exports as Exports;
}
