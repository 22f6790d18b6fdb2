// A clock that runs only while the calling thread does, so that other processes do not disturb a measurement.
import { cFunction } from './libc.ts';

const CLOCK_THREAD_CPUTIME_ID = 3;
const clockGetTime = cFunction('int clock_gettime(int, void *)');

export function threadMilliseconds(): number {
  const time = new BigInt64Array(2);
  clockGetTime(CLOCK_THREAD_CPUTIME_ID, new Uint8Array(time.buffer));
  return 1e3 * Number(time[0]) + Number(time[1]) / 1e6;
}
