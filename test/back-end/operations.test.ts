// Every operation, with each input in a register, in memory and as a constant, against the reference interpreter.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { interpret } from '../../src/compiler/ir/interpreter.ts';
import { parseGraph } from '../../src/compiler/ir/parser.ts';
import { Memory } from '../../src/compiler/ir/types.ts';
import { Random } from '../support/random.ts';
import { INSTRUCTION_SETS } from './back-ends.ts';
import { RegionSandbox, STUBS, native } from './machine.ts';

const ROUNDS = Number(process.env.ROUNDS ?? 8);
const TRIALS = Number(process.env.TRIALS ?? 60);
const INTS = [0, 1, -1, 2, 3, 5, 9, 31, 32, 33, 63, 64, 127, 128, 255, 0xffff, -129, 0x7fffffff, -0x80000000];
const FLOATS = [0, -0, 1, -1, 0.5, 1.5, -2.5, 1e10, -1e10, 2 ** 31, -(2 ** 31), 2 ** 63, Infinity, -Infinity, NaN];
const VALUES = {
  i32: INTS,
  i64: [...INTS.map(BigInt), 0xffffffffn, 0x80000000n, 1n << 40n, -(1n << 63n), (1n << 63n) - 1n],
  f32: FLOATS.map(Math.fround),
  f64: FLOATS,
};
const MEMORY = { i32: Memory.I32, i64: Memory.I64, f32: Memory.F32, f64: Memory.F64 };
const TYPES = Object.keys(VALUES);

/** Rows of [what computes `result`, the types of the inputs `$0`, `$1` and so on]. */
function* operations() {
  const words = (text) => text.split(' ');
  for (const type of TYPES) {
    const isFloat = type[0] === 'f';
    const binary = isFloat ? 'add sub mul div min max' : 'add sub mul mulhigh div rem and or xor min max';
    for (const op of words(binary)) yield [`result = ${op}.${type} $0 $1`, [type, type]];
    for (const op of words(isFloat ? 'neg abs sqrt' : 'neg abs bswap')) yield [`result = ${op}.${type} $0`, [type]];
    for (const to of TYPES) if (to !== type) yield [`result = convert.${to} $0`, [type]];
    if (!isFloat) yield [`result = bitcast.f${type.slice(1)} $0`, [type]];
    for (const condition of words(`eq ne lt ge gt le ${isFloat ? 'nlt nge ngt nle' : 'ult uge ugt ule'}`)) {
      yield [`result = compare.i32 ${condition} $0 $1`, [type, type]];
      for (const of of ['i64', 'f32']) yield [`result = select.${of} ${condition} $0 $1 $2 $3`, [type, type, of, of]];
      if (isFloat) continue;
      yield [`x = and.${type} $0 $1\nresult = compare.i32 ${condition} x 0:${type}`, [type, type]];
    }
    if (isFloat) {
      for (const mode of [0, 1, 2]) yield [`result = round.${type} #${mode} $0`, [type]];
      continue;
    }
    for (const op of words('shl shr sar rotl')) yield [`result = ${op}.${type} $0 $1`, [type, 'i32']];
    yield [`n = and.i32 $1 31\nresult = shl.${type} $0 n`, [type, 'i32']];
    yield [`n = convert.i32 $1\nresult = sar.${type} $0 n`, [type, 'i64']];
    for (const op of words('clz ctz popcount')) yield [`result = ${op}.i32 $0`, [type]];
    yield [`x = shl.${type} $0 3\nresult = add.${type} x $1`, [type, type]];
    yield [`x = add.${type} $0 $1\nresult = add.${type} x $2`, [type, type, type]];
    for (const factor of [7, 17, 31, 0x7fffffff]) yield [`result = mul.${type} $0 ${factor}:${type}`, [type]];
    yield [`x = xor.${type} $0 -1:${type}\nresult = and.${type} $1 x`, [type, type]];
    for (const op of words('add sub and or xor')) {
      for (const inner of ['shr $0 5', 'sar $0 33', 'rotl $0 7', 'mul $0 $1', `xor $0 -1:${type}`]) {
        yield [`x = ${inner.replace(' ', `.${type} `)}\nresult = ${op}.${type} $1 x`, [type, type]];
      }
    }
    for (const count of [3, 28, 60]) yield [`x = sar.${type} $0 ${count}\nresult = and.${type} x 255:${type}`, [type]];
    for (const op of words('add sub and or xor mul')) {
      for (const memory of type === 'i64' ? ['i64'] : words('i8 u16 i32')) {
        const place = `base memory=${memory} at=40`;
        const modify = `old = load.${type} ${place}\nnew = ${op}.${type} old $1\nstore new ${place}`;
        yield [`store $0 ${place}\n${modify}\nresult = load.i64 base memory=i64 at=40`, [type, type]];
      }
    }
  }
  for (const bits of [8, 16]) yield [`result = sext.i32 #${bits} $0`, ['i32']];
  for (const narrowing of ['sext.i32 #8 $0', 'sext.i32 #16 $0', 'and.i32 $0 255', 'and.i32 $0 32767']) {
    for (const place of ['base memory=i8 at=40', 'base memory=u16 at=40']) {
      yield [`x = ${narrowing}\nstore x ${place}\nresult = load.i32 ${place}`, ['i32']];
    }
  }
  yield ['result = zext.i64 $0', ['i32']];
  yield ['x = zext.i64 $0\nresult = mul.i64 x $1', ['i32', 'i64']];
  yield ['x = convert.i32 $0\ny = add.i32 x $1\nresult = zext.i64 y', ['i64', 'i32']];
  yield ['x = shr.i64 $0 $1\ny = convert.i32 x\nresult = zext.i64 y', ['i64', 'i32']];
  for (const widen of ['zext.i64', 'convert.i64']) {
    yield [`x = ${widen} $0\ny = ${widen} $1\nresult = mul.i64 x y`, ['i32', 'i32']];
    for (const use of ['add.i64', 'sub.i64', 'compare.i32 lt'])
      yield [`x = ${widen} $0\nresult = ${use} $1 x`, ['i32', 'i64']];
  }
  for (const memory of ['i8', 'u8', 'i16']) {
    for (const mask of [127, 255, 65535]) {
      const place = `base memory=${memory} at=40`;
      yield [`store $0 ${place}\nx = load.i32 ${place}\nresult = and.i32 x ${mask}`, ['i32']];
    }
  }
  for (const memory of ['i8', 'u8']) {
    const place = `base memory=${memory} at=40`;
    yield [`store $0 ${place}\nx = load.i32 ${place}\nresult = compare.i32 eq x $1`, ['i32', 'i32']];
  }
}

