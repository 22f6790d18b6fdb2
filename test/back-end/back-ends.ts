// The variants of this processor's back end that the tests run.
import { nativeBackEnd } from '../../src/targets/back-end.ts';
import { target } from '../../src/targets/target.ts';
import { BASELINE_FEATURES } from '../../src/targets/x64/cpu-features.ts';
import { createBackEnd } from '../../src/targets/x64/tiles/back-end.ts';

const FEWEST_FLOATS = process.arch === 'x64' ? 3 : 4;

/** Only the general registers that calls name, and as many for floats as one tile may need. */
function cramped(backEnd) {
  const { result, callee, arguments: argumentRegisters } = target.registers;
  const classes = [[result, callee, ...argumentRegisters], backEnd.registers.classes[1].slice(0, FEWEST_FLOATS)];
  return { ...backEnd, registers: { ...backEnd.registers, classes } };
}

/** The options of a test that reads x86-64 instructions. */
export const X64_ONLY = { skip: process.arch !== 'x64' && 'it is about x86-64' };

/** Those that differ in their instructions. */
export const INSTRUCTION_SETS = {
  'this processor': nativeBackEnd(),
  ...(process.arch === 'x64' && { 'no optional instructions': createBackEnd(BASELINE_FEATURES) }),
};

export const BACK_ENDS = { ...INSTRUCTION_SETS, 'few registers': cramped(nativeBackEnd()) };
