// Ends the process. Node's own way stops each worker thread and frees its heap first, which takes a while for nothing.
import { cFunction } from './libc.ts';

const exitImmediately = cFunction<never>('void _exit(int)');
const fflush = cFunction('int fflush(void *)');

let usesCStreams = false;

/** For when C code other than ours has been loaded, which may have buffered output. */
export function flushCStreamsAtExit(): void {
  usesCStreams = true;
}

export function exitNow(status: number): never {
  if (usesCStreams) fflush(null);
  // Node's profilers and coverage write their files on the way out.
  const isObserved = process.execArgv.length > 0 || process.env.NODE_OPTIONS || process.env.NODE_V8_COVERAGE;
  return isObserved ? process.exit(status) : exitImmediately(status);
}