function literal(value, type) {
  return `${Object.is(value, -0) ? '-0' : value}:${type}`;
}

for (const [name, backEnd] of Object.entries(INSTRUCTION_SETS)) {
  test(`each operation computes what the interpreter computes, with ${name}`, () => {
    const random = new Random(1);
    const sandbox = new RegionSandbox();
    const base = sandbox.allocate(48, 0);
    for (const [body, types] of operations()) {
      const pick = (i) => {
        const value = random.pick(VALUES[types[i]]);
        return i === 1 && /= (div|rem)\.i/.test(body) && Number(value) === 0 ? pick(i) : value;
      };
      for (let round = 0; round < ROUNDS; round++) {
        const shapes = types.map(() => (round === 0 ? 'param' : random.pick(['param', 'load', 'constant'])));
        const constants = types.map((_, i) => pick(i));
        const lines = (shape, line) => types.flatMap((type, i) => (shapes[i] === shape ? [line(type, i)] : []));
        const text = [
          'function operation\nb0:\nbase = param.i32 #4',
          ...lines('param', (type, i) => `in${i} = param.${type} #${i}`),
          ...lines('load', (type, i) => `in${i} = load.${type} base memory=${type} at=${8 * i}`),
          body.replace(/\$(\d)/g, (_, i) => (shapes[i] === 'constant' ? literal(constants[i], types[i]) : `in${i}`)),
          'return result',
        ].join('\n');
        const graph = parseGraph(text, STUBS);
        const run = native(graph, { backEnd });
        for (let trial = 0; trial < (round === 0 ? TRIALS : 4); trial++) {
          const slots = types.map((_, i) => pick(i));
          slots.forEach((value, i) => sandbox.store(MEMORY[types[i]], base + 8 * i, value));
          slots[4] = base | 0;
          assert.deepEqual(run(graph, slots, sandbox), interpret(graph, slots, sandbox), `${text}\non ${slots}`);
        }
      }
    }
  });
}
