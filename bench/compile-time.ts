// How the optimizer's time grows with a method's size. One VM optimizes methods of each shape at five sizes, round
// after round, and logs the processor time of each compilation. The first round warms the compiler.
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { conche, requireJdk, root, stop } from '../scripts/environment.mjs';
import { median } from './averages.ts';
import { SHAPES, SUPPORT, type Shape } from './compile-time-shapes.ts';

/** Each is compared with the one two places on. The second series ends just short of where a method counts as huge. */
const SIZES = [600, 750, 6000, 7500, 60_000];
/** By size: how often one round compiles it. */
const COPIES = [6, 6, 3, 3, 1];
const ROUNDS = 10;
const MOST_GROWTH = 15;
/** Enough calls for every case and handler of the largest method to run before it is optimized. */
const THRESHOLD = 2000;

/** Each copy comes from a class loader of its own, so that it is a new method to the VM. */
const DRIVER = `import java.net.*;
  public class Driver {
    ${SUPPORT}
    public interface Subject { int run(int[] a, int x, int key); }
    public static void main(String[] args) throws Exception {
      URL[] path = { new java.io.File(args[0]).toURI().toURL() };
      for (int i = 1; i < args.length; i++) {
        Subject subject = (Subject) new URLClassLoader(path).loadClass(args[i]).getConstructor().newInstance();
        java.util.Random random = new java.util.Random(1);
        int[] a = random.ints(64).toArray();
        for (int key = 0; key < ${2 * THRESHOLD + 10}; key++) subject.run(a, random.nextInt(), key);
      }
    }
  }`;

const RUN = 'public int run(int[] a, int x, int key) { return body(a, x, key); }';

const classOf = (shape: Shape, size: number) => `Shape_${shape.name.replace('-', '_')}_${size}`;

function run(program: string, args: string[]) {
  const { status, stdout, stderr } = spawnSync(program, args, { env: jdk.env, encoding: 'utf8' });
  if (status !== 0) stop(`${program} failed:\n${stderr.slice(-2000)}`);
  return stdout + stderr;
}

function compileSources(folder: string, shapes: readonly Shape[]) {
  const write = (name: string, source: string) => {
    writeFileSync(join(folder, `${name}.java`), source);
    return join(folder, `${name}.java`);
  };
  mkdirSync(folder, { recursive: true });
  run(jdk.javac, ['-d', join(folder, 'driver'), write('Driver', DRIVER)]);
  const files = shapes.flatMap((shape) =>
    SIZES.map((size) => {
      const method = `static int body(int[] a, int x, int key) { ${shape.body(Math.round(size / shape.partBytes))} }`;
      const name = classOf(shape, size);
      return write(name, `public class ${name} extends Driver implements Driver.Subject { ${RUN} ${method} }`);
    }),
  );
  run(jdk.javac, ['-cp', join(folder, 'driver'), '-d', join(folder, 'shapes'), ...files]);
}

/** The median of the compilations after the first round. */
function millisecondsOf(log: string, name: string, copies: number) {
  const lines = [...log.matchAll(new RegExp(`optimized ${name}\\.body\\(\\[III\\)I: .* in ([\\d.]+) ms`, 'g'))];
  if (lines.length < ROUNDS * copies) stop(`${name} was optimized ${lines.length} times out of ${ROUNDS * copies}`);
  return median(lines.slice(copies).map((line) => Number(line[1])));
}

const names = process.argv.slice(2);
const chosen = SHAPES.filter(({ name }) => names.length === 0 || names.includes(name));
if (chosen.length < names.length)
  stop(`usage: npm run bench:compile -- [${SHAPES.map(({ name }) => name).join('] [')}]`);

const jdk = requireJdk();
const folder = join(root, 'build', 'compile-time');
compileSources(folder, chosen);
const round = chosen.flatMap((shape) => SIZES.flatMap((size, i) => Array(COPIES[i]).fill(classOf(shape, size))));
const options = [`--jit-threshold=${THRESHOLD}`, '--optimize-only=Shape_.*\\.body', '--log=compiles'];
const program = ['-cp', join(folder, 'driver'), 'Driver', join(folder, 'shapes'), ...Array(ROUNDS).fill(round).flat()];
const log = run(conche, [...options, ...program]);

const printRow = (name: string, cells: string[]) =>
  console.log(name.padEnd(12) + cells.map((cell) => cell.padStart(12)).join(''));
printRow('shape', [...SIZES.map((size) => `${size} B`), ...SIZES.slice(2).map((size) => `to ${size} B`)]);
for (const shape of chosen) {
  const times = SIZES.map((size, i) => millisecondsOf(log, classOf(shape, size), COPIES[i]));
  const growth = times.slice(2).map((time, i) => time / times[i]);
  printRow(shape.name, [
    ...times.map((time) => `${time.toFixed(2)} ms`),
    ...growth.map((factor) => `${factor.toFixed(1)}x`),
  ]);
  if (growth.some((factor) => factor >= MOST_GROWTH)) process.exitCode = 1;
}
