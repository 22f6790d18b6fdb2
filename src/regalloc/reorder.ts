// Applies the new instruction order that an allocator may return. Operands keep their indices.
import type { Allocation, Instruction, MachineFunction } from './contract.ts';

export function reordered(code: MachineFunction, { order }: Pick<Allocation, 'order'>): MachineFunction {
  if (order === undefined) return code;
  const instructions: Instruction[] = [];
  const blocks = code.blocks.map((block, index) => {
    const firstInstruction = instructions.length;
    for (const instruction of order[index]) instructions.push(code.instructions[instruction]);
    return { ...block, firstInstruction, endInstruction: instructions.length };
  });
  return { registers: code.registers, blocks, instructions, operands: code.operands, values: code.values };
}
