// When to collect under stress. The interval widens with the bytes allocated, so a short program is collected thousands
// of times and a long one still ends. It never looks at a clock, so a failure repeats.
import { KB, MB } from '../../host/region.ts';
import { alignDown } from './memory-map.ts';

const SHORTEST_INTERVAL = 1 * KB;
const LONGEST_INTERVAL = 1 * MB;
/** The interval is about this share of all that was allocated before it. */
const WIDENING = 1 / 1024;
/** A deep stack makes each collection slow, so it makes them rarer too. */
const BYTES_FOR_EACH_ROOT = 4;
const FULL_COLLECTION_PERIOD = 47;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** The bytes to allocate before the next collection. */
export function stressInterval(collections: number, allocatedBytes: number, roots: number): number {
  const wanted = Math.max(SHORTEST_INTERVAL, allocatedBytes * WIDENING, roots * BYTES_FOR_EACH_ROOT);
  const interval = Math.min(wanted, LONGEST_INTERVAL);
  // An irrational step never falls in with a loop's period, so every allocation site gets its turn.
  const jitter = 0.5 + ((collections * GOLDEN_RATIO) % 1);
  return alignDown(interval * jitter);
}

export function isStressFullCollection(collections: number): boolean {
  return collections % FULL_COLLECTION_PERIOD === FULL_COLLECTION_PERIOD - 1;
}
