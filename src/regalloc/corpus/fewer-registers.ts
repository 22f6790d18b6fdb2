// A function as it would be on a machine with fewer registers in each class. An operand that was fixed to a register
// which is gone moves to one that remains; when none does, it gets an instruction of its own, as the store or load of
// an argument on the stack would.
import {
  type Block,
  Constraint,
  type Instruction,
  type MachineFunction,
  type Operand,
  constraintOf,
  definition,
  detailOf,
  early,
  isDefinition,
  isLate,
  late,
  use,
  valueOf,
} from '../contract.ts';
import { hasEnoughRegisters } from '../input-rules.ts';

const PLAIN: Omit<Instruction, 'firstOperand' | 'endOperand'> = { clobbers: [], isSafepoint: false, isMovable: false };

function fixedTo(operand: Operand, register: number): Operand {
  const fresh = (isDefinition(operand) ? definition : use)(valueOf(operand), Constraint.Fixed, register);
  return isLate(operand) ? late(fresh) : early(fresh);
}

const isFixed = (operand: Operand): boolean => constraintOf(operand) === Constraint.Fixed;

/** Undefined if one instruction needs more than `count` registers at once. */
export function withFewerRegisters(original: MachineFunction, count: number): MachineFunction | undefined {
  const classes = original.registers.classes.map((all) => all.slice(0, count));
  const blocks: Block[] = [];
  const instructions: Instruction[] = [];
  const operands: Operand[] = [];
  const code = {
    registers: { ...original.registers, classes },
    blocks,
    instructions,
    operands,
    values: original.values,
  };
  const append = (own: readonly Operand[], traits = PLAIN): void => {
    const { clobbers, isSafepoint, isMovable } = traits;
    const firstOperand = operands.length;
    instructions.push({ firstOperand, endOperand: operands.push(...own), clobbers, isSafepoint, isMovable });
  };

  for (const block of original.blocks) {
    const firstInstruction = instructions.length;
    for (const instruction of original.instructions.slice(block.firstInstruction, block.endInstruction)) {
      const clobbers = instruction.clobbers.filter((register) => classes.some((kept) => kept.includes(register)));
      const own = refitted(code, original.operands.slice(instruction.firstOperand, instruction.endOperand), clobbers);
      const onStack: Operand[] = [];
      const isHomeless = (operand: Operand): boolean => isFixed(operand) && !classes.flat().includes(detailOf(operand));
      while (own.some(isHomeless) || !hasEnoughRegisters(code, own, clobbers)) {
        const index = own.findLastIndex(own.some(isHomeless) ? isHomeless : isFixed);
        // Taking an operand out would change the index that a tie refers to.
        if (index < 0 || own.some((operand) => constraintOf(operand) === Constraint.Reuse)) return undefined;
        onStack.push(...own.splice(index, 1));
      }
      for (const operand of onStack) if (!isDefinition(operand)) append([use(valueOf(operand))]);
      append(own, { ...instruction, clobbers });
      for (const operand of onStack) if (isDefinition(operand)) append([definition(valueOf(operand))]);
    }
    blocks.push({ ...block, firstInstruction, endInstruction: instructions.length });
  }
  return code;
}

function refitted({ registers, values }: MachineFunction, own: Operand[], clobbers: readonly number[]): Operand[] {
  const taken = new Set(own.filter(isFixed).map(detailOf));
  return own.map((operand) => {
    const kept = registers.classes[values[valueOf(operand)].registerClass];
    if (!isFixed(operand) || kept.includes(detailOf(operand))) return operand;
    const isLateUse = isLate(operand) && !isDefinition(operand);
    const register = kept.find((other) => !taken.has(other) && !(isLateUse && clobbers.includes(other)));
    if (register === undefined) return operand;
    taken.add(register);
    return fixedTo(operand, register);
  });
}
