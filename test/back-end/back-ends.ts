// The variants of the x86-64 back end that the tests run.
import { nativeBackEnd } from '../../src/targets/back-end.ts';
import { BASELINE_FEATURES } from '../../src/targets/x64/cpu-features.ts';
import { ARGUMENTS, CALLEE, RESULT } from '../../src/targets/x64/registers.ts';
import { createBackEnd } from '../../src/targets/x64/tiles/back-end.ts';

/** Only the general registers that calls name, and three for floats. */
function cramped(backEnd) {
  const classes = [[RESULT, CALLEE, ...ARGUMENTS], backEnd.registers.classes[1].slice(0, 3)];
  return { ...backEnd, registers: { ...backEnd.registers, classes } };
}

export const BACK_ENDS = {
  'this processor': nativeBackEnd(),
  'no optional instructions': createBackEnd(BASELINE_FEATURES),
  'few registers': cramped(nativeBackEnd()),
};
