// A heuristic solver for partitioned boolean quadratic problems (Scholz and Eckstein 2002, "Register Allocation for
// Irregular Architectures"; Hames and Scholz 2006, "Nearly Optimal Register Allocation with PBQP"). Each node picks one
// option: a register, or last of all to be spilled. Nodes with one or two edges are folded exactly into their neighbours.
// Of the others, one is set aside as in optimistic colouring, and picks its option when its neighbours have theirs.

/** By the option of the node that holds it, and then by the other's. */
type Matrix = Float64Array;

export class PbqpNode {
  readonly conflicts = new Set<PbqpNode>();
  /** What it costs to have the same register as another. These edges do not count towards a node's degree. */
  readonly affinities = new Map<PbqpNode, number>();
  readonly epsilons = new Map<PbqpNode, number>();

  constructor(readonly costs: Float64Array) {}
}

class Reduced {
  readonly costs: Float64Array;
  readonly edges = new Map<Reduced, Matrix>();
  /** How much it gains by its best register, and how many registers are better than spilling. */
  stake = 0;
  usefulCount = 0;

  constructor(readonly node: PbqpNode) {
    this.costs = node.costs.slice();
    this.assess();
  }

  assess(): void {
    const spill = this.costs.at(-1)!;
    const useful = this.costs.filter((cost) => cost < spill);
    this.usefulCount = useful.length;
    this.stake = useful.length === 0 ? 0 : spill - Math.min(...useful);
  }
}

/** All the nodes have `optionCount` options. */
export function solvePbqp(nodes: readonly PbqpNode[], optionCount: number): Map<PbqpNode, number> {
  const conflict = new Float64Array(optionCount * optionCount);
  for (let register = 0; register < optionCount - 1; register++) conflict[register * optionCount + register] = Infinity;
  const reducedOf = new Map(nodes.map((node) => [node, new Reduced(node)]));
  for (const [node, reduced] of reducedOf)
    for (const other of node.conflicts) reduced.edges.set(reducedOf.get(other)!, conflict);

  const left = new Set(reducedOf.values());
  const stack: Reduced[] = [];
  while (left.size > 0) {
    const next = nextToReduce(left);
    for (const neighbor of next.edges.keys()) neighbor.edges.delete(next);
    if (next.edges.size === 1) foldIntoNode(next);
    if (next.edges.size === 2) foldIntoEdge(next);
    left.delete(next);
    stack.push(next);
  }

  const options = new Map<PbqpNode, number>();
  for (const { node, costs, edges } of stack.reverse()) {
    for (const [neighbor, matrix] of edges) {
      const theirs = options.get(neighbor.node)!;
      for (let own = 0; own < optionCount; own++) costs[own] += matrix[own * optionCount + theirs];
    }
    for (const [other, cost] of [...node.affinities, ...node.epsilons]) {
      const theirs = options.get(other);
      if (theirs !== undefined && theirs < optionCount - 1) costs[theirs] += cost;
    }
    for (const other of node.conflicts) if (!options.has(other)) spare(other.costs, costs);
    options.set(node, costs.indexOf(Math.min(...costs)));
  }
  return options;
}

/** Makes a register dearer if a neighbour that is yet to pick prefers it to all others, but never as dear as a spill. */
function spare(theirs: Float64Array, costs: Float64Array): void {
  const [best, second] = theirs.toSorted();
  const register = theirs.indexOf(best);
  const margin = costs.at(-1)! - costs[register];
  if (register < costs.length - 1 && margin > 0) costs[register] += Math.min(second - best, margin / 2);
}

/** One that folds exactly. Else the least important that is sure of a register, or else the cheapest to risk. */
function nextToReduce(left: ReadonlySet<Reduced>): Reduced {
  let safe: Reduced | undefined;
  let risky: Reduced | undefined;
  for (const node of left) {
    const degree = node.edges.size;
    if (degree <= 2) return node;
    if (degree < node.usefulCount || node.usefulCount === 0) {
      if (safe === undefined || node.stake < safe.stake) safe = node;
    } else if (risky === undefined || node.stake / degree < risky.stake / risky.edges.size) {
      risky = node;
    }
  }
  return safe ?? risky!;
}

function foldIntoNode({ costs, edges }: Reduced): void {
  const [[neighbor, matrix]] = edges;
  const count = costs.length;
  for (let theirs = 0; theirs < count; theirs++) {
    let best = Infinity;
    for (let own = 0; own < count; own++) best = Math.min(best, costs[own] + matrix[own * count + theirs]);
    neighbor.costs[theirs] += best;
  }
  neighbor.assess();
}

function foldIntoEdge({ costs, edges }: Reduced): void {
  const [[first, toFirst], [second, toSecond]] = edges;
  const count = costs.length;
  const folded = new Float64Array(count * count).fill(Infinity);
  for (let own = 0; own < count; own++) {
    for (let a = 0; a < count; a++) {
      const partial = costs[own] + toFirst[own * count + a];
      for (let b = 0; b < count; b++)
        folded[a * count + b] = Math.min(folded[a * count + b], partial + toSecond[own * count + b]);
    }
  }
  // With registers to spare, the node costs the same whatever its neighbours do, and no edge is needed.
  if (folded.every((cost) => cost === folded[0])) return;
  first.edges.get(second)?.forEach((cost, i) => (folded[i] += cost));
  first.edges.set(second, folded);
  second.edges.set(
    first,
    folded.map((_, i) => folded[(i % count) * count + Math.floor(i / count)]),
  );
}
