// Seeded random counted loops over arrays of every kind: maps, reductions and conditional updates, with indices that
// overlap, run backwards or leave their array, and with arrays that are sometimes one and the same.
import { Builder } from '../../src/compiler/ir/builder.ts';
import { FrameState, Graph, NO_STUBS } from '../../src/compiler/ir/graph.ts';
import { Sandbox, interpret } from '../../src/compiler/ir/interpreter.ts';
import { Op } from '../../src/compiler/ir/ops.ts';
import {
  Access,
  Alias,
  Condition,
  MEMORY_BYTES,
  Memory,
  Type,
  isFloat,
  typeOfMemory,
} from '../../src/compiler/ir/types.ts';
import { Variable } from '../../src/compiler/ir/variables.ts';
import { randomSource } from './random-program.ts';

const MEMORIES = [Memory.I8, Memory.U8, Memory.I16, Memory.U16, Memory.I32, Memory.I64, Memory.F32, Memory.F64];
const TYPES = [Type.I32, Type.I32, Type.I64, Type.F32, Type.F64];
const LOW_BIT_OPS = [Op.Add, Op.Sub, Op.Mul, Op.And, Op.Or, Op.Xor];
const REDUCTIONS = [Op.Add, Op.Add, Op.Sub, Op.Xor, Op.Or, Op.And, Op.Min, Op.Max, Op.Mul];
const NUMBERS = [1, -1, 3, 7, 31, 100, 255, -200, 70000];
/** The word before it holds the size, by which the tests' runtime walks the heap. */
const LENGTH = new Access(Memory.I32, 12, Alias.Length);
const ELEMENTS = 16;
const ARRAYS = 3;

/** Returns a function of (start, limit, offset, three arrays), and the kind of each array. */
export function randomLoop(seed, stubs = NO_STUBS) {
  const generator = new Generator(seed, stubs);
  return { graph: generator.generate(), memories: generator.memories };
}

class Generator {
  constructor(seed, stubs) {
    this.random = randomSource(seed);
    this.graph = new Graph(`loop${seed}`, stubs);
    this.b = new Builder(this.graph);
    const usual = this.pick(MEMORIES);
    this.memories = Array.from({ length: ARRAYS }, () => (this.random(4) ? usual : this.pick(MEMORIES)));
    this.isPlain = this.random(4) === 0;
    // Every other loop keeps to the shapes that can be vectorized.
    this.isRegular = seed % 2 === 0;
    this.isHash = !this.isRegular && this.random(3) === 0;
    this.position = 0;
  }

  pick(choices) {
    return choices[this.random(choices.length)];
  }

  state() {
    return new FrameState(null, 1, this.position++, [this.b.read(this.counter), this.b.read(this.total)]);
  }

  generate() {
    const { b, graph } = this;
    const [first, second, offset] = [0, 1, 2].map((slot) => b.parameter(Type.I32, slot));
    const [low, high] =
      this.isRegular || this.random(4) ? [first, second] : [b.int(this.random(3)), b.int(this.random(10))];
    this.offset = offset;
    this.arrays = this.memories.map((_, i) => b.parameter(Type.Ref, 3 + i));
    this.counter = new Variable(Type.I32);
    this.total = new Variable(this.pick([Type.I32, Type.I64]));
    this.reduction = this.pick(REDUCTIONS);
    const step = this.isRegular || this.random(2) ? 1 : this.pick([2, 3, -1, -1, -4]);
    const condition = this.pick(
      step > 0 ? [Condition.Less, Condition.LessOrEqual] : [Condition.Greater, Condition.GreaterOrEqual],
    );
    const [header, body, exit] = [0, 1, 2].map(() => b.newBlock());
    this.exit = exit;
    b.write(this.counter, step > 0 ? low : high);
    b.write(this.total, this.converted(offset, this.total.type));
    b.jump(header, this.random(8) ? this.state() : null);
    b.enterOpen(header);
    b.safepoint(Op.Poll, Type.Void, [], this.state());
    b.branch(condition, b.read(this.counter), step > 0 ? high : low, body, exit, 0.99);
    b.enter(body);
    for (let i = this.random(3); i >= 0; i--)
      this.pick([this.store, this.store, this.store, this.reduce, this.reduceIf, this.leaveIf]).call(this);
    // Keeps a loop with an extreme limit short.
    b.guard(Condition.Below, b.read(this.counter), b.load(LENGTH, this.arrays[0]), this.state(), 1);
    b.write(this.counter, b.binary(Op.Add, b.read(this.counter), b.int(step)));
    b.jump(header);
    b.seal(header);
    b.enter(exit);
    const [total, counter] = [this.total, this.counter].map((variable) => this.converted(b.read(variable), Type.I64));
    b.return(b.binary(Op.Add, b.binary(Op.Mul, total, graph.long(1001n)), counter));
    graph.applyReplacements();
    return graph;
  }

  converted(value, type) {
    return value.type === type ? value : this.b.unary(Op.Convert, value, type);
  }

  /** A checked element, as the arguments of a load. */
  element() {
    const { b, offset } = this;
    const counter = b.read(this.counter);
    const forms = [
      () => b.binary(Op.Add, counter, b.int(this.pick([1, -1, 2, 31, 32]))),
      () => b.binary(Op.Add, counter, offset),
      () => b.binary(Op.Add, b.binary(Op.Add, offset, counter), b.int(1)),
      () => (this.random(2) ? offset : b.int(this.random(9))),
      () =>
        this.random(2)
          ? b.binary(Op.Sub, b.int(600), counter)
          : b.binary(Op.Mul, counter, this.pick([offset, b.int(2)])),
    ];
    const index = this.random(2) ? counter : this.pick(this.isRegular ? forms.slice(0, -1) : forms)();
    const which = this.random(ARRAYS);
    const memory = this.memories[which];
    const length = b.load(LENGTH, this.arrays[which]);
    const isSigned = this.random(6) === 0;
    if (isSigned) b.guard(Condition.GreaterOrEqual, index, b.int(0), this.state(), 1);
    b.guard(isSigned ? Condition.Less : Condition.Below, index, length, this.state(), 1);
    return [
      new Access(memory, ELEMENTS, Alias.First + memory, Math.log2(MEMORY_BYTES[memory])),
      this.arrays[which],
      index,
    ];
  }

