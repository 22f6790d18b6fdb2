import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { JavaException, startJava } from 'conche';
import { compileFixtures, javaHome } from './support.ts';

// With EMBED_JAVA_HOME and EMBED_OPTIONS, the same tests run on another JDK or in another mode.
const java = await startJava({
  javaHome: process.env.EMBED_JAVA_HOME ?? javaHome,
  classPath: [compileFixtures()],
  options: ['-Xmx64m', '-Dgreeting=héllo', ...(process.env.EMBED_OPTIONS?.split(' ') ?? [])],
});
after(() => java.close());

const Sample = java.type('Sample');
const Thread = java.type('Thread');
const System = java.type('System');
const Arrays = java.type('java.util.Arrays');
const ArrayList = java.type('java.util.ArrayList');
const CompletableFuture = java.type('java.util.concurrent.CompletableFuture');

async function until(condition) {
  while (!condition()) await sleep(2);
}

test('objects are constructed and called', () => {
  const list = new ArrayList();
  list.add('a');
  assert.deepEqual([list.size(), list.get(0), `${list}`, list.clear()], [1, 'a', '[a]', undefined]);
  assert.equal(inspect(list), '[java.util.ArrayList: []]');
  assert.ok(list instanceof java.type('java.util.List') && !(list instanceof Sample) && !({} instanceof Sample));
  assert.equal(System.getProperty('greeting'), 'héllo');
  assert.equal(java.type('java.util.Map.Entry').class.getName(), 'java.util.Map$Entry');
  assert.equal(java.type(list.getClass()), ArrayList);
  assert.equal(Sample.many(1, 2n, 0.5, 0.25, 'abc', 2 ** 40, 6, 7), 2 ** 40 + 19.75);
  assert.throws(() => java.type('no.Such'), { className: 'java.lang.ClassNotFoundException', message: 'no.Such' });
  assert.throws(() => new (java.type('java.util.List'))(), /no public candidate/);
  assert.throws(() => list.size.call(new Sample()), /needs such an object as its this, not Sample/);
});

test('fields are read and written', async () => {
  const sample = new Sample();
  sample.total = 7;
  sample.anything = sample;
  Sample.counter++;
  assert.deepEqual([sample.total, sample.anything === sample, Sample.counter, Sample.NAME], [7n, true, 6, 'sample']);
  assert.deepEqual([sample.size(), sample['.size'], sample['then()'](), await sample], [-3, 3, 'then', sample]);
  assert.throws(() => (Sample.NAME = 'x'), /Sample.NAME is final/);
  assert.throws(() => (sample.total = 'x'), /Sample.total must be long, not java.lang.String/);
  assert.throws(() => (sample.totl = 1), /Sample has no public field totl/);
});

test('overloads are chosen as in Java', () => {
  const given = [1, 2 ** 40, 1n, 1.5, 'a', true, new ArrayList(), java.cast('a', 'Object'), java.cast(1, 'double')];
  const chosen = ['int', 'long', 'long', 'double', 'CharSequence', 'Object', 'Object', 'Object', 'double'];
  for (const _again of [1, 2])
    assert.deepEqual(
      given.map((value) => Sample.pick(value)),
      chosen,
    );
  assert.deepEqual([Sample.pick(), Sample.pick(1, 'a'), Sample.pick(['a'])], ['varargs 0', 'varargs 2', 'varargs 1']);
  assert.deepEqual([Sample.phase(1), Sample.later(1), Sample.later(1, 2)], ['widened', 'boxed', 'varargs']);
  assert.equal(Sample.narrow(-1, 300, 'c', 0.1, 5), '-1 300 c 0.1 5');
  assert.throws(() => Sample.narrow(128, 0, 'c', 0, 0), /cannot take \(int, int, java.lang.String, int, int\)/);
  assert.throws(
    () => Sample.torn(1, 1),
    /is ambiguous for \(int, int\).*\n {2}torn\(int, long\)\n {2}torn\(long, int\)$/,
  );
  assert.throws(() => Sample.pick(null), /ambiguous/);
  assert.throws(() => Sample.pick({}), /cannot take \(JavaScript object\)[^]*pick\(java.lang.Object\.\.\.\)/);
  assert.equal(Sample['torn(long, int)'](1, 1), 'second');
  assert.equal(Sample['pick(Object...)'](1), 'varargs 1');
  assert.equal(Sample.pick(java.cast(null, 'String')), 'CharSequence');
  assert.equal(ArrayList['new(int)'](4).size(), 0);
  assert.throws(() => Sample['torn(int)'](1), /torn\(int\) cannot take[^]*torn\(long, int\)/);
  assert.throws(() => java.cast(1.5, 'int'), /double cannot be cast to int/);
  assert.equal(java.type('String').format('%d %s %.1f', 1, 'a', 1.5), '1 a 1.5');
});

