// Colours the allocnos of one region, after its parent. Nothing is coalesced. Instead each allocno has a cost for each
// register, and assigning one lowers that register's cost for the allocnos that a copy joins it to.
import { Cost } from '../cost-model.ts';
import { lowestBit } from '../shared/bits.ts';
import { partnerIn, resultsWithInputs } from '../shared/coloring/costs.ts';
import { type InterferenceGraph, buildGraph } from '../shared/coloring/interference-graph.ts';
import type { LiveSets } from '../shared/coloring/live-sets.ts';
import { allowedColors } from '../shared/coloring/masks.ts';
import { NO_COLOR } from '../shared/coloring/select.ts';
import { Simplifier } from '../shared/coloring/simplify.ts';
import type { Variable } from '../shared/coloring/variable-code.ts';
import type { Region, RegionTree } from './regions.ts';

/** The weight of the copy between a result and an input that dies there. No move is at stake, only a tidier packing. */
const DYING_INPUT = 1 / 8;

/** The least used of the colourable allocnos is pushed first, so that the busiest get the first choice. */
class BusiestLast extends Simplifier {
  constructor(
    graph: InterferenceGraph,
    reluctanceToSpill: (node: Variable) => number,
    private readonly frequencyOf: (node: Variable) => number,
  ) {
    super(graph, reluctanceToSpill);
  }

  protected override becameEasy(node: Variable): void {
    const { easy } = this;
    const frequency = this.frequencyOf(node);
    let [low, high] = [0, easy.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.frequencyOf(easy[middle]) >= frequency) low = middle + 1;
      else high = middle;
    }
    easy.splice(low, 0, node);
  }
}

export class RegionColoring {
  private readonly graph: InterferenceGraph;
  /** By allocno and colour, relative to a register that nothing speaks for. Most allocnos never need theirs. */
  private readonly registerCosts: (number[] | undefined)[];
  private readonly isAssigned: Uint8Array;
  private readonly colorCount: number;

  constructor(
    private readonly sets: LiveSets,
    tree: RegionTree,
    private readonly region: Region,
    private readonly hasPreferences: boolean,
  ) {
    const { code } = sets;
    const { blocks, entries } = region;
    const allowed = allowedColors(sets, { ignoresCalls: true }, blocks);
    const part = { blocks, entries: [...new Set(entries.map(({ to }) => to))], nodes: tree.variablesIn(region) };
    this.graph = buildGraph(sets, allowed, { region: part });
    this.registerCosts = new Array(code.variableCount);
    this.isAssigned = new Uint8Array(code.variableCount);
    this.colorCount = Math.max(...code.source.registers.classes.map(({ length }) => length));
  }

  run(): void {
    const { region, graph } = this;
    const { costs } = region;
    for (const { a, b, weight } of resultsWithInputs(this.sets.code, region.blocks)) {
      if (graph.has(a) && graph.has(b) && !graph.interferes(a, b)) costs.addAffinity(a, b, weight * DYING_INPUT);
    }
    for (const node of graph.nodes) {
      for (const { color, weight } of costs.wishesOf(node)) this.discount(node, color, weight);
      const crossings = region.entering[node] + region.leaving[node];
      if (this.outside(node) !== NO_COLOR) this.discount(node, this.outside(node), crossings * Cost.Move);
    }
    const reluctance = (node: Variable): number =>
      this.gainOverMemory(node, this.outside(node)) + costs.reluctanceToSpill(node) - costs.spillCost[node];
    const frequency = (node: Variable): number => costs.uses[node] + costs.definitions[node];
    const stack = new BusiestLast(graph, reluctance, frequency).run();
    while (stack.length > 0) this.assign(stack.pop()!);
  }

  private outside(node: Variable): number {
    return this.region.parent?.colorOf[node] ?? NO_COLOR;
  }

  /** With the border code that the parent's choice implies. `NO_COLOR` stands for any register. */
  private gainOverMemory(node: Variable, color: number): number {
    const { region } = this;
    const outside = this.outside(node);
    const border = region.borderCost(node, NO_COLOR, outside) - region.borderCost(node, Math.max(color, 0), outside);
    return region.benefit(node) + border;
  }

  private discount(node: Variable, color: number, amount: number): void {
    if (amount > 0) (this.registerCosts[node] ??= new Array<number>(this.colorCount).fill(0))[color] -= amount;
  }

  private assign(node: Variable): void {
    const { colorOf, costs } = this.region;
    this.isAssigned[node] = 1;
    let free = this.graph.allowed[node];
    for (const rival of this.graph.neighbors[node]) if (colorOf[rival] !== NO_COLOR) free &= ~(1 << colorOf[rival]);
    if (free === 0) return;
    const color = this.cheapestOf(free, node);
    if (this.gainOverMemory(node, color) < 0) return;
    colorOf[node] = color;
    if (!this.hasPreferences) return;
    for (const copy of costs.affinitiesOf(node)) this.discount(partnerIn(copy, node), color, copy.weight);
  }

  /** What unassigned rivals would like counts against a register, and what unassigned partners would like counts for it. */
  private cheapestOf(free: number, node: Variable): number {
    const total = this.registerCosts[node]?.slice() ?? new Array<number>(this.colorCount).fill(0);
    const weigh = (other: Variable, sign: number, limit: number): void => {
      const theirs = this.registerCosts[other];
      if (theirs === undefined || this.isAssigned[other]) return;
      for (let color = 0; color < total.length; color++) total[color] += sign * Math.max(theirs[color], -limit);
    };
    if (this.hasPreferences) {
      for (const rival of this.graph.neighbors[node]) weigh(rival, -1, Infinity);
      for (const copy of this.region.costs.affinitiesOf(node)) weigh(partnerIn(copy, node), 1, copy.weight);
    }
    let best = lowestBit(free);
    for (let rest = free; rest !== 0; rest &= rest - 1) {
      if (total[lowestBit(rest)] < total[best]) best = lowestBit(rest);
    }
    return best;
  }
}
