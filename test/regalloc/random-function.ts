// Seeded machine functions that stress an allocator: few registers, irreducible loops, exception edges, fixed, tied,
// early and late operands, clobbers, constants, references, frame states and movable instructions.
import { Constraint, definition, early, late, sharing, use } from '../../src/regalloc/contract.ts';
import { Random } from '../support/random.ts';

export function randomFunction(seed, blockCount = 1 + (seed % 12), givenClasses) {
  const random = new Random(seed);
  const classes =
    givenClasses ?? [0, 32].map((base) => Array.from({ length: random.between(4, 7) }, (_, i) => base + i));
  const everyRegister = classes.flat();
  const blocks = randomFlow(random, blockCount);
  const dominators = dominatorsOf(blocks);
  const values = [];
  const operands = [];
  const instructions = [];
  const definedIn = blocks.map(() => []);

  const newValue = (registerClass = random.chance(0.25) ? 1 : 0, isConstant = false) =>
    values.push({ registerClass, isReference: registerClass === 0 && random.chance(0.4), isConstant }) - 1;
  const add = (list, clobbers = [], isSafepoint = false, isMovable = false) => {
    const firstOperand = operands.length;
    operands.push(...list);
    instructions.push({ firstOperand, endOperand: operands.length, clobbers, isSafepoint, isMovable });
  };

  for (const block of blocks) {
    const takesPhis =
      block.predecessors.length > 0 && block.predecessors.every((p) => blocks[p].successors.length === 1);
    block.phis = random.list(takesPhis ? 5 : 0, () => newValue());
  }

  blocks.forEach((block, index) => {
    const own = definedIn[index];
    own.push(...block.phis);
    const inherited = [...dominators[index]].filter((other) => other !== index).flatMap((other) => definedIn[other]);
    const pick = () => random.pick(own.length > 0 && (inherited.length === 0 || random.chance(0.5)) ? own : inherited);
    const state = (timing) => random.list(4, () => timing(use(pick(), Constraint.State)));
    const registersOf = (value) => classes[values[value].registerClass];

    const addCall = () => {
      const result = newValue();
      const taken = new Set();
      const inputs = random.list(3, pick).flatMap((value) => {
        const register = random.pick(registersOf(value));
        return taken.has(register) ? [] : (taken.add(register), [use(value, Constraint.Fixed, register)]);
      });
      if (random.chance(0.3) && taken.size < 3) inputs.push(use(pick()));
      add(
        [definition(result, Constraint.Fixed, registersOf(result)[0]), ...inputs, ...state(late)],
        everyRegister,
        true,
      );
      own.push(result);
    };

    // At most four operands and clobbers in all, so that four registers always suffice.
    const addOrdinary = () => {
      const claimed = [];
      const claim = (value) => {
        claimed.push(random.pick(registersOf(value).filter((register) => !claimed.includes(register))));
        return claimed.at(-1);
      };
      const definitions = [];
      const uses = [];
      const results = [];
      const clobbers = [];
      let isTied = false;
      for (let budget = random.between(1, 4); budget > 0; budget--) {
        const value = pick();
        const kind = random.below(10);
        if (kind === 0) {
          clobbers.push(claim(value));
        } else if (kind === 1 && definitions.length === 0 && uses.length === 0) {
          isTied = true;
          results.push(newValue(values[value].registerClass));
          uses.push(use(value));
        } else if (kind < 5) {
          const result = newValue();
          const operand = random.chance(0.2) ? definition(result, Constraint.Fixed, claim(result)) : definition(result);
          definitions.push(random.chance(0.25) ? early(operand) : operand);
          results.push(result);
        } else {
          let operand = use(value, random.chance(0.3) ? Constraint.Any : Constraint.Register);
          if (random.chance(0.2)) operand = use(value, Constraint.Fixed, claim(value));
          else if (definitions.length > 0 && random.chance(0.3)) operand = sharing(operand);
          uses.push(random.chance(0.2) ? late(operand) : operand);
        }
      }
      if (isTied) definitions.unshift(definition(results[0], Constraint.Reuse, definitions.length + 1));
      const frameState = random.chance(0.3) ? state(random.chance(0.5) ? late : early) : [];
      const isSafepoint = random.chance(0.2);
      const isPure = definitions.length > 0 && frameState.length === 0 && !isSafepoint;
      add([...definitions, ...uses, ...frameState], clobbers, isSafepoint, isPure && instructions.length % 4 !== 0);
      own.push(...results);
    };

    block.firstInstruction = instructions.length;
    if (index === 0) {
      own.push(newValue(0), newValue(1));
      add(own.map((value) => definition(value, Constraint.Fixed, registersOf(value)[1])));
    }
    for (let count = random.below(9); count > 0; count--) {
      const kind = random.below(14);
      if (kind === 0) addCall();
      else if (kind > 1) addOrdinary();
      else add([definition(own[own.push(newValue(undefined, true)) - 1], Constraint.Any)], [], false, true);
    }

    if (block.successors.length === 1) {
      block.phiInputs = blocks[block.successors[0]].phis.map((phi) => {
        const fits = (value) =>
          values[value].registerClass === values[phi].registerClass &&
          values[value].isReference === values[phi].isReference;
        const candidates = [...own, ...inherited].filter(fits);
        if (candidates.length > 0) return random.pick(candidates);
        const constant = values.push({ ...values[phi], isConstant: true }) - 1;
        add([definition(constant, Constraint.Any)], [], false, true);
        return constant;
      });
      add([]);
    } else if (block.successors.length === 2 && random.chance(0.3)) {
      addCall();
    } else {
      add(random.list(2, () => use(pick())));
    }
    block.endInstruction = instructions.length;
  });

  return { registers: { classes, nameOf: (register) => `r${register}` }, blocks, instructions, operands, values };
}

