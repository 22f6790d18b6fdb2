// Random assembly, most of it wrong. Every mode must print the same and stop with the same message, and none may crash.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { root } from '../../scripts/environment.mjs';
import { SourceError } from '../../src/host/source-file.ts';
import { KIND_NAMES, Kind, OPCODES, Tail } from '../../src/minivm/assembly/opcodes.ts';
import { Random } from '../support/random.ts';
import { MODES, fromAssembly, run, seeds } from './harness.ts';

const LABELS = ['a', 'b', 'c', 'd', 'lambda_e'];
const PROCEDURES = ['lambda_0', 'lambda_1', 'lambda_2'];
const INTEGERS = [0, 1, 1, 2, 2, 3, 4, -1, -7, 97, 1073741823, -1073741824, 671088640];

/** The registers that usually hold each kind, so that a program gets some way before it goes wrong. */
const HOMES = [[1, 2, 3, 20], [4], [5, 21], [6], [7], [8], [9], [10, 11, 29]];
const RESULTS = { ALOC: Kind.Vector, ALST: Kind.String, NAME: Kind.String, CONS: Kind.Pair, CHAR: Kind.Character };
const INTEGER_RESULTS = /^(ADD|SUB|MUL|DIV|REM|MOD|IS.*|SIZE|SLEN|CODE|RCHR)$/;

const FILL = `LINT R1 1 / LINT R2 2 / LINT R20 5 / LINT R4 #\\a / CONS R5 R1 R2 / CONS R21 R5 R5 / ALOC R6 R20 / LINT R7 "hello"
  LINT R8 'symbol / CLOS R9 lambda_1 3 R5 R6`;
/** Every label burns fuel, so every program ends. */
const BURN = 'GGET R26 fuel / LINT R27 1 / SUB R26 R26 R27 / GSET R26 fuel / LINT R27 stop / CMOV R31 R27 R26';

function randomAssembly(random) {
  const sloppiness = random.pick([0, 0.003, 0.03]);
  const register = (kind) =>
    `R${random.chance(sloppiness) ? random.below(31) : random.pick(kind === Kind.Any ? HOMES.flat() : HOMES[kind])}`;
  const tails = {
    [Tail.None]: () => '',
    [Tail.Global]: () => 'shared',
    [Tail.KindName]: () => random.pick(KIND_NAMES),
    [Tail.Offset]: () => (random.chance(sloppiness) ? random.pick([3, 5, 268435455]) : random.below(3)),
    [Tail.Arguments]: () => random.list(8, () => register(Kind.Any)).join(' '),
  };
  const plain = Object.values(OPCODES).filter(
    ({ name, tail }) => tail in tails && !/^(AL..|GDEF|FAIL|HALT|RINT)$/.test(name),
  );

  function instruction() {
    const choice = random.below(20);
    if (choice < 2) return `LINT R12 ${random.pick(LABELS)} / CMOV R31 R12 ${random.pick(['R3', 'R20', 'R10', 'R11'])}`;
    if (choice < 3) return `LINT R13 ${random.pick([...LABELS, ...PROCEDURES])}`;
    if (choice < 4) return `CMOV R31 ${random.chance(sloppiness) ? register(Kind.Any) : 'R13'} R3`;
    if (choice < 5)
      return `LINT ${register(Kind.Integer)} ${random.pick(INTEGERS.slice(0, sloppiness > 0 ? undefined : 7))}`;
    if (choice < 6)
      return `LINT R9 ${random.pick(PROCEDURES)} / CALL R10 R9 ${tails[Tail.Arguments]()} / CLOS R9 lambda_2 3 R21`;
    if (choice < 7) return `LINT R14 ${random.between(5, 40)} / ${random.pick(['ALOC R6', 'ALST R7'])} R14`;
    const { name, hasTarget, sources, tail } = random.pick(plain);
    const result = RESULTS[name] ?? (INTEGER_RESULTS.test(name) ? Kind.Integer : undefined);
    const target = result === undefined ? `R${random.pick(HOMES[Kind.Any])}` : register(result);
    const isIndexed = /^(LODX|STOX|LDCH|STCH|DIV|REM|MOD|CHAR|PCHR)$/.test(name) && !random.chance(10 * sloppiness);
    const operands = sources.map(register);
    if (isIndexed) operands[operands.length - 1] = 'R15';
    return `LINT R15 ${random.between(1, 4)} / ${name} ${hasTarget ? target : ''} ${operands.join(' ')} ${tails[tail]()}`;
  }

  const body = () => random.list(12, instruction).join('\n');
  const parts = [
    ...LABELS.map((label) => `${label}: ${BURN}\n${body()}`),
    ...PROCEDURES.map((label) => `${label}: ARGS 0 8 / ${BURN} / PVAL R7 / ${FILL} / LINT R13 a\n${body()}`),
  ];
  const shuffled = parts.map((part) => [random.int32(), part]).sort(([a], [b]) => a - b);
  const start = `LINT R1 60 / GSET R1 fuel / GSET R1 shared / ${FILL} / LINT R13 b`;
  const end = `stop: ${HOMES.flat()
    .map((home) => `PVAL R${home}`)
    .join(' / ')}`;
  return [start, ...shuffled.map(([, part]) => part), end].join('\n').replaceAll(' / ', '\n');
}

test('the modes agree on random assembly', () => {
  let faults = 0;
  const all = seeds(40);
  for (const seed of all) {
    const program = fromAssembly(randomAssembly(new Random(seed)));
    const expected = run(program, MODES.switch, 'input');
    if (expected.error !== undefined) faults++;
    for (const name of ['direct', 'ahead', 'hotspot'])
      assert.deepEqual(run(program, MODES[name], 'input'), expected, `seed ${seed}, ${name}`);
  }
  assert.ok(faults > 0 && faults < all.length, `${faults} programs faulted`);
});

test('damaged text is assembled, or refused with its place', () => {
  const original = readFileSync(`${root}/examples/minivm/frames.asm`, 'utf8');
  for (const seed of seeds(500)) {
    const random = new Random(seed);
    let text = original;
    for (let edits = random.between(1, 4); edits > 0; edits--) {
      const at = random.below(text.length);
      text =
        text.slice(0, at) +
        random.pick(['', ...'"\'#\\:;-R9 \n.é', '#\\', '99999999999']) +
        text.slice(at + random.below(3));
    }
    try {
      assert.ok(fromAssembly(text).instructions.length > 0);
    } catch (error) {
      assert.ok(
        error instanceof SourceError && /^test.asm:\d+:\d+: error: /.test(error.message),
        `seed ${seed}: ${error}`,
      );
    }
  }
});
