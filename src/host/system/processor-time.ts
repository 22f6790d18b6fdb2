// A clock that runs only while the calling thread does, so that other processes do not disturb a measurement.
import { cFunction } from '../libc.ts';

const CLOCK_THREAD_CPUTIME_ID = 3;
const clockGetTime = cFunction('int clock_gettime(int, void *)');

const time = new BigInt64Array(2);
const timeBytes = new Uint8Array(time.buffer);

export function threadMilliseconds(): number {
  clockGetTime(CLOCK_THREAD_CPUTIME_ID, timeBytes);
  return 1e3 * Number(time[0]) + Number(time[1]) / 1e6;
}
