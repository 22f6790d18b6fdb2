// What the VM does to the process that it is a guest in. Each script runs in a process of its own.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { findFullJdk } from '../../scripts/environment.mjs';
import { compileFixtures, runNode, runScript, scratch } from './support.ts';

const printed = (...lines) => ({ status: 0, stdout: `${lines.join('\n')}\n`, stderr: '' });

test('a bad setting is refused, and a process has one VM', async () => {
  const { stdout } = await runScript(async ({ startJava }) => {
    const attempt = (settings) =>
      startJava(settings).then(
        () => console.log('started'),
        (error) => console.log(error.message),
      );
    const bad = ['-Xbogus', '-Xmx1k', '--tier=top', '--regalloc=nope', 'Main', '-jar', '--version', '-cp'];
    for (const option of bad) await attempt({ options: [option] });
    for (const settings of [{ javaHome: '/nowhere' }, { classpath: '.' }, { options: '-Xint' }])
      await attempt(settings);
    const java = await startJava({ options: ['--class-path', '.'] });
    await attempt({});
    await java.close();
    const { Worker } = await import('node:worker_threads');
    new Worker("require('conche').startJava().catch((error) => console.log(error.message))", {
      eval: true,
      execArgv: [],
    });
  });
  const expected = [
    /^Java cannot start: Unrecognized option: -Xbogus$/,
    /^Java cannot start: Too small maximum heap$/,
    /--tier/,
    /--regalloc/,
    /"Main" is not an option/,
    /-jar runs a program/,
    /--version runs a program or asks/,
    /-cp needs a value/,
    /\/nowhere\) holds no Java class library/,
    /not classpath/,
    /array of strings/,
    /one VM only/,
    /one VM only/,
  ];
  const lines = stdout.trim().split('\n');
  assert.equal(lines.length, expected.length, stdout);
  lines.forEach((line, i) => assert.match(line, expected[i]));
});

for (const method of ['exit', 'halt']) {
  test(`Runtime.${method} stops the VM and not the process`, async () => {
    const outcome = await runScript(
      async ({ startJava, JavaStoppedError }, { method }) => {
        const java = await startJava();
        const [Thread, runtime] = [java.type('Thread'), java.type('Runtime').getRuntime()];
        runtime.addShutdownHook(new Thread(() => console.log('hook')));
        const sleeping = java
          .async(Thread)
          .sleep(1e6)
          .catch((error) => error);
        for (const call of [() => new Thread(() => runtime[method](3)).run(), () => runtime.gc()]) {
          try {
            call();
          } catch (error) {
            console.log(error instanceof JavaStoppedError, error.status);
          }
        }
        console.log((await sleeping).message, await java.closed, await java.close());
      },
      { method },
    );
    const rest = ['true 3', 'true 3', 'The Java VM has exited with status 3 3 undefined'];
    assert.deepEqual(outcome, method === 'exit' ? printed('hook', ...rest) : printed(...rest));
  });
}

test('background threads do not keep the process alive, and hooks run at its end', async () => {
  const outcome = await runScript(async ({ startJava }) => {
    const java = await startJava();
    const Thread = java.type('Thread');
    java
      .type('Runtime')
      .getRuntime()
      .addShutdownHook(new Thread(() => java.type('System').out.println('hook')));
    new (java.type('java.util.Timer'))();
    const { MILLISECONDS } = java.type('java.util.concurrent.TimeUnit');
    java
      .type('java.util.concurrent.Executors')
      .newScheduledThreadPool(1)
      .scheduleAtFixedRate(() => {}, 0, 1, MILLISECONDS);
    void java
      .async(Thread)
      .sleep(100)
      .then(() => console.log('a promise does'));
  });
  assert.deepEqual(outcome, printed('a promise does', 'hook'));
});