/** Any block may branch to any other but the entry, so loops are often irreducible. */
function randomFlow(random, count) {
  const targets = Array.from({ length: count }, () => []);
  for (let i = 1; i < count; i++) targets[random.between(Math.max(0, i - 3), i - 1)].push(i);
  for (let i = 0; i < count && count > 1; i++) {
    if (random.chance(0.7)) targets[i].push(random.between(Math.max(1, i - 4), Math.min(count - 1, i + 4)));
  }

  // Each edge of a branch gets a block of its own, so none is critical.
  const starts = [];
  let total = 0;
  for (const list of targets) {
    starts.push(total);
    total += list.length > 1 ? 1 + list.length : 1;
  }
  const successors = targets.flatMap((list, i) =>
    list.length > 1
      ? [list.map((_, edge) => starts[i] + 1 + edge), ...list.map((target) => [starts[target]])]
      : [list.map((target) => starts[target])],
  );
  const blocks = successors.map((list) => ({
    successors: list,
    predecessors: [],
    phiInputs: [],
    frequency: random.pick([0.01, 1, 1, 4, 50]),
    loopDepth: 0,
    isLoopHeader: false,
  }));
  const loopEnds = new Map();
  successors.forEach((list, from) => {
    for (const to of list) {
      blocks[to].predecessors.push(from);
      if (to <= from) loopEnds.set(to, from);
    }
  });
  for (const [header, end] of loopEnds) {
    blocks[header].isLoopHeader = true;
    for (let i = header; i <= end; i++) blocks[i].loopDepth++;
  }
  return blocks;
}

function dominatorsOf(blocks) {
  const sets = blocks.map((_, index) => new Set(index === 0 ? [0] : blocks.keys()));
  for (let changed = true; changed;) {
    changed = false;
    blocks.forEach((block, index) => {
      for (const other of sets[index]) {
        if (other === index || block.predecessors.every((p) => sets[p].has(other))) continue;
        sets[index].delete(other);
        changed = true;
      }
    });
  }
  return sets;
}
