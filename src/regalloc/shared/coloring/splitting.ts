// Splits a variable around barriers: the steps across which it may not be in a register. They are calls, steps of high
// pressure, or the steps at which some colour is taken. Between barriers the variable stays in a register.
//
// A load comes as late as it can, except at a join where the rarer predecessors lack the value: they load it, so that a
// barrier on a rare path costs the other paths nothing. Stores follow the definitions or else precede the barriers,
// whichever is cheaper, and data flow leaves out those that would store what the home has already.
import { Cost } from '../../cost-model.ts';
import { costInMemory } from './costs.ts';
import { type Occurrences, type Renaming, separateWebs } from './occurrences.ts';
import { type Mention, NOWHERE, Role, type Stage, Turn, type Variable, type VariableCode } from './variable-code.ts';

/** By step: the first barrier at or after it. */
export type Barriers = Int32Array;

export function findBarriers(code: VariableCode, isBarrier: (step: number) => boolean): Barriers {
  const next = new Int32Array(code.steps.length + 1).fill(code.steps.length);
  for (let step = code.steps.length - 1; step >= 0; step--) next[step] = isBarrier(step) ? step : next[step + 1];
  return next;
}

/** Where the value is. A join only ever moves down this list, which ends the iteration. */
const enum Held {
  /** In the register and at home. */
  Clean,
  /** In the register only. */
  Dirty,
  /** At home only. */
  Absent,
}

export class SplitPlan {
  cost = 0;
  /** The steps before which a load or a store goes. */
  readonly loads: number[] = [];
  readonly stores: number[] = [];
  /** The mentions that pass to the home. */
  readonly atHome: Mention[] = [];

  constructor(
    readonly variable: Variable,
    readonly storesEagerly: boolean,
  ) {}
}

/** The least chance of a use before the next barrier for which a mention that could do without gets a register. */
const WORTH_KEEPING = 0.25;
const WORTH_LOADING = 0.6;
/** Two rounds count the exits of a loop twice, so a header's chance is halved. Ties go to the later load. */
const HEADER_DISCOUNT = 0.45;
const JOIN_DISCOUNT = 0.99;
/** The chance that a store, if it is put off at a join, is never needed. */
const STORE_AVOIDED = 0.25;

export class Splitter {
  private readonly code: VariableCode;
  private readonly split: Variable[] = [];
  // The variable in hand.
  private variable: Variable = NOWHERE;
  private barriers: Barriers = new Int32Array(0);
  private mentions: Int32Array = new Int32Array(0);
  private blocks: number[] = [];
  // By block, and valid for `blocks` only.
  private readonly isLiveIn: Uint8Array;
  private readonly firstMention: Int32Array;
  private readonly endMention: Int32Array;
  /** That a use comes before any barrier, from the start of the block. */
  private readonly chance: Float64Array;
  private readonly atEntry: Uint8Array;
  private readonly atExit: Uint8Array;

  constructor(private readonly occurrences: Occurrences) {
    this.code = occurrences.code;
    const count = this.code.source.blocks.length;
    this.isLiveIn = new Uint8Array(count);
    this.firstMention = new Int32Array(count);
    this.endMention = new Int32Array(count);
    this.chance = new Float64Array(count);
    this.atEntry = new Uint8Array(count);
    this.atExit = new Uint8Array(count);
  }

  plan(variable: Variable, barriers: Barriers): SplitPlan {
    this.takeInHand(variable, barriers);
    const eager = this.planWith(true);
    if (this.code.homeOf[variable] === NOWHERE) return eager;
    const lazy = this.planWith(false);
    return lazy.cost < eager.cost ? lazy : eager;
  }

  apply({ variable, loads, stores, atHome }: SplitPlan, homeStage: Stage): void {
    const { code } = this;
    const home = code.settleHome(variable, homeStage);
    for (const mention of atHome) code.variableAt[mention] = home;
    for (const step of stores) code.addCopy(step, Turn.First, home, variable);
    for (const step of loads) code.addCopy(step, Turn.Second, variable, home);
    this.split.push(variable);
  }

