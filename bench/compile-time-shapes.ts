// Java methods of any size, in the shapes that strain a compiler. Each is `int (int[] a, int x, int key)`, and repeats
// one part with varying constants. The caller counts `key` up and draws `x` at random, so that every path runs.

export interface Shape {
  readonly name: string;
  /** About how much bytecode one part takes. */
  readonly partBytes: number;
  readonly body: (parts: number) => string;
}

const repeat = (count: number, part: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => part(i)).join('\n');
/** Always three bytes of bytecode. */
const constant = (i: number) => 129 + ((i * 7919) % 30_000);

const LIVE_LOCALS = 20;
const local = (i: number) => `v${i % LIVE_LOCALS}`;

export const SHAPES: readonly Shape[] = [
  {
    name: 'straight',
    partBytes: 32,
    body: (parts) => `int y = key;
      ${repeat(parts, (i) => `x = x * ${constant(i)} + a[y & 63]; y ^= x >>> 7; a[${6 + (i % 58)}] = x - y;`)}
      return x + y;`,
  },
  {
    name: 'branches',
    partBytes: 29,
    body: (parts) => `int y = key;
      ${repeat(parts, (i) => `if ((x & 64) == 0) a[1] = y += x; else y ^= ${constant(i)}; x += y >> 3;`)}
      return x + y;`,
  },
  {
    name: 'calls',
    partBytes: 20,
    body: (parts) => `Step step = STEPS[key & 3];
      ${repeat(LIVE_LOCALS, (i) => `int ${local(i)} = x;`)}
      ${repeat(parts - 7, (i) => `${local(i)} += step.apply(${local(i + 7)}, ${constant(i)}) ^ x;`)}
      return ${repeat(LIVE_LOCALS, (i) => `${local(i)} +`)} x;`,
  },
  {
    name: 'loops',
    partBytes: 35,
    body: (parts) => `int n = 1 + (key & 1);
      ${repeat(parts, (i) => `for (int i = 0; i < n; i++) x = x * ${constant(i)} + (a[i] ^= x);`)}
      return x;`,
  },
  {
    name: 'switch',
    partBytes: 32,
    body: (parts) => `int y = 0;
      switch (key % ${parts}) {
        ${repeat(parts, (i) => `case ${i}: y = a[x & 63] * ${constant(i)}; x ^= y + (y >> 9); a[2] = x; break;`)}
      }
      return x + y;`,
  },
  {
    name: 'try-catch',
    partBytes: 32,
    body: (parts) => `Step step = THROWERS[key & 3]; key = key % ${parts} + 129;
      ${repeat(parts, (i) => `try { x += step.apply(key, ${129 + i}); } catch (Failure e) { a[3] = x ^= ${constant(i)}; }`)}
      return x;`,
  },
  {
    name: 'objects',
    partBytes: 30,
    body: (parts) => `Cell c = new Cell();
      ${repeat(parts, (i) => `c = c.next = new Cell(); c.value = x += ${constant(i)} ^ key; last = c;`)}
      return x;`,
  },
  {
    name: 'new-locals',
    partBytes: 27,
    body: (parts) => `int t0 = x;
      ${repeat(parts, (i) => `int t${i + 1} = a[t${i} & 63] * ${constant(i)}; if (t${i + 1} < 0) x++;`)}
      return x + t${parts};`,
  },
];

/** What the shapes use. Four receivers at each call keep the compiler from inlining it. */
export const SUPPORT = `
  public interface Step { int apply(int a, int b); }
  public static final class Cell { public Cell next; public int value; }
  public static final class Failure extends RuntimeException {}
  static final Failure FAILURE = new Failure();
  public static Cell last;
  static int failIfEqual(int a, int b) { if (a == b) throw FAILURE; return a; }
  public static final Step[] STEPS = { (a, b) -> a + b, (a, b) -> a - b, (a, b) -> a ^ b, (a, b) -> a * b };
  public static final Step[] THROWERS = { ${repeat(4, (i) => `(a, b) -> failIfEqual(a, b) + ${i},`)} };`;
