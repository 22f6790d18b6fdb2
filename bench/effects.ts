// What each option costs or gains: Conche's wall time with it, over the time without it.
import { conche, stop } from '../scripts/environment.mjs';
import { geometricMean, median } from './averages.ts';
import { describeMachine, prepareBenchmarks, readSelection, runOnce } from './benchmarks.ts';

const USAGE = 'usage: npm run bench:effects -- [--only A,B] [--runs N] -- OPTION...';
const TIMEOUT_SECONDS = 300;

const { only, runs, words: variants } = readSelection(USAGE);
if (variants.length === 0) stop(USAGE);
const ratios = variants.map(() => [] as { name: string; ratio: number }[]);
for (const { name, args } of prepareBenchmarks(only)) {
  const { product } = await runOnce([conche, ...args], TIMEOUT_SECONDS);
  const time = async (...options: string[]) => {
    const run = await runOnce([conche, ...options, ...args], TIMEOUT_SECONDS);
    if (run.ending !== 'exit 0' || run.product !== product) stop(`${name} fails with ${options}: ${run.stderr}`);
    return run.seconds;
  };
  const plain: number[] = [];
  const varied = variants.map(() => [] as number[]);
  for (let round = 0; round < runs; round++) {
    for (const [i, variant] of variants.entries()) {
      // Spread among the others, so that a drift in the machine's speed falls on both sides.
      if (i % 4 === 0) plain.push(await time());
      varied[i].push(await time(variant));
    }
  }
  varied.forEach((seconds, i) => ratios[i].push({ name, ratio: median(seconds) / median(plain) }));
}

console.log(`${describeMachine()}\nTime with the option over time without, median of ${runs}.\n`);
for (const [i, variant] of variants.entries()) {
  const sorted = ratios[i].toSorted((a, b) => a.ratio - b.ratio);
  const mean = geometricMean(sorted.map(({ ratio }) => ratio));
  const show = ({ name, ratio }: (typeof sorted)[0]) => `${ratio.toFixed(2)} on ${name}`.padEnd(26);
  console.log(
    `${variant.padEnd(32)} mean ${mean.toFixed(2)}   most ${show(sorted.at(-1))} least ${show(sorted[0])}`.trimEnd(),
  );
}