  /** Inserts the copies, and makes each piece a variable. */
  finish(named?: Renaming): void {
    this.code.insertCopies();
    separateWebs(this.code, this.split, named);
  }

  private takeInHand(variable: Variable, barriers: Barriers): void {
    const { occurrences, isLiveIn, firstMention, endMention, chance } = this;
    for (const block of this.blocks) isLiveIn[block] = firstMention[block] = endMention[block] = chance[block] = 0;
    this.variable = variable;
    this.barriers = barriers;
    this.mentions = occurrences.of(variable);
    const blocks = (this.blocks = occurrences.liveInBlocks(variable));
    for (const block of blocks) isLiveIn[block] = 1;
    for (let i = 0; i < this.mentions.length; i++) {
      const block = occurrences.blockAt(this.mentions[i]);
      if (endMention[block] === 0) firstMention[block] = i;
      if (endMention[block] === 0 && !isLiveIn[block]) blocks.push(block);
      endMention[block] = i + 1;
    }
    blocks.sort((a, b) => a - b);
    for (let round = 0; round < 2; round++) {
      for (let i = blocks.length - 1; i >= 0; i--) {
        const block = blocks[i];
        if (isLiveIn[block]) chance[block] = this.chanceOfUse(block, firstMention[block], this.code.firstStep[block]);
      }
    }
  }

  /** That a use comes before any barrier, from a step of a block on. `beyond` is the answer for the block's end. */
  private chanceOfUse(block: number, nextMention: number, step: number, beyond?: number): number {
    const { code } = this;
    const barrier = this.barriers[step];
    for (let i = nextMention; i < this.endMention[block]; i++) {
      const mention = this.mentions[i];
      if (barrier < this.occurrences.stepAt[mention] || code.roleAt[mention] & Role.Definition) return 0;
      if (!(code.roleAt[mention] & Role.State) && !code.isTripHome(mention, this.variable)) return 1;
    }
    if (barrier < code.firstStep[block + 1]) return 0;
    if (beyond !== undefined) return beyond;
    let used = 0;
    let total = 0;
    for (const successor of code.source.blocks[block].successors) {
      const { frequency } = code.source.blocks[successor];
      used += frequency * this.chance[successor];
      total += frequency;
    }
    return used === 0 ? 0 : used / total;
  }

  private planWith(storesEagerly: boolean): SplitPlan {
    const { blocks, atEntry, atExit } = this;
    for (const block of blocks) atEntry[block] = atExit[block] = Held.Clean;
    for (;;) {
      const plan = new SplitPlan(this.variable, storesEagerly);
      let isStable = true;
      for (const block of blocks) {
        if (this.isLiveIn[block]) this.enter(block, plan);
        const held = this.cross(block, plan);
        // Only a change along a back edge has come too late for its successor.
        const [successor] = this.code.source.blocks[block].successors;
        if (held !== atExit[block] && successor <= block) isStable = false;
        atExit[block] = held;
      }
      if (isStable) return plan;
    }
  }

  private enter(block: number, plan: SplitPlan): void {
    const { atEntry, atExit } = this;
    const { blocks } = this.code.source;
    const { predecessors, isLoopHeader } = blocks[block];
    if (predecessors.length === 1) {
      atEntry[block] = atExit[predecessors[0]];
      return;
    }
    let [total, absent, dirty] = [0, 0, 0];
    for (const predecessor of predecessors) {
      const { frequency } = blocks[predecessor];
      total += frequency;
      if (atExit[predecessor] === Held.Absent) absent += frequency;
      if (atExit[predecessor] === Held.Dirty) dirty += frequency;
    }
    const saved = total * this.chance[block] * (isLoopHeader ? HEADER_DISCOUNT : JOIN_DISCOUNT) + dirty * STORE_AVOIDED;
    const held = absent > 0 && absent >= saved ? Held.Absent : dirty > 0 ? Held.Dirty : Held.Clean;
    atEntry[block] = Math.max(atEntry[block], held);
    for (const predecessor of predecessors) {
      const jump = this.code.firstStep[predecessor + 1] - 1;
      if (atEntry[block] === Held.Absent) this.leaveRegister(atExit[predecessor], jump, plan);
      else if (atExit[predecessor] === Held.Absent) this.addLoad(jump, plan);
    }
  }