  expression(type, depth) {
    const { b, graph } = this;
    if (depth === 0) {
      if (this.random(5) === 0) return graph.constant(type, this.pick(NUMBERS));
      const leaf = this.random(4) ? b.load(...this.element()) : this.pick([this.offset, b.read(this.counter)]);
      return this.converted(leaf, type);
    }
    const operand = (of = type) => this.expression(of, this.random(depth));
    const kind = this.isPlain ? 0 : this.random(8);
    if (kind < 2)
      return b.binary(this.pick(isFloat(type) ? [Op.Add, Op.Sub, Op.Mul, Op.Div] : LOW_BIT_OPS), operand(), operand());
    if (kind === 2) return this.converted(operand(this.pick(TYPES)), type);
    if (kind === 3) return b.select(...this.comparison(), operand(), operand());
    if (isFloat(type)) return b.unary(this.pick([Op.Neg, Op.Abs, Op.Sqrt]), operand());
    if (kind === 4) return b.binary(this.pick([Op.Min, Op.Max]), operand(), operand());
    if (kind === 5) return b.unary(this.pick([Op.Neg, Op.Abs]), operand());
    if (kind === 6) {
      const count = this.random(3) ? b.int(this.pick(NUMBERS)) : operand(Type.I32);
      return b.binary(this.pick([Op.Shl, Op.Shr, Op.Sar, Op.RotateLeft]), operand(), count);
    }
    if (type === Type.I64) return b.unary(Op.ZeroExtend, operand(Type.I32), type);
    return this.random(2)
      ? b.compare(...this.comparison())
      : b.emit(Op.SignExtend, type, [operand()], this.pick([8, 16]));
  }

  comparison() {
    const type = this.pick(TYPES);
    let condition = this.random(isFloat(type) ? 10 : 7);
    if (isFloat(type) && condition >= Condition.Below) condition += Condition.NotLess - Condition.Below;
    return [condition, this.expression(type, 0), this.expression(type, 0)];
  }

  store() {
    const [access, array, index] = this.element();
    this.b.store(access, this.expression(typeOfMemory(access.memory), this.random(3)), array, index);
  }

  reduce(value = this.expression(this.total.type, this.random(2))) {
    const { b, total } = this;
    if (this.isHash) b.write(total, b.binary(Op.Mul, b.read(total), this.graph.constant(total.type, 1000003)));
    b.write(total, b.binary(this.random(8) ? this.reduction : this.pick(REDUCTIONS), b.read(total), value));
  }

  leaveIf() {
    if (this.isRegular) return this.store();
    const { b } = this;
    const next = b.newBlock();
    const value = b.binary(Op.Add, this.converted(b.load(...this.element()), Type.I32), b.read(this.counter));
    b.branch(Condition.Equal, b.binary(Op.And, value, b.int(63)), b.int(5), this.exit, next, 0.01);
    b.enter(next);
  }

  reduceIf() {
    const { b, total } = this;
    const value = this.expression(total.type, 0);
    const isExtremum = this.random(2);
    const comparison = isExtremum ? [this.random(6), value, b.read(total)] : this.comparison();
    const [taken, join] = [b.newBlock(), b.newBlock()];
    b.branch(...comparison, taken, join, this.pick([0.5, 0.01]));
    if (b.enterIfReached(taken)) {
      if (isExtremum) b.write(total, value);
      else this.reduce(value);
      b.jump(join);
    }
    b.enter(join);
  }
}

/** Runs a random loop, and returns its outcome and its arrays. */
export function observeLoop({ graph, memories }, inputSeed, sandbox = new Sandbox(1 << 15), run = interpret) {
  const random = randomSource(inputSeed);
  const pick = (choices) => choices[random(choices.length)];
  const length = 640;
  const arrays = [];
  memories.forEach((memory, i) => {
    const twin = memories.indexOf(memory);
    if (twin < i && random(3) === 0) return arrays.push(arrays[twin]);
    const words = (length * MEMORY_BYTES[memory]) / 4 + 2 * random(4);
    const array = sandbox.allocate(ELEMENTS + 4 * words, 78, words);
    sandbox.store(Memory.I32, array + LENGTH.displacement, length);
    for (let at = 0; at < length; at++) {
      let value = random(2) ? random(9) - 4 : random(1 << 27) * 31;
      if (memory === Memory.I64) value = BigInt(value) << BigInt(random(33));
      else if (memory >= Memory.F32) value = random(40) ? value / 8 : NaN;
      sandbox.store(memory, array + ELEMENTS + at * MEMORY_BYTES[memory], value);
    }
    return arrays.push(array);
  });
  const low = pick([0, 1, 1, 2, 7, 40]);
  const high = pick([0, low, low + 1, 9, 45, 77, 140, 290, 570, 599, length, -0x8000_0000, 0x7fff_ffff]);
  const outcome = run(graph, [low, high, pick([0, 1, 2, 3, 30, 31, 32, 33, -1]), ...arrays], sandbox);
  const contents = memories.map((memory, i) =>
    Array.from({ length: length + 1 }, (_, at) =>
      sandbox.load(memory, arrays[i] + ELEMENTS + at * MEMORY_BYTES[memory]),
    ),
  );
  return { outcome, contents };
}