test('a class that is not public is reached through its public supertypes', () => {
  assert.deepEqual([Sample.hidden().get(), Sample.hidden().secret], ['hidden', undefined]);
  assert.equal(java.type('java.util.List').of(1, 2, 3).stream().count(), 3n);
  assert.equal(new (java.type('StringBuilder'))('abc').length(), 3);
  assert.equal(java.type('jdk.internal.misc.Unsafe').getUnsafe, undefined);
});

test('a caller-sensitive method sees the class path', () => {
  assert.equal(java.type('Class').forName('Sample'), Sample.class);
  assert.equal(Sample.class.getMethod('length', java.type('String')).invoke(null, 'four'), 4);
});

test('values cross both ways', () => {
  const arrays = [Int8Array.of(-1), Int16Array.of(-2), Uint16Array.of(65), Int32Array.of(3), BigInt64Array.of(4n)];
  const plain = ['', 'é\0😀\ud800', 0, -0, NaN, 1.5, -(2n ** 63n), true, null, ['a', [1, null]], Float32Array.of(0.5)];
  for (const value of [...plain, ...arrays, new Float64Array(0)]) assert.deepEqual(Sample.same(value), value);
  assert.deepEqual(
    [1, 2 ** 31, 0.5, 2n ** 64n, Buffer.from('a'), [], Sample].map((value) => Sample.classOf(value)),
    [
      'java.lang.Integer',
      'java.lang.Long',
      'java.lang.Double',
      'java.math.BigInteger',
      'byte[]',
      'java.lang.Object[]',
      'java.lang.Class',
    ],
  );
  assert.deepEqual(
    [Arrays.toString([1, 2]), Arrays.toString([1, 2.5]), Arrays.toString(['a'])],
    ['[1, 2]', '[1.0, 2.5]', '[a]'],
  );
  assert.equal(Arrays.toString([]), '[]');
  assert.equal(`${new ArrayList([1, 'b'])}`, '[1, b]');
  assert.equal(java.toJava('abc').charAt(1), 'b');
  const cycle = Sample.cycle();
  assert.equal(cycle[0], cycle);
  assert.throws(() => Sample.same(cycle), /may not hold themselves/);
  const sneaky = Object.defineProperty([], 0, { get: () => Sample.counter });
  assert.throws(() => Sample.same(sneaky), /while an argument is being read/);
});

test('Java writes to a typed array, and to an array held by reference', () => {
  const numbers = Int32Array.of(9, 3, 2, 1, 0);
  Arrays.sort(java.cast(numbers.subarray(1, 4), 'int[]'));
  System.arraycopy(numbers, 1, numbers, 0, 2);
  assert.deepEqual([...numbers], [1, 2, 2, 3, 0]);
  const words = java.toJava(['c', 'b', 'x'], 'String[]');
  words[2] = 'a';
  Arrays.sort(words);
  assert.deepEqual([words.length, ...words], [3, 'a', 'b', 'c']);
  assert.throws(() => words[3], { className: 'java.lang.ArrayIndexOutOfBoundsException' });
  assert.throws(() => (words[0] = 1), /must be java.lang.String, not int/);
});

