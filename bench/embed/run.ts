// Times the crossings between JavaScript and Java, in microseconds of this process's wall and CPU time.
import { setImmediate as turn } from 'node:timers/promises';
import { startJava } from 'conche';

const started = performance.now();
const java = await startJava();
console.log(`startJava: ${(performance.now() - started).toFixed(0)} ms`);

const JavaMath = java.type('Math');
const Integer = java.type('Integer');
const ArrayList = java.type('java.util.ArrayList');
const IntStream = java.type('java.util.stream.IntStream');
const list = new ArrayList([1, 2, 3]);
const later = java.async(list);
const CALLS = 10_000;
const ROUNDS = 15;

const repeat = (call) => () => {
  for (let i = 0; i < CALLS; i++) call(i);
};

const cases = {
  'a static method, with overloads': repeat((i) => JavaMath.max(i, 1)),
  'an instance method': repeat(() => list.size()),
  'a string in, a number out': repeat(() => Integer.parseInt('12345')),
  'a new object, released': repeat(() => java.release(new ArrayList())),
  'a call of a function by Java': () => IntStream.range(0, CALLS).forEach(() => {}),
  'a promised call': async () => {
    for (let i = 0; i < CALLS; i++) await later.size();
  },
};

for (const [name, round] of Object.entries(cases)) {
  let best = Infinity;
  for (let i = 0; i < ROUNDS; i++) {
    await turn();
    const [wall, cpu] = [performance.now(), process.cpuUsage()];
    await round();
    const { user, system } = process.cpuUsage(cpu);
    // On a busy machine the wall time is the longer, and with busy helper threads the CPU time is.
    best = Math.min(best, (performance.now() - wall) * 1000, user + system);
  }
  console.log(`${name}: ${(best / CALLS).toFixed(2)} µs`);
}
await java.close();
