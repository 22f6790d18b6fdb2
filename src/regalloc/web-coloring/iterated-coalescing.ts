// Iterated coalescing (George and Appel 1996, "Iterated Register Coalescing"). A node with a move is not simplified
// until its moves are settled. A move is coalesced when Briggs's test allows, and tried again whenever degrees nearby
// have fallen. When nothing else helps, an easy node is frozen: it gives up its moves.
import type { Coalescer } from '../shared/coloring/coalescing.ts';
import type { Affinity, Costs } from '../shared/coloring/costs.ts';
import { Simplifier, type SpillMetric } from '../shared/coloring/simplify.ts';
import type { Variable } from '../shared/coloring/variable-code.ts';

export class IteratedCoalescing extends Simplifier {
  /** By node: its moves, settled or not. */
  private readonly moves: Affinity[][];
  private readonly unsettled: Set<Affinity>;
  /** The unsettled moves that failed the test, and wait for a change. */
  private readonly blocked = new Set<Affinity>();
  /** The costliest is last. */
  private readonly toTry: Affinity[];
  /** Easy nodes that had unsettled moves when they were last looked at. */
  private readonly toFreeze: Variable[] = [];

  constructor(
    private readonly coalescer: Coalescer,
    private readonly costs: Costs,
    metric: SpillMetric,
  ) {
    super(coalescer.graph, (node) => costs.reluctanceToSpill(node), metric);
    this.toTry = costs.affinities.filter(({ a, b }) => coalescer.canMerge(a, b)).sort((x, y) => x.weight - y.weight);
    this.unsettled = new Set(this.toTry);
    this.moves = new Array(this.degree.length);
    for (const node of this.graph.nodes) this.moves[node] = costs.affinitiesOf(node).slice();
  }

  protected override pickNext(): Variable | undefined {
    while (this.easy.length === 0 && this.toTry.length > 0) this.tryToCoalesce(this.toTry.pop()!);
    let node = this.easy.pop();
    while (node === undefined && this.toFreeze.length > 0) {
      const candidate = this.toFreeze.pop()!;
      if (this.degree[candidate] >= 0 && this.isEasy(candidate)) node = candidate;
    }
    node ??= super.pickNext();
    if (node !== undefined && this.degree[node] >= 0) for (const move of this.moves[node]) this.settle(move);
    return node;
  }

  protected override becameEasy(node: Variable): void {
    if (this.blocked.size > 0) for (const nearby of [node, ...this.graph.neighbors[node]]) this.unblockMovesOf(nearby);
    if (this.hasMoves(node)) this.toFreeze.push(node);
    else this.easy.push(node);
  }

  private hasMoves(node: Variable): boolean {
    return this.moves[node].some((move) => this.unsettled.has(move));
  }

  private unblockMovesOf(node: Variable): void {
    for (const move of this.moves[node]) if (this.blocked.delete(move)) this.toTry.push(move);
  }

  private settle(move: Affinity): void {
    if (!this.unsettled.delete(move)) return;
    this.blocked.delete(move);
    for (const end of [this.coalescer.nodeOf(move.a), this.coalescer.nodeOf(move.b)]) {
      if (this.degree[end] >= 0 && this.isEasy(end) && !this.hasMoves(end)) this.easy.push(end);
    }
  }

  private tryToCoalesce(move: Affinity): void {
    if (!this.unsettled.has(move)) return;
    const { coalescer } = this;
    const [a, b] = [coalescer.nodeOf(move.a), coalescer.nodeOf(move.b)];
    if (coalescer.canMerge(a, b)) {
      if (!coalescer.isConservative(a, b, (node) => this.degree[node])) return void this.blocked.add(move);
      this.merge(a, b);
    }
    this.settle(move);
  }

  private merge(a: Variable, b: Variable): void {
    const { graph, degree, coalescer } = this;
    graph.markOnly(graph.neighbors[a]);
    const common = graph.neighbors[b].filter((neighbor) => graph.isMarked(neighbor));
    const kept = coalescer.merge(a, b);
    const joined = kept === a ? b : a;
    degree[joined] = -1;
    this.moves[kept] = this.moves[kept].concat(this.moves[joined]);
    this.reluctance[kept] = coalescer.reluctanceToSpill(kept, this.costs);
    this.setDegree(kept, graph.neighbors[kept].filter((neighbor) => degree[neighbor] >= 0).length);
    this.unblockMovesOf(kept);
    if (this.isEasy(kept)) this.toFreeze.push(kept);
    else this.hard.push(kept);
    for (const neighbor of common) this.loseNeighbor(neighbor);
  }
}
