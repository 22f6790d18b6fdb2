// `conche/jit`, through the package's own entry point.
import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import { test } from 'node:test';
import { BuildError, cFunction, compile } from 'conche/jit';

const unary = (build, options?) => compile({ name: 'f', params: ['i32'], result: 'i32' }, build, options);

const fibonacci = (options?) =>
  unary((b, n) => {
    b.if(n.lt(2), () => b.return(n));
    b.return(b.call(b.self, n.sub(1)).add(b.call(b.self, n.sub(2))));
  }, options);

test('every type goes in and comes out, in registers and beyond them', () => {
  const samples = { bool: true, i32: -7, i64: -(2n ** 62n) - 1n, f32: Math.fround(0.1), f64: -0 };
  const params = [...Object.keys(samples), 'u8[]', ...Object.keys(samples)];
  const args = [...Object.values(samples), new Uint8Array(1), ...Object.values(samples)];
  params.forEach((result, index) => {
    if (result === 'u8[]') return;
    const inner = compile({ params, result }, (b, ...values) => b.return(values[index]));
    const outer = compile({ params, result }, (b, ...values) => b.return(b.call(inner, ...values)));
    assert.equal(outer(...args), args[index]);
  });
});

test('arrays of every element type are read and written in place', () => {
  const kinds = { i8: Int8Array, u8: Uint8Array, i16: Int16Array, u16: Uint16Array, i32: Int32Array, u32: Uint32Array };
  for (const [element, Kind] of Object.entries({
    ...kinds,
    i64: BigInt64Array,
    u64: BigUint64Array,
    f32: Float32Array,
    f64: Float64Array,
  })) {
    const negate = compile({ params: [`${element}[]`], result: 'void' }, (b, a) =>
      b.for(0, a.length, (i) => a.set(i, a.get(i).neg())),
    );
    const from = (numbers) => Kind.from(element.endsWith('i64') || element === 'u64' ? numbers.map(BigInt) : numbers);
    const whole = from([1, 2, -3, 4, 5]);
    negate(whole.subarray(1, 4));
    negate(new Kind(0));
    assert.deepEqual(whole, from([1, -2, 3, -4, 5]));
  }
});

test('two views of one buffer see each other', () => {
  const f = compile({ params: ['i32[]', 'u8[]'], result: 'i32' }, (b, words, bytes) => {
    words.store(0, 1);
    bytes.store(1, 1);
    b.store('u8', words.address.add(2), 1);
    b.return(words.load(0));
  });
  const words = new Int32Array(1);
  assert.equal(f(words, new Uint8Array(words.buffer)), 0x010101);
});

test('a loop that does not run reads nothing', () => {
  const f = compile({ params: ['i32[]'], result: 'i32' }, (b, a) => {
    const sum = b.variable('i32');
    b.for(0, a.length, (i) => sum.set(sum.add(a.load(0).mul(i))));
    b.return(sum);
  });
  assert.deepEqual([f(new Int32Array(0)), f(Int32Array.of(5, 0, 0))], [0, 15]);
});

test('a long step stops at the end of the integers', () => {
  const count = (step) =>
    compile({ params: ['i32', 'i32'], result: 'i32' }, (b, start, end) => {
      const rounds = b.variable('i32');
      b.for(start, end, () => rounds.set(rounds.add(1)), step);
      b.return(rounds);
    });
  assert.deepEqual(
    [count(10)(2 ** 31 - 25, 2 ** 31 - 1), count(-10)(-(2 ** 31) + 25, -(2 ** 31)), count(3)(0, 10)],
    [3, 3, 4],
  );
});

test('unsigned 64-bit division is exact', () => {
  const [div, rem] = ['divU', 'remU'].map((name) =>
    compile({ params: ['i64', 'i64'], result: 'i64' }, (b, x, y) => b.return(x[name](y))),
  );
  const edges = [1n, 2n, 3n, 10n, 2n ** 32n, 2n ** 63n - 1n, 2n ** 63n, 2n ** 63n + 1n, 2n ** 64n - 2n, 2n ** 64n - 1n];
  for (const x of edges)
    for (const y of edges)
      assert.deepEqual(
        [div(x, y), rem(x, y)],
        [x / y, x % y].map((n) => BigInt.asIntN(64, n)),
      );
});

test('C functions are called for their results and their effects', () => {
  const pow = cFunction({ name: 'pow', params: ['f64', 'f64'], result: 'f64' }, 'libm.so.6');
  const memset = cFunction({ name: 'memset', params: ['u8[]', 'i32', 'i64'], result: 'i64' });
  const f = compile({ params: ['u8[]'], result: 'f64' }, (b, a) => {
    a.set(0, 1);
    b.call(memset, a, 5, a.length.to('i64'));
    b.return(b.call(pow, 2, a.get(0).to('f64')));
  });
  assert.equal(f(new Uint8Array(3)), 32);
  assert.throws(() => cFunction({ name: 'nonesuch', params: [], result: 'void' }), /no such function in this process/);
  assert.throws(() => cFunction({ name: 'f', params: [], result: 'void' }, './none.so'), /none\.so: cannot open/);
});

