// Near-optimal tiling of each block's expression DAG (Koes and Goldstein 2008, "Near-Optimal Instruction Selection on
// DAGs"). Dynamic programming tiles the DAG as if it were a tree. Where the chosen tiles overlap at a shared node, that
// node is fixed as a common subexpression if cutting them there costs less. A second pass then tiles around those nodes.
//
// The paper labels a node with the cost of the whole tree below it, which grows exponentially in a DAG. A label here is
// that cost less the labels of the node's inputs. The choices are the same, the numbers stay small, and the cost of an
// overlap needs no walk below the tiles that overlap. A tie goes to the common subexpression, which needs fewer registers.
import type { Node } from '../ir/graph.ts';
import { Match, type Matcher } from './matcher.ts';
import type { Uses } from './uses.ts';

export class Tiling {
  /** By node: its best tile. */
  private readonly best: (Match | null)[];
  /** By node: what its best tree costs beyond the best trees of its inputs. */
  private readonly label: Int32Array;
  /** By node: no tile may have it in its interior. */
  private readonly isFixed: Uint8Array;
  /** By node: a tile of the first tiling takes it as an input. */
  private readonly isBoundary: Uint8Array;

  constructor(
    nodeCount: number,
    private readonly uses: Uses,
    private readonly matcher: Matcher,
  ) {
    this.best = new Array<Match | null>(nodeCount).fill(null);
    this.label = new Int32Array(nodeCount);
    this.isFixed = new Uint8Array(nodeCount);
    this.isBoundary = new Uint8Array(nodeCount);
  }

  /** The nodes that the best tile at `root` covers besides `root`. */
  interiorOf(root: Node): readonly Node[] {
    return (this.best[root.id] ?? Match.PLAIN).interior;
  }

  /** `nodes` are one block's, inputs first. The selector's backward walk is the paper's last top-down pass. */
  tile(nodes: readonly Node[]): void {
    const mayOverlap = this.labelBottomUp(nodes);
    if (mayOverlap && this.fixCommonSubexpressions(this.selectTopDown(nodes))) this.labelBottomUp(nodes);
  }

  /** Returns whether some best tile spans a shared node. */
  private labelBottomUp(nodes: readonly Node[]): boolean {
    let spansShared = false;
    for (let i = 0; i < nodes.length; i++) {
      const node = nodes[i];
      let best = Match.PLAIN;
      let least = Infinity;
      for (let match: Match | null = this.matcher.matchesAt(node); match !== null; match = match.next) {
        const cost = this.costOf(match);
        if (cost > least) continue;
        best = match;
        least = cost;
      }
      this.best[node.id] = best;
      this.label[node.id] = least;
      if (best.spansShared) spansShared = true;
    }
    return spansShared;
  }

  /** The label that the tile would give its root: its own cost, less what its interior would have cost. */
  private costOf({ cost, interior }: Match): number {
    for (let i = 0; i < interior.length; i++) {
      if (this.isFixed[interior[i].id] === 1) return Infinity;
      cost -= this.label[interior[i].id];
    }
    return cost;
  }

  /** Returns, for each shared node that selected tiles have in their interior, the roots of those tiles. */
  private selectTopDown(nodes: readonly Node[]): Map<Node, Node[]> {
    const spanning = new Map<Node, Node[]>();
    for (let i = nodes.length - 1; i >= 0; i--) {
      const root = nodes[i];
      if (!this.isSelected(root)) continue;
      const interior = this.interiorOf(root);
      this.markBoundary(root, interior);
      for (let j = 0; j < interior.length; j++) {
        const node = interior[j];
        this.markBoundary(node, interior);
        if (!this.uses.isShared(node)) continue;
        const roots = spanning.get(node);
        if (roots === undefined) spanning.set(node, [root]);
        else if (roots[roots.length - 1] !== root) roots.push(root);
      }
    }
    return spanning;
  }

  private isSelected(node: Node): boolean {
    return this.isBoundary[node.id] === 1 || this.uses.isRoot(node);
  }

  private markBoundary({ inputs }: Node, interior: readonly Node[]): void {
    for (let i = 0; i < inputs.length; i++) if (!interior.includes(inputs[i])) this.isBoundary[inputs[i].id] = 1;
  }

  /** Returns whether it fixed any node. */
  private fixCommonSubexpressions(spanning: Map<Node, Node[]>): boolean {
    const fixed: Node[] = [];
    spanning.forEach((roots, node) => {
      const overlaps = roots.length > 1 || this.isSelected(node);
      if (overlaps && this.commonCost(node, roots) <= this.overlapCost(node, roots)) fixed.push(node);
    });
    for (let i = 0; i < fixed.length; i++) this.isFixed[fixed[i].id] = 1;
    return fixed.length > 0;
  }

  /** The tiles that cover `shared`. What lies below it is spared only if every one of them covers that too. */
  private overlapCost(shared: Node, roots: readonly Node[]): number {
    const covering = this.isSelected(shared) ? [...roots, shared] : roots;
    let cost = 0;
    for (let i = 0; i < covering.length; i++) cost += this.best[covering[i].id]!.cost;
    for (const node of partFrom(shared, this.interiorOf(roots[0]))) {
      const isSpared = node !== shared && covering.every((root) => this.interiorOf(root).includes(node));
      if (isSpared) cost -= this.label[node.id];
    }
    return cost;
  }

  /** One tile at `shared`, and the others cut there. */
  private commonCost(shared: Node, roots: readonly Node[]): number {
    let cost = this.label[shared.id];
    for (let i = 0; i < roots.length; i++) cost += this.cutCost(roots[i], shared);
    return cost;
  }

  /** The cheapest way to cover what the tile at `root` covers above `shared`, by a tile that has `shared` as an input. */
  private cutCost(root: Node, shared: Node): number {
    let least = Infinity;
    for (let match: Match | null = this.matcher.matchesAt(root); match !== null; match = match.next) {
      const { interior } = match;
      if (interior.includes(shared)) continue;
      const reaches = root.inputs.includes(shared) || interior.some((node) => node.inputs.includes(shared));
      if (reaches) least = Math.min(least, this.costOf(match));
    }
    const interior = this.interiorOf(root);
    const cutOff = partFrom(shared, interior);
    for (let i = 0; i < interior.length; i++) if (!cutOff.includes(interior[i])) least += this.label[interior[i].id];
    return least;
  }
}

/** `top`, and the nodes of a tile's interior that lie below it. */
function partFrom(top: Node, interior: readonly Node[]): Node[] {
  const part = [top];
  for (const node of interior) if (part.some((above) => above.inputs.includes(node))) part.push(node);
  return part;
}
