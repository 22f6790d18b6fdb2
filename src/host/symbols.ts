// Looks up a C function that a user names.
import { cFunction } from './libc.ts';

const BIND_NOW = 2;
const THIS_PROCESS = 0;

const dlopen = cFunction('int64_t dlopen(const char *, int)');
const dlsym = cFunction('int64_t dlsym(int64_t, const char *)');
const dlerror = cFunction<string | null>('const char *dlerror()');

/** Its native address, or why there is none. The library stays loaded. */
export function findSymbol(name: string, library: string | undefined): number | string {
  // Binding `dlerror` on its first use would wipe the message that it is to report.
  dlerror();
  const handle = library === undefined ? THIS_PROCESS : dlopen(library, BIND_NOW);
  if (library !== undefined && handle === 0) return dlerror() ?? `${library} cannot be loaded`;
  return dlsym(handle, name) || `there is no such function in ${library ?? 'this process'}`;
}
