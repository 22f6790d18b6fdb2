// Chaitin's spill code: the variable moves to memory, with a store after each definition and a load before each use
// that needs a register. One temporary serves several mentions if nothing dies between them, since a second load could
// not lower the pressure there.
import type { Occurrences } from './occurrences.ts';
import { type Mention, Role, Stage, Turn, type Variable, type VariableCode } from './variable-code.ts';

export interface SpillRules {
  /** Whether a load waits for a death. Otherwise each instruction has its own. */
  readonly sharesLoads: boolean;
  /** For new homes. */
  readonly homeStage: Stage.StackPseudo | Stage.Memory;
}

export const SPILL_AT_DEATHS: SpillRules = { sharesLoads: true, homeStage: Stage.Memory };

export interface SpillTemporary {
  readonly variable: Variable;
  readonly original: Variable;
  /** The last operand, or side of an older copy, that it serves. */
  last: Mention;
}

/** The caller inserts the copies. */
export function spill(occurrences: Occurrences, original: Variable, rules: SpillRules): SpillTemporary[] {
  const { code, stepAt } = occurrences;
  const home = code.settleHome(original, rules.homeStage);
  const shares = rules.sharesLoads && code.stageOf[original] < Stage.Local;
  const isTransfer = (mention: Mention): boolean =>
    (code.roleAt[mention] & Role.State) !== 0 || code.isTripHome(mention, original);
  const reaches = (from: Mention, use: Mention): boolean =>
    stepAt[from] === stepAt[use] || (shares && isCalmBetween(occurrences, from, use, code.classOf[original]));
  const needsRegister = (mention: Mention): boolean => (code.roleAt[mention] & Role.NeedsRegister) !== 0;
  const isDefinition = (mention: Mention): boolean => (code.roleAt[mention] & Role.Definition) !== 0;

  const temporaries: SpillTemporary[] = [];
  let current: SpillTemporary | null = null;
  const mentions = occurrences.of(original);
  for (let i = 0; i < mentions.length; i++) {
    const mention = mentions[i];
    if (isDefinition(mention)) current = null;
    if (isTransfer(mention)) {
      code.variableAt[mention] = home;
      continue;
    }
    if (current !== null && reaches(current.last, mention)) {
      if (stepAt[current.last] !== stepAt[mention]) code.stageOf[current.variable] = Stage.Local;
      current.last = mention;
      code.variableAt[mention] = current.variable;
      continue;
    }
    const next = i + 1 < mentions.length ? mentions[i + 1] : mention;
    const feedsNext = isDefinition(mention) && !isDefinition(next) && needsRegister(next) && reaches(mention, next);
    if (!needsRegister(mention) && !feedsNext) {
      code.variableAt[mention] = home;
      continue;
    }
    const variable = code.addVariable(code.classOf[original], Stage.Temporary, home);
    temporaries.push((current = { variable, original, last: mention }));
    code.variableAt[mention] = variable;
    if (isDefinition(mention)) code.addCopyAfter(stepAt[mention], occurrences.blockAt(mention), home, variable);
    else code.addCopy(stepAt[mention], Turn.Second, variable, home);
  }
  return temporaries;
}

/** Whether both are in one block, with no death and no claim on a register from the first to the second. */
function isCalmBetween(occurrences: Occurrences, from: Mention, to: Mention, registerClass: number): boolean {
  const { code, stepAt } = occurrences;
  if (occurrences.blockAt(from) !== occurrences.blockAt(to)) return false;
  for (let index = stepAt[from] + (code.roleAt[from] & Role.Definition ? 1 : 0); index < stepAt[to]; index++) {
    if (!isCalm(code, index, registerClass)) return false;
  }
  return true;
}

function isCalm(code: VariableCode, index: number, registerClass: number): boolean {
  const { deaths, isCopy, instruction } = code.steps[index];
  return !(deaths & (1 << registerClass)) && (isCopy || code.restrictions.of[instruction] === null);
}

export function spillAll(
  occurrences: Occurrences,
  variables: readonly Variable[],
  rules: SpillRules,
): SpillTemporary[] {
  const temporaries = variables.flatMap((variable) => spill(occurrences, variable, rules));
  occurrences.code.insertCopies();
  return temporaries;
}