test('a table is a copy that lasts', () => {
  const contents = Int32Array.of(10);
  const next = unary((b, step) => {
    const table = b.table('i32', contents);
    table.set(0, table.get(0).add(step));
    b.return(table.get(0));
  });
  assert.deepEqual([next(1), next(2), contents[0]], [11, 13, 10]);
});

test('a trap throws, and the next call works', () => {
  const at = compile({ name: 'at', params: ['u8[]', 'i32'], result: 'i32' }, (b, a, i) => {
    b.if(i.eq(7), () => b.throw('not seven'));
    b.return(b.constant('i32', 12).div(a.get(i)));
  });
  const bytes = Uint8Array.of(0, 4);
  assert.throws(() => at(bytes, -1), { name: 'RangeError', message: 'at: an index is out of range' });
  assert.throws(() => at(bytes, 0), { name: 'RangeError', message: 'at: division by zero' });
  assert.throws(() => at(bytes, 7), { message: 'not seven' });
  assert.throws(() => unary((b, n) => b.return(b.call(b.self, n).add(1)))(0), /f: the calls nest too deeply/);
  assert.throws(() => at([0, 4], 1), /argument 1 must be u8\[\], not an object of class Array/);
  assert.throws(() => at(bytes, 1.5), /argument 2 must be i32, not 1.5/);
  assert.equal(at(bytes, 1), 3);
  structuredClone(bytes.buffer, { transfer: [bytes.buffer] });
  assert.throws(() => at(bytes, 1), /out of range/);
});

test('a mistake in building is named', () => {
  let foreign;
  unary((b, n) => b.return((foreign = n)));
  const leaking = (use) => (b, n) => {
    let inner;
    b.for(0, n, (i, loop) => (inner = { i, loop }));
    use(b, inner);
  };
  const nest = (b, n) => b.if(n.eq(0), () => nest(b, n));
  for (const [build, message] of [
    [(b, n) => b.return(n.add(b.constant('f64', 1))), /f: add needs i32 here, not a value of type f64; convert it/],
    [(b, n) => b.return(n.add(0.5)), /add needs i32 here, not 0.5/],
    [(b, n) => b.return(n.sqrt()), /sqrt works on f32, f64, not on i32/],
    [(b, n) => b.return(n + 1), /operators do not work on values/],
    [(b, n) => b.if(n, () => {}), /if needs bool here/],
    [(b, n) => b.if(n.eq(0), () => b.return(1)), /a path reaches the end without returning i32/],
    [(b, n) => n, /write b.return\(value\)/],
    [(b, n) => [b.return(n), n.add(1)], /add can never run, because it follows return/],
    [(b) => b.if(false, () => b.return(1n)), /return needs i32 here, not 1n/],
    [(b) => b.return(foreign), /belongs to the function f/],
    [leaking((b, { i }) => b.return(i)), /outside the branch or loop that made it/],
    [leaking((b, { loop }) => loop.break()), /break is outside its loop/],
    [(b, n) => b.while(n.gt(0), () => {}), /while takes a function/],
    [(b) => b.call(b.self), /f takes 1 arguments, not 0/],
    [(b) => b.call(Math.abs, 1), /call takes a compiled function/],
    [(b) => b.variable('int'), /"int" is not one of/],
    [async (b) => b.return(0), /must not be async/],
    [nest, /nest at most 256 deep/],
  ]) {
    assert.throws(
      () => unary(build),
      (error) => error instanceof BuildError && message.test(error.message),
      String(message),
    );
  }
  assert.throws(() => foreign.add(1), /after the function was built/);
});

test('freed code lasts while it has callers, and its room is then used again', () => {
  const callee = unary((b, n) => b.return(n.mul(3)));
  const caller = unary((b, n) => b.return(b.call(callee, n)));
  const listing = caller.disassemble();
  callee.free();
  callee.free();
  assert.throws(() => callee(1), /f has been freed/);
  assert.throws(() => unary((b) => b.return(b.call(callee, 1))), /has been freed/);
  unary((b) => b.return(0));
  assert.equal(caller(5), 15);
  caller.free();
  const addresses = new Set();
  for (let i = 0; i < 50; i++) {
    const f = unary((b, n) => b.return(n.add(i)));
    addresses.add(f.disassemble().trim().split(/\s/)[0]);
    f.free();
  }
  assert.equal(addresses.size, 1, listing);
});

test('the IR and the machine code can be read, and the allocator chosen', () => {
  assert.match(fibonacci().ir(), /^function f\n[^]*call\.i32/);
  assert.match(fibonacci().disassemble(), /\bret\b/);
  assert.equal(fibonacci({ allocator: 'chaitin-briggs' })(20), 6765);
  assert.throws(() => fibonacci({ allocator: 'nonesuch' }), /no allocator "nonesuch"/);
  const wrong = {
    name: 'wrong',
    allocate: ({ operands }) => ({ locations: operands.map(() => 0), moves: [], slotCount: 0, referenceMaps: [] }),
  };
  assert.throws(() => fibonacci({ allocator: wrong }), /instruction 0: v\d+/);
});

test('perf is told the names', () => {
  const path = `/tmp/perf-${process.pid}.map`;
  fibonacci({ perfMap: true });
  assert.match(readFileSync(path, 'utf8'), /^[0-9a-f]+ [0-9a-f]+ f\n$/);
  rmSync(path);
});
