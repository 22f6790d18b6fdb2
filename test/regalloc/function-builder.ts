// Small machine functions, written out block by block.
export const INTEGER = { registerClass: 0, isReference: false, isConstant: false };
export const REFERENCE = { ...INTEGER, isReference: true };
export const CONSTANT = { ...INTEGER, isConstant: true };

/** A block has `code`, a list of instructions. An instruction is a list of operands, or an object that has one. */
export function machineFunction(registerCount, values, blockList) {
  const registers = Array.from({ length: registerCount }, (_, i) => i);
  const operands = [];
  const instructions = [];
  const blocks = blockList.map(({ code, ...rest }, index) => {
    const firstInstruction = instructions.length;
    for (const item of code) {
      const { list, isCall = false, isMovable = false } = Array.isArray(item) ? { list: item } : item;
      const firstOperand = operands.length;
      const endOperand = operands.push(...list);
      instructions.push({
        firstOperand,
        endOperand,
        clobbers: isCall ? registers : [],
        isSafepoint: isCall,
        isMovable,
      });
    }
    const predecessors = [...blockList.keys()].filter((other) => blockList[other].successors?.includes(index));
    const defaults = { successors: [], phis: [], phiInputs: [], frequency: 1, loopDepth: 0, isLoopHeader: false };
    return { ...defaults, ...rest, predecessors, firstInstruction, endInstruction: instructions.length };
  });
  return { registers: { classes: [registers], nameOf: (n) => `r${n}` }, blocks, instructions, operands, values };
}

export function call(...list) {
  return { list, isCall: true };
}
