// Orders the nodes for colouring (Briggs, Cooper and Torczon 1994, "Improvements to Graph Coloring Register
// Allocation"). A node with fewer neighbours than colours is easy: it is taken out, and will find a colour whatever the
// rest get. When only hard nodes remain, the best one to spill is taken out too, in the hope that it finds one anyway.
import { bitCount } from '../bits.ts';
import type { InterferenceGraph } from './interference-graph.ts';
import type { Variable } from './variable-code.ts';

/** The hard node for which this is least goes first. */
export type SpillMetric = (reluctance: number, degree: number, node: Variable) => number;

export const costPerNeighbor: SpillMetric = (reluctance, degree) => reluctance / (degree + 1);

export class Simplifier {
  /** The nodes that have been taken out. The last is to be coloured first. */
  readonly stack: Variable[] = [];
  /** By node: its neighbours that are still in the graph, or -1 once it is out itself. */
  protected readonly degree: Int32Array;
  protected readonly reluctance: Float64Array;
  protected readonly easy: Variable[] = [];
  /** It may also have nodes that have since become easy. */
  protected hard: Variable[] = [];
  private readonly colorCount: Uint8Array;

  constructor(
    protected readonly graph: InterferenceGraph,
    reluctanceToSpill: (node: Variable) => number,
    private readonly metric: SpillMetric = costPerNeighbor,
  ) {
    this.degree = new Int32Array(graph.allowed.length);
    this.reluctance = new Float64Array(graph.allowed.length);
    this.colorCount = new Uint8Array(graph.allowed.length);
    for (const node of graph.nodes) {
      this.reluctance[node] = reluctanceToSpill(node);
      this.setDegree(node, graph.neighbors[node].length);
    }
  }

  run(): Variable[] {
    for (const node of this.graph.nodes) {
      if (this.isEasy(node)) this.becameEasy(node);
      else this.hard.push(node);
    }
    for (let node = this.pickNext(); node !== undefined; node = this.pickNext()) {
      if (this.degree[node] < 0) continue;
      this.stack.push(node);
      this.degree[node] = -1;
      const neighbors = this.graph.neighbors[node];
      for (let i = 0; i < neighbors.length; i++) this.loseNeighbor(neighbors[i]);
    }
    return this.stack;
  }

  protected pickNext(): Variable | undefined {
    return this.easy.pop() ?? this.pickHard();
  }

  protected becameEasy(node: Variable): void {
    this.easy.push(node);
  }

  protected isEasy(node: Variable): boolean {
    return this.degree[node] < this.colorCount[node];
  }

  protected setDegree(node: Variable, degree: number): void {
    this.degree[node] = degree;
    this.colorCount[node] = bitCount(this.graph.allowed[node]);
  }

  protected loseNeighbor(node: Variable): void {
    if (this.degree[node] > 0 && this.degree[node]-- === this.colorCount[node]) this.becameEasy(node);
  }

  private pickHard(): Variable | undefined {
    const { hard, degree } = this;
    let best: Variable | undefined;
    let least = Infinity;
    let kept = 0;
    for (let i = 0; i < hard.length; i++) {
      const node = hard[i];
      if (degree[node] < 0) continue;
      hard[kept++] = node;
      // A node with no colour at all is lost anyway, and should stop counting against its neighbours.
      const price = this.colorCount[node] === 0 ? -Infinity : this.metric(this.reluctance[node], degree[node], node);
      if (best !== undefined && price >= least) continue;
      best = node;
      least = price;
    }
    hard.length = kept;
    return best;
  }
}
