// The tree of regions: the function, then its loops. Each region has an allocno for every variable that is live in it,
// with costs accumulated from its subregions. The allocno of a variable that lives only in a subregion is a cap.
import { Cost } from '../cost-model.ts';
import { type Loop, LoopTree } from '../shared/analysis/loop-tree.ts';
import { callBarriers, variablesAcrossCalls } from '../shared/coloring/calls.ts';
import { Costs, costInMemory } from '../shared/coloring/costs.ts';
import type { LiveSets } from '../shared/coloring/live-sets.ts';
import { NO_COLOR } from '../shared/coloring/select.ts';
import { Splitter } from '../shared/coloring/splitting.ts';
import { NOWHERE, type Variable, type VariableCode } from '../shared/coloring/variable-code.ts';

export interface Edge {
  readonly from: number;
  readonly to: number;
}

export class Region {
  readonly depth: number;
  readonly children: Region[] = [];
  /** The edges that lead in. */
  readonly entries: Edge[] = [];
  readonly costs: Costs;
  // By variable.
  readonly colorOf: Int8Array;
  /** How often it is live on an edge that leads in, and on one that leads out. Both are zero if the parent has a cap. */
  readonly entering: Float64Array;
  readonly leaving: Float64Array;
  /** Of keeping it in a register in spite of the calls in here. */
  readonly saveCost: Float64Array;

  constructor(
    private readonly code: VariableCode,
    readonly parent: Region | null,
    /** Those of its subregions included. */
    readonly blocks: readonly number[],
  ) {
    this.depth = parent === null ? 0 : parent.depth + 1;
    parent?.children.push(this);
    this.costs = new Costs(code, blocks);
    this.colorOf = new Int8Array(code.variableCount).fill(NO_COLOR);
    this.entering = new Float64Array(code.variableCount);
    this.leaving = new Float64Array(code.variableCount);
    this.saveCost = new Float64Array(code.variableCount);
  }

  /** What a register saves within the region. */
  benefit(variable: Variable): number {
    return this.costs.spillCost[variable] - this.saveCost[variable];
  }

  /** The code on the region's border, given the variable's colours in here and in the parent. */
  borderCost(variable: Variable, inside: number, outside: number): number {
    const entering = this.entering[variable];
    const leaving = this.leaving[variable];
    if (inside === outside) return 0;
    if (inside !== NO_COLOR && outside !== NO_COLOR) return (entering + leaving) * Cost.Move;
    if (this.code.homeOf[variable] === NOWHERE) return (inside === NO_COLOR ? leaving : entering) * Cost.Constant;
    if (inside === NO_COLOR) return entering * Cost.Store + leaving * Cost.Load;
    return entering * Cost.Load + (this.costs.definitions[variable] > 0 ? leaving * Cost.Store : 0);
  }

  contains(other: Region): boolean {
    while (other.depth > this.depth) other = other.parent!;
    return other === this;
  }
}

export class RegionTree {
  /** Parents come before their children. */
  readonly regions: Region[];
  /** By block: the innermost region. */
  readonly regionOf: Region[];
  /** The edges between different regions. */
  readonly borders: Edge[] = [];

  constructor(
    private readonly sets: LiveSets,
    hasLoops: boolean,
  ) {
    const { code } = sets;
    const { blocks } = code.source;
    const crossing = variablesAcrossCalls(sets);
    const root = new Region(code, null, sets.everyBlock);
    const ofLoop = new Map<Loop | null, Region>([[null, root]]);
    this.regionOf = blocks.map(() => root);
    for (const loop of hasLoops ? new LoopTree(blocks).loops : []) {
      const region = new Region(code, ofLoop.get(loop.parent)!, loop.blocks);
      ofLoop.set(loop, region);
      for (const block of loop.blocks) this.regionOf[block] = region;
    }
    this.regions = [...ofLoop.values()];
    blocks.forEach(({ successors }, from) => successors.forEach((to) => this.addEdge({ from, to })));
    this.addSaveCosts(crossing);
  }

  /** The regions that an edge leaves and those that it enters, innermost first. */
  crossedBy({ from, to }: Edge): { left: Region[]; entered: Region[] } {
    const left: Region[] = [];
    const entered: Region[] = [];
    let [source, target] = [this.regionOf[from], this.regionOf[to]];
    while (source !== target) {
      if (source.depth >= target.depth) {
        left.push(source);
        source = source.parent!;
      } else {
        entered.push(target);
        target = target.parent!;
      }
    }
    return { left, entered };
  }

  /** The variables that have an allocno in a region. */
  variablesIn({ blocks }: Region): Variable[] {
    const { code, liveIn, isTracked, variables } = this.sets;
    const isPresent = new Uint8Array(isTracked.length);
    for (const block of blocks) {
      for (const variable of liveIn[block]) isPresent[variable] = 1;
      for (let index = code.firstStep[block]; index < code.firstStep[block + 1]; index++) {
        for (let i = code.steps[index].first; i < code.steps[index].end; i++) isPresent[code.variableAt[i]] = 1;
      }
    }
    return variables.filter((variable) => isPresent[variable]);
  }

  private addEdge(edge: Edge): void {
    if (this.regionOf[edge.from] === this.regionOf[edge.to]) return;
    const { blocks } = this.sets.code.source;
    const { frequency } = blocks[blocks[edge.from].successors.length === 1 ? edge.from : edge.to];
    const { left, entered } = this.crossedBy(edge);
    this.borders.push(edge);
    for (const region of entered) region.entries.push(edge);
    for (const variable of this.sets.liveIn[edge.to]) {
      for (const region of left) region.leaving[variable] += frequency;
      for (const region of entered) region.entering[variable] += frequency;
    }
  }

  /** Charges each save and restore that a variable would need to the regions in which it would lie. */
  private addSaveCosts(crossing: readonly Variable[]): void {
    const { code, occurrences } = this.sets;
    const splitter = new Splitter(occurrences);
    const barriers = callBarriers(code);
    const charge = (variable: Variable, step: number, cost: number): void => {
      const block = occurrences.blockOf[step];
      for (let region: Region | null = this.regionOf[block]; region !== null; region = region.parent) {
        region.saveCost[variable] += cost * code.source.blocks[block].frequency;
      }
    };
    for (const variable of crossing) {
      const { loads, stores, atHome } = splitter.plan(variable, barriers[code.classOf[variable]]);
      for (const step of loads) charge(variable, step, code.homeOf[variable] === NOWHERE ? Cost.Constant : Cost.Load);
      for (const step of stores) charge(variable, step, Cost.Store);
      for (const mention of atHome)
        charge(variable, occurrences.stepAt[mention], costInMemory(code, mention, variable));
    }
  }
}
