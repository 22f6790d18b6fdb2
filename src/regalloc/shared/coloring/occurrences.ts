// Where each variable is mentioned, and from that where it is live and which webs it falls into. All of it holds until
// copies are next inserted.
import { findRoot } from '../union-find.ts';
import { type Mention, NOWHERE, Role, type Variable, type VariableCode } from './variable-code.ts';

export class Occurrences {
  /** By mention. */
  readonly stepAt: Int32Array;
  /** By step. */
  readonly blockOf: Int32Array;
  /** Those of variable v are from `start[v]` up to `start[v + 1]`, in order of execution: a step's uses come first. */
  readonly mentions: Int32Array;
  readonly start: Int32Array;
  /** By block: the number of the last search that found a definition there, and that found the variable live. */
  private readonly definesIn: Int32Array;
  private readonly liveIn: Int32Array;
  private search = 0;

  constructor(readonly code: VariableCode) {
    const { steps, variableAt, roleAt, firstStep } = code;
    const blockCount = code.source.blocks.length;
    this.stepAt = new Int32Array(variableAt.length);
    this.blockOf = new Int32Array(steps.length);
    this.definesIn = new Int32Array(blockCount);
    this.liveIn = new Int32Array(blockCount);
    for (let block = 0; block < blockCount; block++) this.blockOf.fill(block, firstStep[block], firstStep[block + 1]);

    const start = (this.start = new Int32Array(code.variableCount + 1));
    for (let i = 0; i < variableAt.length; i++) if (variableAt[i] !== NOWHERE) start[variableAt[i] + 1]++;
    for (let variable = 1; variable < start.length; variable++) start[variable] += start[variable - 1];
    const mentions = (this.mentions = new Int32Array(start[code.variableCount]));
    const next = start.slice();
    for (let index = 0; index < steps.length; index++) {
      const { first, end } = steps[index];
      this.stepAt.fill(index, first, end);
      for (let kind = 0; kind <= Role.Definition; kind++) {
        for (let i = first; i < end; i++) {
          if ((roleAt[i] & Role.Definition) === kind && variableAt[i] !== NOWHERE) mentions[next[variableAt[i]]++] = i;
        }
      }
    }
  }

  isMentioned(variable: Variable): boolean {
    return this.start[variable] < this.start[variable + 1];
  }

  of(variable: Variable): Int32Array {
    return this.mentions.subarray(this.start[variable], this.start[variable + 1]);
  }

  blockAt(mention: Mention): number {
    return this.blockOf[this.stepAt[mention]];
  }

  /** The blocks at whose start the variable is live, found by walking up from each use to the definitions. */
  liveInBlocks(variable: Variable): number[] {
    const { definesIn, liveIn } = this;
    const { blocks } = this.code.source;
    const search = ++this.search;
    const found: number[] = [];
    for (let i = this.start[variable]; i < this.start[variable + 1]; i++) {
      const block = this.blockAt(this.mentions[i]);
      if (this.code.roleAt[this.mentions[i]] & Role.Definition) definesIn[block] = search;
      if (definesIn[block] === search || liveIn[block] === search) continue;
      liveIn[block] = search;
      found.push(block);
    }
    for (let i = 0; i < found.length; i++) {
      const { predecessors } = blocks[found[i]];
      for (let p = 0; p < predecessors.length; p++) {
        const block = predecessors[p];
        if (definesIn[block] === search || liveIn[block] === search) continue;
        liveIn[block] = search;
        found.push(block);
      }
    }
    return found;
  }
}

/**
 * Gives each web of these variables a name of its own, and tells `named`. A web is a set of definitions and
 * uses that reach one another. One that is only the target of a copy is dropped.
 */
export function separateWebs(code: VariableCode, variables: readonly Variable[], named?: Renaming): void {
  if (variables.length === 0) return;
  const occurrences = new Occurrences(code);
  const { blocks } = code.source;
  const partAtEntry = new Int32Array(blocks.length);
  const partAtExit = new Int32Array(blocks.length);
  for (const variable of variables) {
    const parents: number[] = [];
    const newPart = (): number => parents.push(parents.length) - 1;
    const liveIn = occurrences.liveInBlocks(variable);
    for (const block of liveIn) partAtEntry[block] = partAtExit[block] = newPart();
    const mentions = occurrences.of(variable);
    const parts = mentions.map((mention) => {
      const block = occurrences.blockAt(mention);
      if (code.roleAt[mention] & Role.Definition) partAtExit[block] = newPart();
      return partAtExit[block];
    });
    for (const block of liveIn) {
      for (const predecessor of blocks[block].predecessors) {
        parents[findRoot(parents, partAtExit[predecessor])] = findRoot(parents, partAtEntry[block]);
      }
    }

    const names = new Array<Variable>(parents.length).fill(NOWHERE);
    const isCopyTarget = (mention: Mention): boolean => code.isCopySide(mention) && (mention & 1) === 0;
    mentions.forEach((mention, i) => {
      const web = findRoot(parents, parts[i]);
      if (names[web] !== NOWHERE || isCopyTarget(mention)) return;
      names[web] = code.addVariable(code.classOf[variable], code.stageOf[variable], code.homeOf[variable]);
      named?.(names[web], variable);
    });
    mentions.forEach((mention, i) => (code.variableAt[mention] = names[findRoot(parents, parts[i])]));
  }
  code.insertCopies();
}

export type Renaming = (web: Variable, original: Variable) => void;
