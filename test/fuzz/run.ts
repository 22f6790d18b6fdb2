// Compares Conche with HotSpot on random programs, one process at a time.
import { parseArgs } from 'node:util';
import { stop } from '../../scripts/environment.mjs';
import { MODES, checkBatch, describeMismatch } from './campaign.ts';

const USAGE = `usage: npm run fuzz -- [--seed N] [--count M] [--mode A,B] [-- VM options]
  --seed   the first case's seed; the others count up from it (default: 1)
  --count  how many cases (default: 100)
  --mode   any of ${Object.keys(MODES).join(', ')} (default: all of them)`;

/** Cases that share one run of javac and of each VM. */
const BATCH = 25;

function readCommandLine() {
  const args = process.argv.slice(2);
  const vmOptions = args.includes('--') ? args.splice(args.indexOf('--')).slice(1) : [];
  const options = {
    seed: { type: 'string', default: '1' },
    count: { type: 'string', default: '100' },
    mode: { type: 'string', default: Object.keys(MODES).join(',') },
  } as const;
  try {
    return { ...parseArgs({ args, options }).values, vmOptions };
  } catch {
    return stop(USAGE);
  }
}

const { seed, count, mode, vmOptions } = readCommandLine();
const modes = mode.split(',');
if (![seed, count].every((text) => /^\d{1,9}$/.test(text)) || !modes.every((name) => Object.hasOwn(MODES, name)))
  stop(USAGE);

const end = Number(seed) + Number(count);
let failures = 0;
for (let first = Number(seed); first < end; first += BATCH) {
  const seeds = Array.from({ length: Math.min(BATCH, end - first) }, (_, i) => first + i);
  const mismatches = await checkBatch(seeds, modes, vmOptions).catch((error) => stop(error.message));
  for (const mismatch of mismatches) console.log(describeMismatch(mismatch));
  if (mismatches.length === 0) console.log(`ok   seeds ${first} to ${seeds.at(-1)}`);
  failures += mismatches.length;
}
console.log(`${count} cases in ${modes.length} modes, ${failures} mismatches`);
process.exitCode = failures > 0 ? 1 : 0;
