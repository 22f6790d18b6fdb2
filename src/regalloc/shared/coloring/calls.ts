// No register survives a call here, so a variable that lives across one can have no colour. Split around its calls, it
// is saved and restored by the caller and can have a register everywhere else.
import type { LiveSets } from './live-sets.ts';
import type { Renaming } from './occurrences.ts';
import { type Barriers, Splitter, findBarriers } from './splitting.ts';
import { Role, Stage, type Variable, type VariableCode } from './variable-code.ts';

function isCallStep(code: VariableCode, index: number, registerClass: number): boolean {
  const { isCopy, instruction } = code.steps[index];
  return !isCopy && code.restrictions.isCall(instruction, registerClass);
}

export function variablesAcrossCalls(sets: LiveSets): Variable[] {
  const { code } = sets;
  const crosses = new Uint8Array(code.variableCount);
  sets.walk((step, across, index) => {
    if (step.isCopy || code.restrictions.of[step.instruction] === null) return;
    across.byClass.forEach((variables, registerClass) => {
      if (isCallStep(code, index, registerClass)) for (const variable of variables) crosses[variable] = 1;
    });
    for (let i = step.first; i < step.end; i++) {
      const variable = code.variableAt[i];
      if (code.roleAt[i] & Role.State && isCallStep(code, index, code.classOf[variable])) crosses[variable] = 1;
    }
  });
  return sets.variables.filter((variable) => crosses[variable]);
}

/** By class. */
export function callBarriers(code: VariableCode): Barriers[] {
  return code.restrictions.everyColor.map((_, registerClass) =>
    findBarriers(code, (step) => isCallStep(code, step, registerClass)),
  );
}

/** Splits each tracked variable that crosses a call. */
export function splitAroundCalls(sets: LiveSets, homeStage = Stage.Memory, named?: Renaming): void {
  const { code } = sets;
  const crossing = variablesAcrossCalls(sets);
  if (crossing.length === 0) return;
  const splitter = new Splitter(sets.occurrences);
  const barriers = callBarriers(code);
  for (const variable of crossing) splitter.apply(splitter.plan(variable, barriers[code.classOf[variable]]), homeStage);
  splitter.finish(named);
}
