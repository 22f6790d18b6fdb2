// The start of the `conche` command: loads the VM's bundle with its V8 bytecode from the cache, and runs it.
import { loadBundle } from '../host/bundles.ts';
import type * as Main from './main.ts';

/** A digest of the bundles, which the build supplies. */
declare const BUILD_ID: string;

const usesCache = !process.argv.includes('--cache=off');
const { main } = loadBundle<typeof Main>(`${import.meta.dirname}/main.cjs`, BUILD_ID, usesCache);
process.exit(main(BUILD_ID));
