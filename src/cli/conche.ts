// The start of the `conche` command: loads the VM's bundle with its V8 bytecode from the cache, and runs it.
import { cacheBundle, loadBundle } from '../host/bundles.ts';
import type * as Main from './main.ts';

/** A digest of the bundles, which the build supplies. */
declare const BUILD_ID: string;

const folder = import.meta.dirname;
const cacheBoth = (): void => ['main', 'optimizer'].forEach((name) => cacheBundle(`${folder}/${name}.cjs`, BUILD_ID));
const usesCache = !process.argv.includes('--cache=off');
const { main } = loadBundle<typeof Main>(`${folder}/main.cjs`, usesCache ? BUILD_ID : undefined, cacheBoth);
main({ buildId: BUILD_ID, optimizerFile: `${folder}/optimizer-start.cjs` });
