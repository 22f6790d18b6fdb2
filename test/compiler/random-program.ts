// Seeded random programs, for comparing a graph's meaning before and after it is transformed.
// They have nested counted loops, irreducible cycles, switches, guards, calls that throw, and objects that may escape.
import { Builder } from '../../src/compiler/ir/builder.ts';
import { FrameState, Graph, NO_STUBS } from '../../src/compiler/ir/graph.ts';
import { Sandbox, Thrown, interpret } from '../../src/compiler/ir/interpreter.ts';
import { Op } from '../../src/compiler/ir/ops.ts';
import { Access, Alias, Condition, Memory, Type, isFloat } from '../../src/compiler/ir/types.ts';
import { Variable } from '../../src/compiler/ir/variables.ts';

export function randomSource(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b9) | 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 4) % bound;
  };
}

const NUMBER_TYPES = [Type.I32, Type.I32, Type.I32, Type.I64, Type.F32, Type.F64];
const INTS = [0, 1, -1, 2, 3, 5, 7, 8, 10, 16, -4, -7, 31, 32, 255, 1000, 0xffff, 0x7fffffff, -0x80000000];
const LONGS = [...INTS.map(BigInt), 0xffffffffn, 1n << 40n, 1000000007000n, -(1n << 63n), (1n << 63n) - 1n];
const FLOATS = [0, -0, 1, -1.5, 0.25, 2, 2.5, 1e10, 2 ** 63, Infinity, NaN];
const INTEGER_OPS = [Op.Add, Op.Add, Op.Sub, Op.Mul, Op.MulHigh, Op.And, Op.Or, Op.Xor, Op.Min, Op.Max];
const FLOAT_OPS = [Op.Add, Op.Sub, Op.Mul, Op.Div, Op.Min, Op.Max];

const OBJECT_SIZE = 40;
const ARRAY_LENGTH = 12;
const FIELDS = [
  new Access(Memory.I32, 8, Alias.First),
  new Access(Memory.I8, 12, Alias.First + 1),
  new Access(Memory.U16, 14, Alias.First + 2),
  new Access(Memory.I64, 16, Alias.First + 3),
  new Access(Memory.F64, 24, Alias.First + 4),
];
const LINK = new Access(Memory.Ref, 32, Alias.First + 5);
const LENGTH = new Access(Memory.I32, 8, Alias.Length);
const ELEMENT = new Access(Memory.I32, 16, Alias.First + 6, 2);

/** Takes (i32, i32, i64, f64, an object, an int array) and returns an i64. */
export function randomProgram(seed, stubs = NO_STUBS) {
  return new Generator(seed, stubs).generate();
}

class Generator {
  constructor(seed, stubs) {
    this.random = randomSource(seed);
    this.graph = new Graph(`random${seed}`, stubs);
    this.b = new Builder(this.graph);
    this.numbers = [...NUMBER_TYPES, Type.I64, Type.F64].map((type) => new Variable(type));
    this.objects = [new Variable(Type.Ref), new Variable(Type.Ref), new Variable(Type.Ref)];
    this.counters = [];
    this.position = 0;
  }

  generate() {
    const { b, numbers } = this;
    const types = [Type.I32, Type.I32, Type.I64, Type.F64, Type.Ref, Type.Ref];
    const [x, y, wide, real, object, array] = types.map((type, slot) => b.parameter(type, slot));
    [x, y, x, wide, b.unary(Op.Convert, real, Type.F32), real].forEach((value, i) => b.write(numbers[i], value));
    this.array = array;
    this.shared = object;
    for (const variable of this.objects) b.write(variable, this.random(3) ? this.allocate() : object);
    this.statements(3, 8);
    let sum = this.graph.long(0n);
    for (const variable of numbers) {
      const value = b.read(variable);
      const bits = value.type === Type.I64 ? value : b.unary(Op.Convert, value, Type.I64);
      sum = b.binary(Op.Add, b.binary(Op.Mul, sum, this.graph.long(31n)), bits);
    }
    b.return(sum);
    return this.graph;
  }

  pick(choices) {
    return choices[this.random(choices.length)];
  }

  variable(type) {
    return this.pick(this.numbers.filter((variable) => variable.type === type));
  }

  state() {
    const read = (variable) => (this.random(3) ? this.b.read(variable) : null);
    const caller = new FrameState(null, 1, 0, this.objects.map(read));
    return new FrameState(caller, 2, this.position++, this.numbers.map(read));
  }

  guard(condition, left, right) {
    this.b.guard(condition, left, right, this.state(), 1);
  }

  constant(type) {
    if (type === Type.I64) return this.graph.long(this.pick(LONGS));
    return this.graph.constant(type, type === Type.I32 ? this.pick(INTS) : Math.fround(this.pick(FLOATS)));
  }

