// The client's half of the contract, for functions that did not come straight from our own selector.
import {
  type Block,
  Constraint,
  type Instruction,
  type MachineFunction,
  type Operand,
  type Value,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
  valueOf,
} from './contract.ts';
import { computeLiveIn } from './shared/analysis/liveness.ts';

/** The first rule that the function breaks. Its value and register numbers must be in range. */
export function problemWithFunction(code: MachineFunction): string | undefined {
  if (code.blocks.length === 0) return 'there is no block';
  for (const [index, block] of code.blocks.entries()) {
    const problem = problemWithEdges(code, block, index);
    if (problem !== undefined) return `block ${index} ${problem}`;
  }
  for (const [index, instruction] of code.instructions.entries()) {
    const problem = problemWithOperands(code, instruction);
    if (problem !== undefined) return `instruction ${index} ${problem}`;
  }
  return problemWithDefinitions(code);
}

function problemWithEdges(code: MachineFunction, block: Block, index: number): string | undefined {
  const { blocks, instructions, values } = code;
  const { predecessors, successors, phiInputs } = block;
  if (block.firstInstruction === block.endInstruction) return 'has no instruction';
  if (index === 0 && predecessors.length + block.phis.length > 0) return 'is the entry, and has a predecessor or a phi';
  if (index > 0 && !predecessors.some((other) => other < index)) return 'comes before all of its predecessors';
  if (new Set(predecessors).size < predecessors.length || new Set(successors).size < successors.length)
    return 'lists an edge twice';
  if (predecessors.some((other) => !blocks[other]?.successors.includes(index))) return 'has a false predecessor';
  if (successors.some((other) => !blocks[other]?.predecessors.includes(index))) return 'has a false successor';
  const isJoin = (other: number): boolean => blocks[other].predecessors.length > 1 || blocks[other].phis.length > 0;
  if (successors.length > 1 && successors.some(isJoin)) return 'has a critical edge';
  const last = instructions[block.endInstruction - 1];
  if (successors.length === 1 && (last.firstOperand < last.endOperand || last.clobbers.length > 0 || last.isSafepoint))
    return 'has one successor, and must end in a plain jump';
  const phis = successors.length === 1 ? blocks[successors[0]].phis : [];
  if (phis.length !== phiInputs.length) return `passes ${phiInputs.length} values to ${phis.length} phis`;
  const misfit = phis.find(
    (phi, i) =>
      values[phi].registerClass !== values[phiInputs[i]].registerClass ||
      values[phi].isReference !== values[phiInputs[i]].isReference,
  );
  return misfit === undefined ? undefined : `passes v${misfit} a value of another kind`;
}

function problemWithOperands(code: MachineFunction, instruction: Instruction): string | undefined {
  const own = code.operands.slice(instruction.firstOperand, instruction.endOperand);
  const classOf = (operand: Operand): number => code.values[valueOf(operand)].registerClass;
  const ties = own.filter((operand) => constraintOf(operand) === Constraint.Reuse);
  if (ties.length > 1) return 'reuses more than one operand';
  for (const tie of ties) {
    const input = own[detailOf(tie)];
    const isEarlyUse = input !== undefined && !isDefinition(input) && !isLate(input);
    if (
      !isDefinition(tie) ||
      !isEarlyUse ||
      constraintOf(input) !== Constraint.Register ||
      classOf(input) !== classOf(tie)
    )
      return 'must reuse an early use of a register, for a definition of the same class';
  }
  const firstState = own.findIndex((operand) => constraintOf(operand) === Constraint.State);
  if (
    firstState >= 0 &&
    own.slice(firstState).some((operand) => constraintOf(operand) !== Constraint.State || isDefinition(operand))
  )
    return 'must have its frame-state uses last';
  const fixed = own.filter((operand) => constraintOf(operand) === Constraint.Fixed);
  if (fixed.some((operand) => !code.registers.classes[classOf(operand)].includes(detailOf(operand))))
    return 'fixes a value to a register of another class';
  if (fixed.some((operand, i) => fixed.slice(0, i).some((other) => compete(operand, other))))
    return 'fixes two values to one register';
  if (
    fixed.some(
      (operand) => !isDefinition(operand) && isLate(operand) && instruction.clobbers.includes(detailOf(operand)),
    )
  )
    return 'fixes a late use to a clobbered register';
  return hasEnoughRegisters(code, own, instruction.clobbers) ? undefined : 'needs more registers than there are';
}

/** Only an early use and a late definition can take turns in a register. */
function compete(first: Operand, second: Operand): boolean {
  const takeTurns = (input: Operand, result: Operand): boolean =>
    !isDefinition(input) && !isLate(input) && isDefinition(result) && isLate(result);
  return detailOf(first) === detailOf(second) && !takeTurns(first, second) && !takeTurns(second, first);
}

export function hasEnoughRegisters(
  { registers, values }: Pick<MachineFunction, 'registers' | 'values'>,
  own: readonly Operand[],
  clobbers: readonly number[],
): boolean {
  return registers.classes.every((all, registerClass) => {
    const ofClass = own.filter((operand) => values[valueOf(operand)].registerClass === registerClass);
    const having = (constraint: Constraint): Operand[] =>
      ofClass.filter((operand) => constraintOf(operand) === constraint);
    const fixed = having(Constraint.Fixed).map(detailOf);
    const free = all.filter((register) => !fixed.includes(register));
    const wanting = [...having(Constraint.Register), ...having(Constraint.Any)];
    const lasting =
      wanting.filter((operand) => isDefinition(operand) || isLate(operand)).length + having(Constraint.Reuse).length;
    return wanting.length <= free.length && lasting <= free.filter((register) => !clobbers.includes(register)).length;
  });
}

function problemWithDefinitions(code: MachineFunction): string | undefined {
  const { blocks, instructions, operands } = code;
  const isDefined = new Uint8Array(code.values.length);
  const define = (value: Value): boolean => isDefined[value]++ === 0;
  // A block comes after its dominators, so a definition comes before its uses.
  for (const { phis, phiInputs, firstInstruction, endInstruction } of blocks) {
    let twice = phis.find((phi) => !define(phi));
    let unborn: Value | undefined;
    for (const { firstOperand, endOperand } of instructions.slice(firstInstruction, endInstruction)) {
      const own = operands.slice(firstOperand, endOperand);
      unborn ??= own
        .filter((operand) => !isDefinition(operand))
        .map(valueOf)
        .find((value) => isDefined[value] === 0);
      twice ??= own
        .filter(isDefinition)
        .map(valueOf)
        .find((value) => !define(value));
    }
    unborn ??= phiInputs.find((value) => isDefined[value] === 0);
    if (twice !== undefined) return `v${twice} is defined twice`;
    if (unborn !== undefined) return `v${unborn} is used before its definition`;
  }
  const [escaped] = computeLiveIn(code)[0];
  return escaped === undefined ? undefined : `a path reaches a use of v${escaped} and not its definition`;
}
