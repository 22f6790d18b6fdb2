// The simplest allocator that is right: each value lives in a stack slot of its own, and comes into a register only
// for the instruction that needs it there. Run it with `conche --regalloc=examples/spill-everything.js ...`.
import {
  Constraint,
  Move,
  REMATERIALIZED,
  computeLiveIn,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
  sequenceMoves,
  slotLocation,
  valueOf,
  withReferenceMaps,
} from 'conche/regalloc';

function allocate(code) {
  const { blocks, instructions, operands, values } = code;
  const liveIn = computeLiveIn(code);
  let slotCount = 0;
  const homes = values.map(({ isConstant }) => (isConstant ? REMATERIALIZED : slotLocation(slotCount++)));
  const locations = operands.map((operand) => homes[valueOf(operand)]);
  // Before each instruction: the stores of what was just defined, then the loads of what it needs.
  const stores = instructions.map(() => []);
  const loads = instructions.map(() => []);

  /** Gives a register to each operand of the instruction that cannot stay at home. */
  function chooseRegisters({ firstOperand, endOperand, clobbers }) {
    const own = operands.slice(firstOperand, endOperand);
    const taken = new Set(own.filter((operand) => constraintOf(operand) === Constraint.Fixed).map(detailOf));
    const tie = own.findIndex((operand) => constraintOf(operand) === Constraint.Reuse);
    own.forEach((operand, i) => {
      const constraint = constraintOf(operand);
      const { registerClass, isConstant } = values[valueOf(operand)];
      const readsConstant = constraint === Constraint.Any && isConstant && !isDefinition(operand);
      if (constraint === Constraint.Fixed) locations[firstOperand + i] = detailOf(operand);
      if (constraint !== Constraint.Register && !readsConstant) return;
      const mustSurvive = isDefinition(operand) || isLate(operand) || (tie >= 0 && i === detailOf(own[tie]));
      const free = code.registers.classes[registerClass].filter((register) => !taken.has(register));
      const clobbered = mustSurvive ? undefined : free.find((register) => clobbers.includes(register));
      locations[firstOperand + i] = clobbered ?? free.find((register) => !clobbers.includes(register));
      taken.add(locations[firstOperand + i]);
    });
    if (tie >= 0) locations[firstOperand + tie] = locations[firstOperand + detailOf(own[tie])];
  }

  for (const { firstInstruction, endInstruction, successors, phiInputs } of blocks) {
    const last = endInstruction - 1;
    for (let index = firstInstruction; index <= last; index++) {
      chooseRegisters(instructions[index]);
      for (let i = instructions[index].firstOperand; i < instructions[index].endOperand; i++) {
        const value = valueOf(operands[i]);
        if (locations[i] === homes[value]) continue;
        if (!isDefinition(operands[i])) {
          loads[index].push(new Move(index, value, homes[value], locations[i]));
        } else if (!values[value].isConstant) {
          // What a block's last instruction defines is stored at the start of each successor that needs it.
          const needing = successors.filter((next) => liveIn[next].includes(value));
          const following = index < last ? [index + 1] : needing.map((next) => blocks[next].firstInstruction);
          for (const next of following) stores[next].push(new Move(next, value, locations[i], homes[value]));
        }
      }
    }
    // The phis take their inputs all at once, before the jump.
    const toPhis = phiInputs.map(
      (input, i) => new Move(last, input, homes[input], homes[blocks[successors[0]].phis[i]]),
    );
    loads[last].push(...sequenceMoves(toPhis));
  }
  const moves = instructions.flatMap((_, index) => [...stores[index], ...loads[index]]);
  return withReferenceMaps(code, { locations, moves, slotCount });
}

export default { name: 'spill-everything', allocate };
