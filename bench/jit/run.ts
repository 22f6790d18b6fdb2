// `conche/jit` beside `gcc -O2` and V8, and how long a small function takes to compile and to call.
import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { cFunction, compile } from 'conche/jit';
import { root, stop } from '../../scripts/environment.mjs';
import { geometricMean, median } from '../averages.ts';
import { KERNELS } from './kernels.ts';

const ROUNDS = 11;
const MOST_OVER_GCC = 1.2;
const MOST_COMPILE_MILLISECONDS = 1;

function millisecondsOf(action) {
  const started = performance.now();
  action();
  return performance.now() - started;
}

const library = join(root, 'build', 'jit-kernels.so');
mkdirSync(join(root, 'build'), { recursive: true });
const gcc = [
  '-O2',
  '-shared',
  '-fPIC',
  '-fno-semantic-interposition',
  '-o',
  library,
  join(root, 'bench/jit/kernels.c'),
];
if (spawnSync('gcc', gcc, { stdio: 'inherit' }).status !== 0) stop('This benchmark needs gcc.');

const printRow = (name, ...cells) => console.log(name.padEnd(16) + cells.map((cell) => cell.padStart(14)).join(''));
printRow('kernel', 'gcc -O2', 'conche/jit', 'V8', 'jit over gcc', 'V8 over gcc');
const ratios = KERNELS.map(({ signature, args, build, plain }) => {
  const inC = cFunction(signature, library);
  const ways = [
    compile(signature, (b, ...values) => b.return(b.call(inC, ...values))),
    compile(signature, build),
    plain,
  ];
  if (new Set(ways.map((way) => way(...args))).size !== 1) stop(`The results of ${signature.name} differ.`);
  const rounds = Array.from({ length: ROUNDS }, () => ways.map((way) => millisecondsOf(() => way(...args))));
  const times = ways.map((_, way) => median(rounds.map((round) => round[way])));
  const overGcc = times.slice(1).map((time) => time / times[0]);
  printRow(
    signature.name,
    ...times.map((time) => `${time.toFixed(1)} ms`),
    ...overGcc.map((ratio) => ratio.toFixed(2)),
  );
  return overGcc;
});
const means = [0, 1].map((way) => geometricMean(ratios.map((pair) => pair[way])));
printRow('geometric mean', '', '', '', ...means.map((mean) => mean.toFixed(2)));

/** A loop with loads, stores, arithmetic and branches. */
const compileSmall = () =>
  compile({ params: ['i32[]', 'i32'], result: 'i32' }, (b, a, seed) => {
    const x = b.variable('i32', seed);
    b.for(0, a.length, (i) => {
      for (let part = 1; part <= 8; part++) {
        x.set(
          x
            .mul(37 + 2 * part)
            .add(a.load(i.and(part)))
            .xor(x.shrU(part)),
        );
        b.if(x.lt(part), () => a.store(i, x));
      }
    });
    b.return(x);
  });
const compileTimes = Array.from({ length: 1000 }, () => millisecondsOf(() => compileSmall().free()));
const compileTime = median(compileTimes.slice(500));
const size = compileSmall()
  .ir()
  .match(/^ {2}\S/gm).length;
console.log(`\nA warm compile of ${size} IR instructions: ${compileTime.toFixed(2)} ms`);

const first = compile({ params: ['i32[]'], result: 'i32' }, (b, a) => b.return(a.get(0)));
const array = new Int32Array(1);
const millionCalls = () => {
  for (let i = 0; i < 1e6; i++) first(array);
};
console.log(`A call from JavaScript: ${median([1, 2, 3].map(() => millisecondsOf(millionCalls))).toFixed(0)} ns`);
if (means[0] > MOST_OVER_GCC || compileTime >= MOST_COMPILE_MILLISECONDS) process.exitCode = 1;