test('the host keeps its signals, streams and flags, and gets back what the VM took', async () => {
  const data = { classPath: compileFixtures(), stats: join(scratch, 'stats.json') };
  const outcome = await runScript(
    async ({ startJava }, { classPath, stats }) => {
      const [fs, net, v8, events] = await Promise.all(
        ['fs', 'net', 'v8', 'events'].map((name) => import(`node:${name}`)),
      );
      const { compile } = await import('conche/jit');
      const twice = compile({ name: 'twice', params: ['i32'], result: 'i32' }, (b, x) => b.return(x.add(x)));
      const [flags, signalled] = [v8.cachedDataVersionTag(), events.once(process, 'SIGTERM')];
      const java = await startJava({ classPath, options: ['-Xbatch', `--stats=${stats}`] });
      java.type('Sample').hot(5e6);
      const numbers = java.type('java.util.stream.IntStream').range(0, 100_000);
      console.log(numbers.map(twice).asLongStream().sum());
      const port = new (java.type('java.net.ServerSocket'))(
        0,
        1,
        java.type('java.net.InetAddress').getLoopbackAddress(),
      ).getLocalPort();
      for (const name of ['in', 'out']) java.type('System')[name].close();
      process.kill(process.pid, 'SIGTERM');
      await Promise.all([signalled, java.async(java.type('Thread')).sleep(50)]);
      const ballast = java.toJava(new Int8Array(200 << 20).fill(1));
      const [memory, threads] = [process.memoryUsage.rss(), fs.readdirSync('/proc/self/task').length];
      await java.close();
      console.log(
        memory - process.memoryUsage.rss() > 150 << 20,
        threads - fs.readdirSync('/proc/self/task').length >= 2,
        ballast,
      );
      const server = net.createServer().listen(port, '127.0.0.1', () => server.close());
      console.log(flags === v8.cachedDataVersionTag(), fs.readFileSync(0, 'utf8'), twice(4));
    },
    data,
    'input',
  );
  assert.deepEqual(outcome, printed('9999900000n', 'true true [byte[], released]', 'true input 8'));
  assert.ok(JSON.parse(readFileSync(data.stats, 'utf8')).methods.optimized > 0);
});

test('it works from CommonJS on a worker thread', async () => {
  const inWorker = `require('conche').startJava({ options: ['-Xbatch'] }).then(async (java) => {
    const sum = await java.async(java.type('java.util.stream.LongStream').range(0, 3e6)).sum();
    try { java.type('java.util.Objects').requireNonNull(null).x; } catch (error) { console.log(sum, error.className); }
  })`;
  const outcome = await runNode(['-e', `new worker_threads.Worker(${JSON.stringify(inWorker)}, { eval: true })`]);
  assert.deepEqual(outcome, printed('4499998500000n java.lang.NullPointerException'));
});

const later = findFullJdk(25);
test('a virtual thread calls a function, which blocks', { skip: !later && 'JDK 25 is not installed' }, async () => {
  const outcome = await runScript(
    async ({ startJava }, { javaHome }) => {
      const java = await startJava({ javaHome });
      const Thread = java.type('Thread');
      const pool = java.type('java.util.concurrent.Executors').newVirtualThreadPerTaskExecutor();
      const tasks = [() => (Thread.sleep(2), Thread.currentThread().isVirtual()), async () => true];
      const futures = Array.from({ length: 20 }, (_, i) => pool.submit(tasks[i % 2]));
      console.log((await Promise.all(futures.map((future) => java.async(future).get()))).every(Boolean));
    },
    { javaHome: later.env.JAVA_HOME },
  );
  assert.deepEqual(outcome, printed('true'));
});

const skip = !existsSync('/usr/share/java/h2.jar') && 'libh2-java is not installed';
test('the example queries H2', { skip }, async () => {
  const outcome = await runNode(['--import', 'tsx', 'examples/h2-database.ts']);
  assert.deepEqual(
    outcome,
    printed('Ganymede: 2634.1 km', 'Titan: 2574.7 km', '500000500000n', 'H2 refuses with SQL state 42S02'),
  );
});
