// Register hints. A value points at the value that it flows into, through a phi or a two-address instruction, and
// wishes for the register of the first value along that chain that has one. Phis are coalesced by these hints alone.
import {
  Constraint,
  type MachineFunction,
  type Value,
  constraintOf,
  detailOf,
  isDefinition,
  isSharing,
  valueOf,
} from '../contract.ts';

const MAX_CHAIN = 8;

export class Hints {
  /** By value, or -1. */
  private readonly register: Int8Array;
  private readonly flowsInto: Int32Array;

  constructor(code: MachineFunction) {
    const { blocks, instructions, operands } = code;
    this.register = new Int8Array(code.values.length).fill(-1);
    this.flowsInto = new Int32Array(code.values.length).fill(-1);
    // The most frequent wish wins, and among equals the last: only there can the value die and pass its register on.
    const weight = new Float64Array(code.values.length);

    const wish = (value: Value, frequency: number, target: Value, register: number): void => {
      if (frequency < weight[value]) return;
      weight[value] = frequency;
      this.flowsInto[value] = target;
      this.register[value] = register;
    };

    for (let index = 0; index < blocks.length; index++) {
      const { firstInstruction, endInstruction, phiInputs, successors, frequency } = blocks[index];
      for (let instruction = firstInstruction; instruction < endInstruction; instruction++) {
        const { firstOperand, endOperand } = instructions[instruction];
        for (let i = firstOperand; i < endOperand; i++) {
          const operand = operands[i];
          const constraint = constraintOf(operand);
          if (constraint === Constraint.State) break;
          if (constraint === Constraint.Reuse) {
            wish(valueOf(operands[firstOperand + detailOf(operand)]), frequency, valueOf(operand), -1);
          } else if (constraint === Constraint.Fixed) {
            if (!isDefinition(operand)) wish(valueOf(operand), frequency, -1, detailOf(operand));
          } else if (isSharing(operand)) {
            wish(valueOf(operand), frequency, valueOf(operands[firstOperand]), -1);
          }
        }
      }
      for (let i = 0; i < phiInputs.length; i++) wish(phiInputs[i], frequency, blocks[successors[0]].phis[i], -1);
    }
  }

  /** A register, or -1. */
  registerFor(value: Value): number {
    for (let step = 0; step < MAX_CHAIN && value >= 0; step++) {
      if (this.register[value] >= 0) return this.register[value];
      value = this.flowsInto[value];
    }
    return -1;
  }

  /** The value has this register at a loop's header, so it and all that flows into it should come back there. */
  insist(value: Value, register: number): void {
    this.register[value] = register;
  }

  /** The value reaches a phi in this register, so the phi's other inputs should too. */
  suggest(phi: Value, register: number): void {
    if (this.registerFor(phi) < 0) this.register[phi] = register;
  }
}
