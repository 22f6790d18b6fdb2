// Tiny functions, and their cheapest allocation by trying everything: any move, swap, load or store between any two
// instructions. It shares nothing with the allocators but the cost model. A state is what each register holds, and which
// values are stored.
import {
  Constraint,
  constraintOf,
  definition,
  detailOf,
  early,
  isDefinition,
  isLate,
  late,
  sharing,
  slotLocation,
  use,
  valueOf,
} from '../../src/regalloc/contract.ts';
import { Cost, Overhead } from '../../src/regalloc/cost-model.ts';
import { computeLiveIn } from '../../src/regalloc/shared/analysis/liveness.ts';
import { Random } from '../support/random.ts';
import { INTEGER, call, machineFunction } from './function-builder.ts';

const EMPTY = -1;

/** By the seed: straight code with three registers, or with two a diamond that has a phi, or a loop. */
export function tinyFunction(seed) {
  const random = new Random(seed);
  const shape = ['straight', 'diamond', 'loop'][seed % 3];
  const registerCount = shape === 'straight' ? 3 : 2;
  const values = [];
  const fresh = () => values.push(INTEGER) - 1;
  const register = () => random.below(registerCount);
  const code = (known, count) =>
    Array.from({ length: count }, () => {
      const [a, b] = [0, 1].map(() => random.pick(known.slice(-3)));
      const result = fresh();
      known.push(result);
      return random.pick([
        () => [definition(result), use(a), use(b)],
        () => [definition(result), sharing(use(a, Constraint.Any))],
        () => [definition(result, Constraint.Reuse, 1), use(a)],
        () => [definition(result), use(a, Constraint.Fixed, register())],
        () => [definition(result, Constraint.Fixed, register()), use(a)],
        () => [early(definition(result)), use(a), use(b, Constraint.State)],
        () =>
          call(definition(result, Constraint.Fixed, 0), use(a, Constraint.Fixed, 1), late(use(b, Constraint.State))),
      ])();
    });
  const known = [fresh(), fresh()];
  const start = [
    known.map((value, i) => definition(value, Constraint.Fixed, i)),
    ...code(known, shape === 'straight' ? 6 : 1),
  ];
  const ending = (some) => [...some.slice(-2).map((value) => [use(value)]), []];
  const branch = [use(known.at(-1))];
  if (shape === 'straight') return machineFunction(3, values, [{ code: [...start, ...ending(known)] }]);
  if (shape === 'loop') {
    return machineFunction(2, values, [
      { code: [...start, []], successors: [1] },
      { code: [branch], successors: [2, 3], frequency: 10, loopDepth: 1, isLoopHeader: true },
      { code: [...code([...known], 2), []], successors: [1], frequency: 9, loopDepth: 1 },
      { code: ending(known) },
    ]);
  }
  const arms = [0.75, 0.25].map((frequency) => {
    const own = [...known];
    return { code: [...code(own, 2), []], successors: [3], phiInputs: [own.at(-1)], frequency };
  });
  const phi = fresh();
  const join = { code: ending([random.pick(known), phi]), phis: [phi] };
  return machineFunction(2, values, [{ code: [...start, branch], successors: [1, 2] }, ...arms, join]);
}

export function leastCost(code) {
  const search = new Search(code);
  const { blocks } = code;
  const first = search.through(
    0,
    new Map([
      [
        keyOf(
          code.registers.classes[0].map(() => EMPTY),
          0,
        ),
        0,
      ],
    ]),
  );
  if (blocks.length === 1) return Math.min(...first.values());
  let best = Infinity;
  const cheapest = (states) => Math.min(...states.values());
  for (const [state, before] of first) {
    const alone = new Map([[state, 0]]);
    if (blocks[1].isLoopHeader) {
      for (const [afterTest, test] of search.through(1, alone)) {
        const tested = new Map([[afterTest, 0]]);
        const body = search.through(2, tested).get(state) ?? Infinity;
        if (before + test + body < best)
          best = Math.min(best, before + test + body + cheapest(search.through(3, tested)));
      }
    } else {
      const [left, right] = [1, 2].map((arm) => search.through(arm, alone));
      const joined = [...left].map(([key, cost]) => [key, cost + (right.get(key) ?? Infinity)]);
      best = Math.min(best, before + cheapest(search.through(3, new Map(joined))));
    }
  }
  return best;
}

const keyOf = (registers, stored) => `${stored} ${registers.join(' ')}`;

function stateOf(key) {
  const [stored, ...registers] = key.split(' ').map(Number);
  return { registers, stored };
}

function lower(states, key, cost) {
  const isLower = cost < (states.get(key) ?? Infinity);
  if (isLower) states.set(key, cost);
  return isLower;
}

