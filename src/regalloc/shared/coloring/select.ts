// A partial colouring of an interference graph, and the choice of a colour for one more node. The choice is biased
// towards the colours that make moves vanish, which is also how a variable gets the register of a fixed operand.
import { bitCount, lowestBit } from '../bits.ts';
import type { Coalescer } from './coalescing.ts';
import { type Costs, partnerIn } from './costs.ts';
import type { InterferenceGraph } from './interference-graph.ts';
import { Stage, type Variable, type VariableCode } from './variable-code.ts';

export const NO_COLOR = -1;
const COLOR_LIMIT = 32;

/** How much a move counts if it vanishes only should an uncoloured node later choose well. */
const SECOND_HAND = 0.5;
/** Less than any move that matters, so that it only breaks ties. */
const TIE_BREAK = 1e-9;

export interface Eviction {
  readonly color: number;
  /** Of spilling the neighbours that have the colour. */
  readonly cost: number;
}

export class Coloring {
  /** By variable. */
  readonly colorOf: Int8Array;
  /** By variable: the colours that its neighbours have been given, whether or not they still have them. */
  private readonly seenNearby: Int32Array;
  private readonly scores = new Float64Array(COLOR_LIMIT);

  /** With `sparesNeighbors`, it prefers a colour that the uncoloured neighbours have lost already. */
  constructor(
    readonly code: VariableCode,
    readonly graph: InterferenceGraph,
    readonly costs: Costs,
    private readonly sparesNeighbors = false,
  ) {
    this.colorOf = new Int8Array(code.variableCount).fill(NO_COLOR);
    this.seenNearby = new Int32Array(code.variableCount);
  }

  /** The nodes that have no colour and cannot do without. */
  failures(): Variable[] {
    return this.graph.nodes.filter(
      (node) => this.colorOf[node] === NO_COLOR && this.code.stageOf[node] < Stage.StackPseudo,
    );
  }

  freeColors(node: Variable): number {
    const neighbors = this.graph.neighbors[node];
    let free = this.graph.allowed[node];
    for (let i = 0; i < neighbors.length; i++) {
      const color = this.colorOf[neighbors[i]];
      if (color !== NO_COLOR) free &= ~(1 << color);
    }
    return free;
  }

  assign(node: Variable, color: number): void {
    this.colorOf[node] = color;
    for (const neighbor of this.graph.neighbors[node]) this.seenNearby[neighbor] |= 1 << color;
  }

  /** Gives all members one colour, if there is one. */
  tryToColor(members: readonly Variable[]): boolean {
    let free = -1;
    for (const member of members) free &= this.freeColors(member);
    if (free === 0) return false;
    const color = this.bestOf(free, members);
    for (const member of members) this.assign(member, color);
    return true;
  }

  /** A temporary gets a colour at any price. Its victims try again, and stay uncoloured if they fail. */
  colorOrInsist(node: Variable): void {
    if (this.tryToColor([node]) || this.code.stageOf[node] !== Stage.Temporary) return;
    const { color } = this.cheapestEviction(node);
    if (color === NO_COLOR) this.recolorTemporariesAround(node);
    else this.seize(node, color);
  }

  /**
   * Colours a simplified copy of the graph in which nodes were merged. With `unmerges`, a merged node that fails falls
   * apart (Park and Moon 1998): its costliest member that can is coloured now, and the others after all the rest.
   */
  colorMerged(stack: readonly Variable[], coalescer: Coalescer, unmerges: boolean): void {
    const { spillCost } = this.costs;
    const postponed: Variable[] = [];
    for (const node of stack.toReversed()) {
      const members = coalescer.membersOf(node);
      if (members.length === 1) this.colorOrInsist(node);
      if (members.length === 1 || this.tryToColor(members)) continue;
      const parts = members.filter((member) => unmerges || this.code.stageOf[member] === Stage.Temporary);
      const first = parts.sort((a, b) => spillCost[b] - spillCost[a]).find((part) => this.tryToColor([part]));
      for (const part of parts) if (part !== first) postponed.push(part);
    }
    for (const part of postponed) this.colorOrInsist(part);
  }

  /** Stack pseudos take what is left when all the others have chosen, the costliest first. */
  colorStackPseudos(): void {
    const { spillCost } = this.costs;
    const { nodes, allowed } = this.graph;
    const pseudos = nodes.filter((node) => this.code.stageOf[node] === Stage.StackPseudo && allowed[node] !== 0);
    for (const pseudo of pseudos.sort((a, b) => spillCost[b] - spillCost[a])) this.tryToColor([pseudo]);
  }

