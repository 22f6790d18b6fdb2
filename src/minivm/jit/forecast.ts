// Whether compiling an entry is likely to repay its cost. The process is taken to run as long again as it has so far,
// and the entry to go on at the rate at which its counter last ran down.

/** A compilation costs about as much as interpreting this many calls, or turns of a loop. */
const BREAK_EVEN_COUNT = 200_000;

/** The entry was used `count` times in the last `period`, and `age` is that of the process. */
export function isForecastToPay(count: number, period: number, age: number): boolean {
  return count * age >= BREAK_EVEN_COUNT * period;
}
