// A move has to name the SSA value that it carries, but a variable holds many in turn. This finds them backwards, from
// the operands that read them and through the phis. A copy or a result that nothing asks for is dead.
import { type Value, valueOf } from '../../contract.ts';
import { NOWHERE, Role, type Step, type Variable, type VariableCode } from './variable-code.ts';

export const NOT_WANTED: Value = -1;

export interface CarriedValues {
  /** By mention, for definitions and the targets of copies: the value that is wanted of it, or `NOT_WANTED`. */
  readonly carried: Int32Array;
  isWantedAtStart(block: number, variable: Variable): boolean;
}

export function findCarriedValues(code: VariableCode): CarriedValues {
  const { variableAt, roleAt, firstStep } = code;
  const { blocks, operands, values } = code.source;
  const carried = new Int32Array(variableAt.length).fill(NOT_WANTED);
  const wanted = new Int32Array(code.variableCount).fill(NOT_WANTED);
  const asked: Variable[] = [];
  /** By block: variables and their values, in turn. */
  const wantedAtEntry = blocks.map((): number[] => []);
  const phiIndex = new Int32Array(values.length);
  for (const { phis } of blocks) phis.forEach((phi, i) => (phiIndex[phi] = i));

  function want(variable: Variable, value: Value): void {
    if (variable === NOWHERE || wanted[variable] !== NOT_WANTED) return;
    wanted[variable] = value;
    asked.push(variable);
  }

  function stepBack({ first, end, isCopy }: Step): void {
    for (let i = first; i < end; i++) {
      if (!(roleAt[i] & Role.Definition)) continue;
      carried[i] = wanted[variableAt[i]];
      wanted[variableAt[i]] = NOT_WANTED;
    }
    for (let i = first; i < end; i++) {
      if (roleAt[i] & Role.Definition) continue;
      const value = isCopy ? carried[i - 1] : valueOf(operands[i]);
      if (value !== NOT_WANTED) want(variableAt[i], value);
    }
  }

  const isPending = new Uint8Array(blocks.length).fill(1);
  while (isPending.includes(1)) {
    for (let block = blocks.length - 1; block >= 0; block--) {
      if (isPending[block] === 0) continue;
      isPending[block] = 0;
      const { successors, predecessors, phiInputs } = blocks[block];
      for (const successor of successors) {
        const { phis } = blocks[successor];
        const pairs = wantedAtEntry[successor];
        for (let i = 0; i < pairs.length; i += 2) {
          const value = pairs[i + 1];
          const isPhi = phiIndex[value] < phis.length && phis[phiIndex[value]] === value;
          want(pairs[i], isPhi ? phiInputs[phiIndex[value]] : value);
        }
      }
      for (let step = firstStep[block + 1] - 1; step >= firstStep[block]; step--) stepBack(code.steps[step]);

      const pairs: number[] = [];
      while (asked.length > 0) {
        const variable = asked.pop()!;
        if (wanted[variable] !== NOT_WANTED) pairs.push(variable, wanted[variable]);
        wanted[variable] = NOT_WANTED;
      }
      if (pairs.length > wantedAtEntry[block].length) for (const other of predecessors) isPending[other] = 1;
      wantedAtEntry[block] = pairs;
    }
  }
  const isWantedAtStart = (block: number, variable: Variable): boolean =>
    wantedAtEntry[block].some((entry, i) => i % 2 === 0 && entry === variable);
  return { carried, isWantedAtStart };
}
