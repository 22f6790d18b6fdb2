// What is at stake for each variable, by the measure of cost-model.ts: the price of spilling it, and the moves that
// vanish if it gets a certain register or the register of another variable.
import { isSharing } from '../../contract.ts';
import { Cost } from '../../cost-model.ts';
import { type Mention, NOWHERE, Role, Stage, type Step, type Variable, type VariableCode } from './variable-code.ts';

/** A copy, a tie or a sharing hint. */
export interface Affinity {
  readonly a: Variable;
  readonly b: Variable;
  readonly weight: number;
}

/** A fixed operand. */
export interface Wish {
  readonly color: number;
  readonly weight: number;
}

/** Puts a variable behind all others as a candidate for spilling. */
const FUTILE = 1e9;
const NONE: readonly never[] = [];

export class Costs {
  /** By variable. It is below zero for one that is better off in memory. */
  readonly spillCost: Float64Array;
  /** By variable: how often it is read other than by a frame state, and how often it is written. */
  readonly uses: Float64Array;
  readonly definitions: Float64Array;
  readonly affinities: Affinity[] = [];
  private readonly affinitiesByVariable: (Affinity[] | undefined)[];
  private readonly wishesByVariable: (Wish[] | undefined)[];
  /** By variable: the stretch of code without a death in which it is mentioned, 0 for none so far and -1 for several. */
  private readonly stretchOf: Int32Array;

  constructor(
    private readonly code: VariableCode,
    blocks: Iterable<number> = code.source.blocks.keys(),
  ) {
    const count = code.variableCount;
    this.spillCost = new Float64Array(count);
    this.uses = new Float64Array(count);
    this.definitions = new Float64Array(count);
    this.stretchOf = new Int32Array(count);
    this.affinitiesByVariable = new Array(count);
    this.wishesByVariable = new Array(count);
    let stretch = 0;
    for (const block of blocks) {
      stretch++;
      for (let index = code.firstStep[block]; index < code.firstStep[block + 1]; index++) {
        const step = code.steps[index];
        const next = step.deaths !== 0 || step.isCopy ? stretch + 1 : stretch;
        this.addStep(step, code.source.blocks[block].frequency, stretch, next);
        stretch = next;
      }
    }
  }

  affinitiesOf(variable: Variable): readonly Affinity[] {
    return this.affinitiesByVariable[variable] ?? NONE;
  }

  wishesOf(variable: Variable): readonly Wish[] {
    return this.wishesByVariable[variable] ?? NONE;
  }

  /** Spilling frees no register if nothing dies between a variable's mentions, as temporaries would cover it all. */
  reluctanceToSpill(variable: Variable): number {
    if (this.code.stageOf[variable] === Stage.Temporary) return Infinity;
    return this.spillCost[variable] + (this.stretchOf[variable] > 0 ? FUTILE : 0);
  }

  addAffinity(a: Variable, b: Variable, weight: number): void {
    const { stageOf, classOf } = this.code;
    if (a === b || stageOf[a] === Stage.Memory || stageOf[b] === Stage.Memory || classOf[a] !== classOf[b]) return;
    const affinity = { a, b, weight };
    this.affinities.push(affinity);
    (this.affinitiesByVariable[a] ??= []).push(affinity);
    (this.affinitiesByVariable[b] ??= []).push(affinity);
  }

  private addStep(step: Step, frequency: number, stretchOfUses: number, stretchOfDefinitions: number): void {
    const { code, stretchOf } = this;
    const { variableAt, roleAt } = code;
    const weight = frequency * Cost.Move;
    for (let i = step.first; i < step.end; i++) {
      const variable = variableAt[i];
      const role = roleAt[i];
      const stretch = role & Role.Definition ? stretchOfDefinitions : stretchOfUses;
      const isFirst = stretchOf[variable] === 0 && role & Role.Definition;
      const staysPut = role & Role.NeedsRegister && (isFirst || stretchOf[variable] === stretch);
      stretchOf[variable] = staysPut ? stretch : -1;
      if (role & Role.State || code.stageOf[variable] === Stage.Memory) continue;
      this.spillCost[variable] += frequency * costInMemory(code, i, variable);
      (role & Role.Definition ? this.definitions : this.uses)[variable] += frequency;
      if (step.isCopy) {
        if (role & Role.Definition) this.addAffinity(variable, variableAt[i + 1], weight);
      } else if (role & Role.Fixed) {
        (this.wishesByVariable[variable] ??= []).push({ color: code.fixedColorAt(i), weight });
      } else if (role & Role.Tied) {
        this.addAffinity(variable, variableAt[code.tiedInputOf(step, i)], weight);
      } else if (isSharing(code.source.operands[i])) {
        this.addAffinity(variableAt[step.first], variable, weight);
      }
    }
  }
}

/** How much more one mention costs if its variable is in memory. */
export function costInMemory(code: VariableCode, mention: Mention, variable: Variable): number {
  const role = code.roleAt[mention];
  const isDefinition = (role & Role.Definition) !== 0;
  if (role & Role.State) return 0;
  if (code.homeOf[variable] === NOWHERE) {
    if (!isDefinition) return role & Role.NeedsRegister ? Cost.Constant : 0;
    return role & Role.NeedsRegister ? 0 : -Cost.Constant;
  }
  const access = isDefinition ? Cost.Store : Cost.Load;
  if (code.isTripHome(mention, variable)) return isDefinition ? -Cost.Load : -Cost.Store;
  if (role & Role.NeedsRegister) return access;
  if (!(role & Role.Copied)) return Cost.MemoryOperand;
  // A load or a store takes the place of a move, which is about as likely to be needed as not.
  return access - Cost.Move / 2;
}

export function partnerIn({ a, b }: Affinity, variable: Variable): Variable {
  return a === variable ? b : a;
}

/** Each result of an instruction with each of its inputs. */
export function resultsWithInputs(code: VariableCode, blocks: Iterable<number>): Affinity[] {
  const { variableAt, roleAt, classOf } = code;
  const pairs: Affinity[] = [];
  for (const block of blocks) {
    const weight = code.source.blocks[block].frequency * Cost.Move;
    for (let index = code.firstStep[block]; index < code.firstStep[block + 1]; index++) {
      const { first, end, isCopy } = code.steps[index];
      if (isCopy || first === end || (roleAt[first] & (Role.Definition | Role.Tied)) !== Role.Definition) continue;
      for (let i = first + 1; i < end && !(roleAt[i] & Role.State); i++) {
        const [a, b] = [variableAt[first], variableAt[i]];
        const isInput = !(roleAt[i] & (Role.Definition | Role.Copied));
        if (isInput && a !== b && classOf[a] === classOf[b]) pairs.push({ a, b, weight });
      }
    }
  }
  return pairs;
}