  cheapestEviction(node: Variable): Eviction {
    const { scores } = this;
    scores.fill(0);
    for (const neighbor of this.graph.neighbors[node]) {
      if (this.colorOf[neighbor] !== NO_COLOR) scores[this.colorOf[neighbor]] += this.costs.reluctanceToSpill(neighbor);
    }
    let best: Eviction = { color: NO_COLOR, cost: Infinity };
    for (let rest = this.graph.allowed[node]; rest !== 0; rest &= rest - 1) {
      const color = lowestBit(rest);
      if (scores[color] < best.cost) best = { color, cost: scores[color] };
    }
    return best;
  }

  seize(node: Variable, color: number): void {
    const victims = this.graph.neighbors[node].filter((neighbor) => this.colorOf[neighbor] === color);
    for (const victim of victims) this.colorOf[victim] = NO_COLOR;
    this.assign(node, color);
    for (const victim of victims) this.tryToColor([victim]);
  }

  /** Only an unlucky order lets the temporaries of one instruction shut each other out, so they start over. */
  private recolorTemporariesAround(node: Variable): void {
    const { graph } = this;
    const rivals = new Set([node]);
    for (const rival of rivals) {
      for (const other of graph.neighbors[rival]) if (this.code.stageOf[other] === Stage.Temporary) rivals.add(other);
    }
    const toColor = [...rivals].filter((rival) => rival === node || this.colorOf[rival] !== NO_COLOR);
    for (const rival of toColor) this.colorOf[rival] = NO_COLOR;
    for (const rival of toColor.sort((a, b) => bitCount(graph.allowed[a]) - bitCount(graph.allowed[b]))) {
      const { color } = this.cheapestEviction(rival);
      if (color === NO_COLOR) throw new Error('an instruction needs more registers than there are');
      this.seize(rival, color);
    }
  }

  private bestOf(free: number, members: readonly Variable[]): number {
    const { scores } = this;
    let best = lowestBit(free);
    if (free === 1 << best) return best;
    scores.fill(0);
    for (const member of members) {
      for (const { color, weight } of this.costs.wishesOf(member)) scores[color] += weight;
      this.scorePartners(member, members);
      this.scoreNeighbors(member, free);
    }
    for (let rest = free; rest !== 0; rest &= rest - 1) {
      if (scores[lowestBit(rest)] > scores[best]) best = lowestBit(rest);
    }
    return best;
  }

  private scorePartners(node: Variable, members: readonly Variable[]): void {
    const { scores, colorOf, graph } = this;
    for (const affinity of this.costs.affinitiesOf(node)) {
      const partner = partnerIn(affinity, node);
      if (colorOf[partner] !== NO_COLOR) {
        scores[colorOf[partner]] += affinity.weight;
      } else if (graph.has(partner) && !members.includes(partner)) {
        const open = graph.allowed[partner] & ~this.seenNearby[partner];
        this.addToAll(open, affinity.weight * SECOND_HAND);
        this.scoreDesires(partner, affinity.weight, SECOND_HAND);
      }
    }
  }

  private scoreNeighbors(node: Variable, free: number): void {
    for (const neighbor of this.graph.neighbors[node]) {
      if (this.colorOf[neighbor] !== NO_COLOR) continue;
      this.scoreDesires(neighbor, Infinity, -SECOND_HAND);
      if (this.sparesNeighbors) this.addToAll(this.seenNearby[neighbor] & free, TIE_BREAK);
    }
  }

  /** Counts the colours that an uncoloured node would like, each for no more than `limit`. */
  private scoreDesires(node: Variable, limit: number, factor: number): void {
    const { scores, colorOf } = this;
    const wishes = this.costs.wishesOf(node);
    for (let i = 0; i < wishes.length; i++) scores[wishes[i].color] += factor * Math.min(limit, wishes[i].weight);
    const affinities = this.costs.affinitiesOf(node);
    for (let i = 0; i < affinities.length; i++) {
      const color = colorOf[partnerIn(affinities[i], node)];
      if (color !== NO_COLOR) scores[color] += factor * Math.min(limit, affinities[i].weight);
    }
  }

  private addToAll(mask: number, amount: number): void {
    for (; mask !== 0; mask &= mask - 1) this.scores[lowestBit(mask)] += amount;
  }
}