  expression(type, depth = 2) {
    const { b } = this;
    if (depth === 0) return this.random(3) ? b.read(this.variable(type)) : this.constant(type);
    const operand = (of = type) => this.expression(of, this.random(depth));
    const kind = this.random(isFloat(type) ? 6 : 10);
    if (kind < 3) return b.binary(this.pick(isFloat(type) ? FLOAT_OPS : INTEGER_OPS), operand(), operand());
    if (kind === 3) {
      const source = operand(this.pick(NUMBER_TYPES));
      return source.type === type ? source : b.unary(Op.Convert, source, type);
    }
    if (kind === 4) return b.select(...this.comparison(), operand(), operand());
    if (isFloat(type)) {
      const op = this.pick([Op.Neg, Op.Abs, Op.Sqrt, Op.Round]);
      return b.emit(op, type, [operand()], op === Op.Round ? this.random(3) : 0);
    }
    if (kind === 5) return b.unary(this.pick([Op.Neg, Op.Abs, Op.ByteSwap]), operand());
    if (kind === 6) return b.binary(this.pick([Op.Shl, Op.Shr, Op.Sar, Op.RotateLeft]), operand(), operand(Type.I32));
    if (kind === 7) {
      const divisor = this.random(3) ? this.constant(type) : operand();
      const isSafe = divisor.op === Op.Const && divisor.imm !== 0;
      const nonzero = isSafe ? divisor : b.binary(Op.Or, divisor, this.graph.constant(type, 1));
      return b.binary(this.pick([Op.Div, Op.Rem]), operand(), nonzero);
    }
    if (type === Type.I64) return b.unary(Op.ZeroExtend, operand(Type.I32), type);
    if (kind === 8) return b.compare(...this.comparison());
    if (this.random(2)) return b.emit(Op.SignExtend, type, [operand()], this.pick([8, 16]));
    const count = this.pick([Op.LeadingZeros, Op.TrailingZeros, Op.PopCount]);
    return b.unary(count, operand(this.pick([Type.I32, Type.I64])), type);
  }

  comparison() {
    const type = this.pick(NUMBER_TYPES);
    let condition = this.random(10);
    if (isFloat(type) && condition >= Condition.Below) condition += Condition.NotLess - Condition.Below;
    return [condition, this.expression(type, this.random(2)), this.expression(type, 0)];
  }

  allocate() {
    const state = this.random(4) ? new FrameState(null, 2, this.position++, []) : this.state();
    return this.b.safepoint(Op.Allocate, Type.Ref, [this.b.int(OBJECT_SIZE), this.b.int(77)], state);
  }

  object() {
    const object = this.b.read(this.pick(this.objects));
    this.guard(Condition.NotEqual, object, this.graph.null);
    return object;
  }

  statements(depth, count = 1 + this.random(4)) {
    const simple = [this.assign, this.assign, this.field, this.field, this.element, this.element, this.link, this.call];
    const compound = [this.choice, this.choice, this.loop, this.loop, this.switch, this.irreducible, this.flag];
    for (let i = 0; i < count; i++) this.pick(depth > 0 && this.random(2) ? compound : simple).call(this, depth - 1);
  }

  assign() {
    const variable = this.pick(this.numbers);
    this.b.write(variable, this.expression(variable.type));
  }

  field() {
    const { b } = this;
    const access = this.pick(FIELDS);
    const type = { [Memory.I64]: Type.I64, [Memory.F64]: Type.F64 }[access.memory] ?? Type.I32;
    if (this.random(2)) b.write(this.variable(type), b.load(access, this.object()));
    else b.store(access, this.expression(type, this.random(2)), this.object());
  }

  link() {
    const { b } = this;
    const kind = this.random(8);
    if (kind < 3) return b.write(this.pick(this.objects), this.allocate());
    const holder = this.object();
    if (kind < 7) b.store(LINK, b.read(this.pick(this.objects)), holder);
    if (kind > 4) b.write(this.pick(this.objects), b.load(LINK, holder));
  }

  element() {
    const { b } = this;
    const index =
      this.counters.length > 0 && this.random(4)
        ? b.binary(Op.Add, b.read(this.pick(this.counters)), b.int(this.pick([0, 0, 1, 3, -1])))
        : b.binary(Op.And, this.expression(Type.I32, 0), b.int(this.random(16) ? 7 : 15));
    this.guard(Condition.Below, index, b.load(LENGTH, this.array));
    if (this.random(2)) b.write(this.variable(Type.I32), b.load(ELEMENT, this.array, index));
    else b.store(ELEMENT, this.expression(Type.I32, 1), this.array, index);
  }

  call() {
    const { b } = this;
    const inputs = [b.int(64), this.expression(Type.I32, 0), this.shared];
    if (this.random(2)) return b.write(this.variable(Type.I32), b.call(Type.I32, inputs, [0, 1], this.state()));
    const [next, landing, join] = [0, 1, 2].map(() => b.newBlock());
    b.invoke(inputs, [0, 1], this.state(), next, landing);
    b.enter(next);
    b.write(this.variable(Type.I32), b.emit(Op.Result, Type.I32, []));
    b.jump(join);
    b.enter(landing);
    b.write(this.pick(this.objects), b.emit(Op.Caught, Type.Ref, []));
    b.jump(join);
    b.enter(join);
  }