test('an object keeps its identity until it is released', async () => {
  const list = new ArrayList(Array.from({ length: 2000 }, () => new Sample()));
  const first = [...list];
  System.gc();
  assert.ok([...list].every((element, i) => element === first[i]) && new Set(first).size === 2000);
  const weak = new (java.type('java.lang.ref.WeakReference'))(first[0]);
  java.release(list, first[0], first[0]);
  assert.throws(() => list.size(), /this java.util.ArrayList has been released/);
  System.gc();
  assert.equal(weak.get(), null);
  const seen = [];
  for await (const element of java.async(new ArrayList([1, 2]))) seen.push(element);
  assert.deepEqual(seen, [1, 2]);
});

test('dropped references do not fill the heap', async () => {
  const ByteBuffer = java.async(java.type('java.nio.ByteBuffer'));
  for (let i = 0; i < 200; i++) assert.equal((await ByteBuffer.allocate(1 << 20)).capacity(), 1 << 20);
});

test('a function stands for a functional interface', () => {
  const list = new ArrayList([3, 1, 2]);
  list.sort((a, b) => java.type('Integer').compare(a, b));
  assert.deepEqual(
    list
      .stream()
      .map((x) => `${x}!`)
      .toArray(),
    ['1!', '2!', '3!'],
  );
  assert.equal(
    java
      .type('java.util.stream.LongStream')
      .range(0, 5000)
      .parallel()
      .map((x) => x * 2n)
      .sum(),
    24995000n,
  );
  const listener = () => {};
  assert.equal(java.toJava(listener, 'Runnable'), java.toJava(listener, 'Runnable'));
  assert.equal(
    java
      .toJava((a, b) => a - b, 'java.util.Comparator')
      .reversed()
      .compare(1, 2),
    1,
  );
  assert.ok(Sample.locked(list, () => Thread.holdsLock(list)));
  assert.throws(() => list.removeIf(() => 'yes'), /Predicate.test must be boolean, not java.lang.String/);
  assert.throws(() => list.removeIf(async () => true), /use java.async/);
});

test('a function that Java has dropped is let go', async () => {
  let isCollected = false;
  const registry = new FinalizationRegistry(() => (isCollected = true));
  const list = new ArrayList([1]);
  ((action) => (registry.register(action, 0), list.forEach(action)))(() => {});
  while (!isCollected) {
    for (let i = 0; i < 2000; i++) list.forEach(() => i);
    System.gc();
    // Outside memory makes V8 collect.
    await sleep(1, new ArrayBuffer(64 << 20));
  }
  assert.ok(registry && isCollected);
});

test('a function runs on the Java thread that calls it', () => {
  const pool = java.type('java.util.concurrent.Executors').newFixedThreadPool(4);
  const lock = new Sample();
  const task = () =>
    Sample.locked(lock, () => (Thread.sleep(1), Thread.holdsLock(lock))) && Thread.currentThread().getName();
  const names = Array.from({ length: 8 }, () => pool.submit(task)).map((future) => future.get());
  assert.ok(names.every((name) => name.startsWith('pool-')));
  assert.equal(pool.submit(() => pool.submit(() => 'inner').get()).get(), 'inner');
  pool.shutdown();
});

test('what a function throws comes back out', () => {
  const mine = new Error('mine');
  const raise = (value) => () => {
    throw value;
  };
  const is = (value) => (error) => error === value;
  for (const value of [mine, undefined]) assert.throws(() => new ArrayList([1]).forEach(raise(value)), is(value));
  assert.throws(() => CompletableFuture.runAsync(raise(mine)).get(), { cause: mine });
  assert.equal(Sample.attempt(raise(mine)), 'java.lang.RuntimeException: Error: mine');
  assert.equal(Sample.attempt(Sample.fail), 'java.lang.IllegalStateException: outer');
  assert.equal(Sample.attempt(raise(new (java.type('java.io.IOException'))('io'))), 'java.io.IOException: io');
});