  private cross(block: number, plan: SplitPlan): Held {
    const { code, barriers } = this;
    let held: Held = this.atEntry[block];
    let step = code.firstStep[block];
    for (let i = this.firstMention[block]; i < this.endMention[block]; i++) {
      const role = code.roleAt[this.mentions[i]];
      const at = this.occurrences.stepAt[this.mentions[i]];
      if (role & Role.Definition) {
        held = this.define(block, i, plan);
        step = at + 1;
        continue;
      }
      // A frame state has to outlast the barrier at its own step.
      if (barriers[step] < (role & Role.State ? at + 1 : at)) held = this.leaveRegister(held, barriers[step], plan);
      held = this.use(block, i, held, plan);
      step = at;
    }
    if (barriers[step] >= code.firstStep[block + 1]) return held;
    const isLiveOut = code.source.blocks[block].successors.some((successor) => this.isLiveIn[successor]);
    return isLiveOut ? this.leaveRegister(held, barriers[step], plan) : Held.Absent;
  }

  private define(block: number, index: number, plan: SplitPlan): Held {
    const { code } = this;
    const mention = this.mentions[index];
    const step = this.occurrences.stepAt[mention];
    if (code.isTripHome(mention, this.variable)) return this.sendHome(mention, plan);
    if (!(code.roleAt[mention] & Role.NeedsRegister)) {
      const chance = this.chanceOfUse(block, index + 1, step + 1, plan.storesEagerly ? undefined : 1);
      if (chance < WORTH_KEEPING) return this.sendHome(mention, plan);
    }
    if (!plan.storesEagerly) return Held.Dirty;
    for (const next of code.stepsAfter(step, block)) this.addStore(next, plan);
    return Held.Clean;
  }

  private use(block: number, index: number, held: Held, plan: SplitPlan): Held {
    const { code } = this;
    const mention = this.mentions[index];
    const step = this.occurrences.stepAt[mention];
    const isStore = code.isTripHome(mention, this.variable);
    if (isStore || code.roleAt[mention] & Role.State) {
      if (held !== Held.Dirty) this.sendHome(mention, plan);
      return held === Held.Dirty && isStore ? Held.Clean : held;
    }
    if (held !== Held.Absent) return held;
    const isWanted =
      code.roleAt[mention] & Role.NeedsRegister || this.chanceOfUse(block, index + 1, step) > WORTH_LOADING;
    if (!isWanted) return this.sendHome(mention, plan);
    this.addLoad(step, plan);
    return Held.Clean;
  }

  private sendHome(mention: Mention, plan: SplitPlan): Held {
    plan.atHome.push(mention);
    plan.cost += this.frequencyAt(this.occurrences.stepAt[mention]) * costInMemory(this.code, mention, this.variable);
    return Held.Absent;
  }

  private leaveRegister(held: Held, step: number, plan: SplitPlan): Held {
    if (held === Held.Dirty) this.addStore(step, plan);
    return Held.Absent;
  }

  private addStore(step: number, plan: SplitPlan): void {
    if (this.code.homeOf[this.variable] === NOWHERE) return;
    plan.stores.push(step);
    plan.cost += this.frequencyAt(step) * Cost.Store;
  }

  private addLoad(step: number, plan: SplitPlan): void {
    plan.loads.push(step);
    plan.cost += this.frequencyAt(step) * (this.code.homeOf[this.variable] === NOWHERE ? Cost.Constant : Cost.Load);
  }

  private frequencyAt(step: number): number {
    return this.code.source.blocks[this.occurrences.blockOf[step]].frequency;
  }
}