  arms(blocks, build) {
    const join = this.b.newBlock();
    blocks.forEach((block, i) => {
      this.b.enter(block);
      build(i);
      this.b.jump(join);
    });
    this.b.enter(join);
  }

  choice(depth, comparison = this.comparison(), build = () => this.statements(depth, this.random(3))) {
    const blocks = [this.b.newBlock(), this.b.newBlock()];
    this.b.branch(...comparison, ...blocks, this.pick([0.5, 0.5, 0.9, 0.001, 1]));
    this.arms(blocks, build);
  }

  /** A branch on a constant that an earlier branch chose. */
  flag(depth) {
    const flag = new Variable(Type.I32);
    this.choice(depth, this.comparison(), (side) => {
      this.statements(0, this.random(2));
      this.b.write(flag, this.b.int(side));
    });
    this.choice(depth, [Condition.NotEqual, this.b.read(flag), this.b.int(0)]);
  }

  switch(depth) {
    const blocks = [0, 1, 2].map(() => this.b.newBlock());
    const key = this.b.binary(Op.Rem, this.expression(Type.I32, 0), this.b.int(5));
    this.b.switch(key, -1, [1, 2, 0, 1], blocks, [1, 5, 0]);
    this.arms(blocks, () => this.statements(depth, this.random(3)));
  }

  loop(depth) {
    const { b } = this;
    const [header, body, exit] = [0, 1, 2].map(() => b.newBlock());
    const counter = new Variable(Type.I32);
    const small = (mask) => b.binary(Op.And, this.expression(Type.I32, 0), b.int(mask));
    const step = this.random(4) ? b.int(this.pick([1, 1, 2, -1, -2])) : b.binary(Op.Add, small(1), b.int(1));
    const countsDown = step.op === Op.Const && step.imm < 0;
    const ends = [small(1), b.binary(Op.Add, small(7), b.int(this.pick([1, 1, 5])))];
    const [start, limit] = countsDown ? ends.reverse() : ends;
    const conditions = countsDown
      ? [Condition.Greater, Condition.GreaterOrEqual]
      : [Condition.Less, Condition.LessOrEqual];
    b.write(counter, start);
    b.jump(header, this.random(4) ? this.state() : null);
    b.enterOpen(header);
    b.safepoint(Op.Poll, Type.Void, [], this.state());
    b.branch(this.pick(conditions), b.read(counter), limit, body, exit, 0.9);
    b.enter(body);
    this.counters.push(counter);
    this.statements(depth);
    this.counters.pop();
    b.write(counter, b.binary(Op.Add, b.read(counter), step));
    b.jump(header);
    b.seal(header);
    b.enter(exit);
  }

  irreducible(depth) {
    const { b } = this;
    const [first, second, exit] = [0, 1, 2].map(() => b.newBlock());
    const fuel = new Variable(Type.I32);
    const before = b.block;
    b.write(fuel, b.int(3));
    b.branch(...this.comparison(), first, second);
    for (const [block, other] of [
      [first, second],
      [second, first],
    ]) {
      b.enterOpen(block, before);
      this.statements(depth, 1);
      b.write(fuel, b.binary(Op.Sub, b.read(fuel), b.int(1)));
      b.branch(Condition.Greater, b.read(fuel), b.int(0), other, exit);
    }
    b.seal(first);
    b.seal(second);
    b.enter(exit);
  }
}

/** Runs a random program on the reference interpreter, and returns all that can be seen of the run, free of addresses. */
export function observe(graph, inputSeed, sandbox = new Sandbox(1 << 17), run = interpret) {
  const random = randomSource(inputSeed);
  const object = sandbox.allocate(OBJECT_SIZE, 77);
  const array = sandbox.allocate(16 + 4 * ARRAY_LENGTH, 78, ARRAY_LENGTH);
  sandbox.store(Memory.Ref, object + LINK.displacement, object);
  for (let i = 0; i < ARRAY_LENGTH; i++) sandbox.store(Memory.I32, array + 16 + 4 * i, random(100));
  const pick = (choices) => choices[random(choices.length)];
  const calls = [];
  const outcome = run(
    graph,
    [pick(INTS), random(20), pick(LONGS), pick(FLOATS), object, array],
    sandbox,
    (_, [, argument, target]) => {
      calls.push(argument);
      sandbox.store(Memory.I32, target + 8, calls.length);
      if (argument % 7 === 3) throw new Thrown(object);
      return argument ^ 5;
    },
  );

  const seen = [];
  const describe = (reference) => {
    if (!reference) return null;
    if (seen.includes(reference)) return seen.indexOf(reference);
    seen.push(reference);
    const fields = FIELDS.map(({ memory, displacement }) => sandbox.load(memory, reference + displacement));
    return [...fields, describe(sandbox.load(Memory.Ref, reference + LINK.displacement))];
  };
  const heap = describe(object);
  if (outcome.kind === 'deoptimize') outcome.frames[0].values = outcome.frames[0].values.map(describe);
  const elements = Array.from({ length: ARRAY_LENGTH }, (_, i) => sandbox.load(Memory.I32, array + 16 + 4 * i));
  return { outcome, calls, heap, elements };
}
