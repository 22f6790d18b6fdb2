// Random loops that move a few indices about and test them against each other and against lengths, which is what the
// range analysis reasons about. No guard is hoisted or merged, so every outcome must be exactly the same.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Builder } from '../../src/compiler/ir/builder.ts';
import { FrameState, Graph } from '../../src/compiler/ir/graph.ts';
import { interpret } from '../../src/compiler/ir/interpreter.ts';
import { Op } from '../../src/compiler/ir/ops.ts';
import { Condition, MAX_INT, MIN_INT, Type } from '../../src/compiler/ir/types.ts';
import { Variable } from '../../src/compiler/ir/variables.ts';
import { verify } from '../../src/compiler/ir/verifier.ts';
import { propagateRanges } from '../../src/compiler/passes/ranges.ts';
import { simplify } from '../../src/compiler/passes/simplify.ts';
import { tidy } from '../../src/compiler/passes/tidy.ts';
import { randomSource } from './random-program.ts';

const PROGRAMS = Number(process.env.PROGRAMS ?? 600);
const NUMBERS = [0, 0, 1, 1, -1, 2, 3, 4, 9, MAX_INT, MAX_INT - 1, MIN_INT];
const OPERATIONS = [Op.Add, Op.Add, Op.Sub, Op.Mul, Op.And, Op.Shl, Op.Shr, Op.Sar, Op.Min, Op.Max];

function randomIndexing(seed) {
  const random = randomSource(seed);
  const pick = (choices) => choices[random(choices.length)];
  const graph = new Graph(`indexing${seed}`);
  const b = new Builder(graph);
  const parameters = [0, 1].map((slot) => b.parameter(Type.I32, slot));
  const lengths = [b.binary(Op.And, parameters[0], b.int(MAX_INT)), parameters[1]];
  const variables = [0, 1, 2].map(() => new Variable(Type.I32));
  const index = () => b.read(pick(variables));
  const operand = () => pick([index, index, () => b.int(pick(NUMBERS)), () => pick(lengths)])();
  const assign = (value) => b.write(pick(variables), value);
  let position = 0;
  const state = () =>
    new FrameState(
      null,
      1,
      position++,
      variables.map((variable) => b.read(variable)),
    );
  const when = (comparison, build) => {
    const [taken, join] = [b.newBlock(), b.newBlock()];
    b.branch(...comparison, taken, join);
    b.enter(taken);
    build();
    b.jump(join);
    b.enter(join);
  };
  const comparison = () => [random(10), index(), operand()];
  const loop = (depth) => {
    const [header, tested, body, exit] = [0, 1, 2, 3].map(() => b.newBlock());
    const fuel = new Variable(Type.I32);
    b.write(fuel, b.int(6));
    b.jump(header);
    b.enterOpen(header);
    b.write(fuel, b.binary(Op.Sub, b.read(fuel), b.int(1)));
    b.branch(Condition.Greater, b.read(fuel), b.int(0), tested, exit);
    b.enter(tested);
    b.branch(...comparison(), body, exit);
    b.enter(body);
    statements(depth);
    b.jump(header);
    b.seal(header);
    b.enter(exit);
  };
  const simple = [
    (_, variable = pick(variables)) => b.write(variable, b.binary(Op.Add, b.read(variable), b.int(pick([1, -1, 2])))),
    () => assign(b.binary(pick(OPERATIONS), index(), operand())),
    () => assign(b.binary(pick([Op.Div, Op.Rem]), index(), b.int(pick([2, 3, 4, -2])))),
    () => when([Condition.NotEqual, lengths[0], b.int(0)], () => assign(b.binary(Op.Rem, index(), lengths[0]))),
    () => assign(b.binary(Op.Shr, b.binary(Op.Add, index(), index()), b.int(1))),
    () => b.guard(Condition.Below, index(), pick(lengths), state(), 1),
  ];
  const compound = [loop, (depth) => when(comparison(), () => statements(depth))];
  const statements = (depth) => {
    for (let i = random(4); i >= 0; i--) pick(depth > 0 && random(2) ? compound : simple)(depth - 1);
  };
  for (const variable of variables)
    b.write(variable, random(2) ? b.int(random(2)) : b.binary(Op.Add, pick(lengths), b.int(-1)));
  loop(2);
  b.return(variables.map((variable) => b.read(variable)).reduce((sum, next) => b.binary(Op.Xor, sum, next)));
  tidy(graph);
  simplify(graph);
  return graph;
}

function countTests(graph) {
  return graph.blocks.flatMap((block) => block.nodes).filter(({ op }) => op === Op.Guard || op === Op.Branch).length;
}

test('the range analysis removes tests and keeps every outcome', () => {
  const inputs = [0, 1, 2, 5, MAX_INT].flatMap((first) =>
    [0, 1, 4, -1, MAX_INT, MIN_INT].map((second) => [first, second]),
  );
  let removed = 0;
  for (let seed = 0; seed < PROGRAMS; seed++) {
    const graph = randomIndexing(seed);
    const expected = inputs.map((input) => interpret(graph, input, null));
    removed += countTests(graph);
    propagateRanges(graph);
    verify(graph);
    removed -= countTests(graph);
    assert.deepEqual(
      inputs.map((input) => interpret(graph, input, null)),
      expected,
      `seed ${seed}`,
    );
  }
  assert.ok(removed > PROGRAMS / 2, `only ${removed} tests were removed`);
});
