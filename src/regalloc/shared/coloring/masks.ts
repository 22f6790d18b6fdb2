// The registers that each variable may have. A variable loses those that are clobbered, or fixed for another, while it
// is live. This stands for the edges to the machine's registers in Chaitin's graph.
import type { LiveSets } from './live-sets.ts';
import type { Restriction } from './restrictions.ts';
import { Role, Stage, type Step, type Variable, type VariableCode } from './variable-code.ts';

export interface MaskRules {
  /** A fixed operand binds its variable to that register for life. Otherwise it is only a wish. */
  readonly bindsFixedOperands?: boolean;
  /** Calls take nothing away, because what lives across them is to be saved and restored. */
  readonly ignoresCalls?: boolean;
}

/** By variable. */
export function allowedColors(sets: LiveSets, rules: MaskRules = {}, blocks = sets.everyBlock): number[] {
  const { code } = sets;
  const { restrictions } = code;
  const allowed = code.classOf.map((registerClass) => restrictions.everyColor[registerClass]);
  sets.walk((step, across) => {
    const byClass = restrictions.of[step.instruction];
    if (step.isCopy || byClass === null) return;
    narrowOperands(code, step, allowed, rules);
    byClass.forEach(({ clobbers, definitions, uses }, registerClass) => {
      if (rules.ignoresCalls && restrictions.isCall(step.instruction, registerClass)) return;
      for (const variable of across.byClass[registerClass]) {
        allowed[variable] &= ~(clobbers | definitions);
        if (allowed[variable] & uses) allowed[variable] &= ~uses | passedIn(code, step, variable);
      }
    });
  }, blocks);
  return allowed;
}

export function narrowOperands(code: VariableCode, step: Step, allowed: number[], rules: MaskRules = {}): void {
  const byClass = code.restrictions.of[step.instruction];
  if (step.isCopy || byClass === null) return;
  for (let i = step.first; i < step.end; i++) {
    const variable = code.variableAt[i];
    const role = code.roleAt[i];
    const registerClass = code.classOf[variable];
    if (code.stageOf[variable] === Stage.Memory) continue;
    if (role & Role.Copied) {
      const binds = rules.bindsFixedOperands && role & Role.Fixed && code.stageOf[variable] !== Stage.StackPseudo;
      if (binds) allowed[variable] &= 1 << code.fixedColorAt(i);
    } else if (!(
      role & Role.State &&
      rules.ignoresCalls &&
      code.restrictions.isCall(step.instruction, registerClass)
    )) {
      allowed[variable] &= ~deniedTo(code, step, variable, role, byClass[registerClass]);
    }
  }
}

function deniedTo(code: VariableCode, step: Step, variable: Variable, role: number, claimed: Restriction): number {
  const overwritten = claimed.clobbers | claimed.definitions;
  if (role & Role.Definition) return overwritten | (role & Role.Late ? claimed.lateUses : claimed.uses);
  return (claimed.uses & ~passedIn(code, step, variable)) | (role & Role.Late ? overwritten : claimed.earlyDefinitions);
}

/** The registers in which the instruction wants this very variable. */
function passedIn(code: VariableCode, step: Step, variable: Variable): number {
  let mask = 0;
  for (let i = step.first; i < step.end && !(code.roleAt[i] & Role.State); i++) {
    const isFixedUse = (code.roleAt[i] & (Role.Fixed | Role.Definition)) === Role.Fixed;
    if (isFixedUse && code.variableAt[i] === variable) mask |= 1 << code.fixedColorAt(i);
  }
  return mask;
}
