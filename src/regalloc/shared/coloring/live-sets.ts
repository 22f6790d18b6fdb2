// The live sets of the variables that are to be coloured: one at the start of each block, and from those one at each
// step, by a backward walk.
import { Occurrences } from './occurrences.ts';
import { Role, Stage, type Step, type Variable, type VariableCode } from './variable-code.ts';

/** A sparse set for each class. */
export class LiveSet {
  readonly byClass: Variable[][];
  private readonly indexOf: Int32Array;

  constructor(private readonly code: VariableCode) {
    this.byClass = code.restrictions.everyColor.map((): Variable[] => []);
    this.indexOf = new Int32Array(code.variableCount).fill(-1);
  }

  has(variable: Variable): boolean {
    return this.indexOf[variable] >= 0;
  }

  add(variable: Variable): void {
    if (!this.has(variable)) this.indexOf[variable] = this.byClass[this.code.classOf[variable]].push(variable) - 1;
  }

  delete(variable: Variable): void {
    if (!this.has(variable)) return;
    const members = this.byClass[this.code.classOf[variable]];
    const last = members.pop()!;
    if (last !== variable) members[(this.indexOf[last] = this.indexOf[variable])] = last;
    this.indexOf[variable] = -1;
  }

  clear(): void {
    for (const members of this.byClass) while (members.length > 0) this.indexOf[members.pop()!] = -1;
  }
}

/** `across` has the variables that are live after the step and that it does not define. */
export type StepVisitor = (step: Step, across: LiveSet, index: number) => void;

export class LiveSets {
  readonly occurrences: Occurrences;
  /** The tracked variables that the code mentions. */
  readonly variables: Variable[] = [];
  readonly isTracked: Uint8Array;
  /** By block. */
  readonly liveIn: Variable[][];
  readonly everyBlock: readonly number[];
  private readonly live: LiveSet;

  constructor(
    readonly code: VariableCode,
    tracks = (variable: Variable): boolean => code.stageOf[variable] !== Stage.Memory,
  ) {
    const { blocks } = code.source;
    this.occurrences = new Occurrences(code);
    this.isTracked = new Uint8Array(code.variableCount);
    this.liveIn = blocks.map((): Variable[] => []);
    this.everyBlock = [...blocks.keys()];
    this.live = new LiveSet(code);
    for (let variable = 0; variable < code.variableCount; variable++) {
      if (!this.occurrences.isMentioned(variable) || !tracks(variable)) continue;
      this.variables.push(variable);
      this.isTracked[variable] = 1;
      for (const block of this.occurrences.liveInBlocks(variable)) this.liveIn[block].push(variable);
    }
  }

  walk(visit: StepVisitor, blocks = this.everyBlock): void {
    const { live, isTracked } = this;
    const { steps, firstStep, variableAt, roleAt, classOf, source } = this.code;
    for (const block of blocks) {
      live.clear();
      for (const successor of source.blocks[block].successors) {
        const variables = this.liveIn[successor];
        for (let i = 0; i < variables.length; i++) live.add(variables[i]);
      }
      for (let index = firstStep[block + 1] - 1; index >= firstStep[block]; index--) {
        const step = steps[index];
        for (let i = step.first; i < step.end; i++) if (roleAt[i] & Role.Definition) live.delete(variableAt[i]);
        visit(step, live, index);
        step.deaths = 0;
        for (let i = step.first; i < step.end; i++) {
          const variable = variableAt[i];
          if (roleAt[i] & Role.Definition || isTracked[variable] === 0 || live.has(variable)) continue;
          live.add(variable);
          step.deaths |= 1 << classOf[variable];
        }
      }
    }
  }
}