class Search {
  constructor(code) {
    this.code = code;
    this.liveIn = computeLiveIn(code);
    this.known = new Map();
  }

  /** From costs by state at the start of a block, to costs by state at the start of its successors. */
  through(block, states) {
    const key = `${block} ${[...states]}`;
    if (this.known.has(key)) return this.known.get(key);
    const { firstInstruction, endInstruction, frequency, successors, phiInputs } = this.code.blocks[block];
    for (let i = firstInstruction; i < endInstruction; i++) {
      states = this.execute(i, this.shuffle(states, frequency), frequency);
      const later = this.code.operands.slice(
        this.code.instructions[i].endOperand,
        this.code.instructions[endInstruction - 1].endOperand,
      );
      const live = [...later.map(valueOf), ...phiInputs, ...successors.flatMap((successor) => this.liveIn[successor])];
      states = this.renamed(states, (value) => (live.includes(value) ? value : EMPTY));
    }
    const phiFor = (value) => this.code.blocks[successors[0]].phis[phiInputs.indexOf(value)];
    states = this.renamed(states, (value) => (phiInputs.includes(value) ? phiFor(value) : value));
    this.known.set(key, states);
    return states;
  }

  renamed(states, rename) {
    const result = new Map();
    for (const [key, cost] of states) {
      const { registers, stored } = stateOf(key);
      const names = [...this.code.values.keys()].filter((value) => stored & (1 << value)).map(rename);
      lower(
        result,
        keyOf(
          registers.map(rename),
          names.reduce((mask, value) => (value === EMPTY ? mask : mask | (1 << value)), 0),
        ),
        cost,
      );
    }
    return result;
  }

  /** Every state that some moves lead to. Forgetting a copy is free. */
  shuffle(start, frequency) {
    const states = new Map(start);
    const pending = new Set(states.keys());
    for (const key of pending) {
      pending.delete(key);
      const { registers, stored } = stateOf(key);
      const reach = (nextRegisters, nextStored, cost) => {
        const next = keyOf(nextRegisters, nextStored);
        if (lower(states, next, states.get(key) + cost * frequency)) pending.add(next);
      };
      const storedValues = [...this.code.values.keys()].filter((value) => stored & (1 << value));
      for (const value of storedValues) reach(registers, stored & ~(1 << value), 0);
      registers.forEach((own, to) => {
        reach(registers.with(to, EMPTY), stored, 0);
        if (own !== EMPTY) reach(registers, stored | (1 << own), Cost.Store);
        for (const value of storedValues) reach(registers.with(to, value), stored, Cost.Load);
        registers.forEach((other, from) => {
          reach(registers.with(to, other), stored, Cost.Move);
          reach(registers.with(to, other).with(from, own), stored, 2 * Cost.Move);
        });
      });
    }
    return states;
  }

  execute(index, states, frequency) {
    const { firstOperand, endOperand, clobbers } = this.code.instructions[index];
    const operands = this.code.operands.slice(firstOperand, endOperand);
    const results = new Map();
    for (const places of this.placings(operands)) {
      const overhead = new Overhead();
      overhead.addInstruction(this.code, [...new Array(firstOperand), ...places], index, frequency);
      for (const [key, cost] of states) {
        const { registers, stored } = stateOf(key);
        const define = (when) =>
          operands.forEach(
            (operand, i) =>
              isDefinition(operand) && isLate(operand) === when && (registers[places[i]] = valueOf(operand)),
          );
        const isThere = (operand, i) =>
          places[i] < registers.length ? registers[places[i]] === valueOf(operand) : stored & (1 << valueOf(operand));
        const canRead = (when) =>
          operands.every((operand, i) => isDefinition(operand) || isLate(operand) !== when || isThere(operand, i));
        define(false);
        if (!canRead(false)) continue;
        for (const register of clobbers) registers[register] = EMPTY;
        if (!canRead(true)) continue;
        define(true);
        lower(results, keyOf(registers, stored), cost + overhead.cost);
      }
    }
    return results;
  }

  placings(operands) {
    const [registers] = this.code.registers.classes;
    const placesFor = (operand) => {
      if (constraintOf(operand) === Constraint.Fixed) return [detailOf(operand)];
      return [Constraint.Any, Constraint.State].includes(constraintOf(operand))
        ? [...registers, slotLocation(0)]
        : registers;
    };
    const all = operands.reduce(
      (heads, operand) => heads.flatMap((head) => placesFor(operand).map((place) => [...head, place])),
      [[]],
    );
    const isTied = (places) =>
      operands.every(
        (operand, i) => constraintOf(operand) !== Constraint.Reuse || places[i] === places[detailOf(operand)],
      );
    return all.filter(isTied);
  }
}