test('a Java exception is an error with its class, message, cause and stack', () => {
  assert.throws(Sample.fail, (error) => {
    assert.ok(error instanceof JavaException && error.throwable instanceof java.type('RuntimeException'));
    assert.equal(String(error), 'java.lang.IllegalStateException: outer');
    assert.deepEqual([error.cause.className, error.cause.message], ['java.io.IOException', 'inner']);
    assert.match(error.javaStack[0], /^Sample.fail\(Sample.java:\d+\)$/);
    assert.match(error.stack, /outer\n {4}at Sample.fail[^]*calls.test.ts/);
    return true;
  });
  assert.throws(() => Sample.length(null), /Cannot invoke "String.length\(\)"/);
});

test('the VM outlives a full stack and a full heap', () => {
  assert.throws(() => Sample.recurse(0), { className: 'java.lang.StackOverflowError' });
  assert.throws(Sample.fill, { className: 'java.lang.OutOfMemoryError' });
  assert.throws(() => Sample.same(new Int8Array(80 << 20)), { className: 'java.lang.OutOfMemoryError' });
  const list = new ArrayList([1]);
  const throughJava = () => list.forEach(throughJava);
  assert.throws(throughJava, /call stack|StackOverflowError/);
  const inJavaScript = () => list.size() + inJavaScript();
  assert.throws(inJavaScript, RangeError);
  assert.equal(list.size(), 1);
});

test('the event loop turns while Java computes, sleeps and blocks', async () => {
  const queue = new (java.type('java.util.concurrent.LinkedBlockingQueue'))();
  const calls = [java.async(Sample).spin(), java.async(queue).take(), java.async(Thread).sleep(20)];
  await sleep(30);
  assert.equal(await java.async(Sample).pick(1), 'int');
  Sample.stop = true;
  queue.put('taken');
  const [count, ...others] = await Promise.all(calls);
  assert.deepEqual([count > 0n, ...others], [true, 'taken', undefined]);
  assert.equal((await java.async(ArrayList).new([1, 2])).size(), 2);
  await assert.rejects(java.async(Sample).fail(), { className: 'java.lang.IllegalStateException' });
  await assert.rejects(java.async(Sample).missing(), /Sample has no public method missing/);
});

test('many promised calls are under way at once', async () => {
  const barrier = new (java.type('java.util.concurrent.CyclicBarrier'))(600);
  const arrivals = await Promise.all(Array.from({ length: 600 }, () => java.async(barrier).await()));
  assert.equal(new Set(arrivals).size, 600);
});

test('Java waits for a function that gives a promise', async () => {
  const list = new ArrayList([1, 2]);
  await java.async(list).replaceAll(async (x) => sleep(1, x * 10));
  assert.deepEqual([...list], [10, 20]);
  await assert.rejects(
    java.async(list).forEach(() => Promise.reject(new RangeError('late'))),
    RangeError,
  );
});

test('background threads run between calls, and beside a loop of calls', async () => {
  let hasRun = false;
  const { MILLISECONDS } = java.type('java.util.concurrent.TimeUnit');
  CompletableFuture.delayedExecutor(10, MILLISECONDS).execute(() => (hasRun = true));
  await until(() => hasRun);
  const future = CompletableFuture.supplyAsync(() => 'done');
  while (!future.isDone());
  assert.equal(future.get(), 'done');
});

test('a Java server answers the JavaScript that shares its thread', async () => {
  const address = new (java.type('java.net.InetSocketAddress'))('127.0.0.1', 0);
  const server = java.type('com.sun.net.httpserver.HttpServer').create(address, 0);
  server.createContext('/', (exchange) => {
    exchange.sendResponseHeaders(200, 2);
    exchange.getResponseBody().write(Buffer.from('hi'));
    exchange.close();
  });
  server.start();
  assert.equal(await (await fetch(`http://127.0.0.1:${server.getAddress().getPort()}/`)).text(), 'hi');
  server.stop(0);
});
