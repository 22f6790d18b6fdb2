// Merges the nodes of an interference graph along affinities. The code is untouched until `rename`, so the merges in a
// copy of the graph are undone by dropping that copy.
import { bitCount } from '../bits.ts';
import { findRoot } from '../union-find.ts';
import type { Affinity, Costs } from './costs.ts';
import type { InterferenceGraph } from './interference-graph.ts';
import { NOWHERE, NO_HOME, Stage, type Variable, type VariableCode } from './variable-code.ts';

export class Coalescer {
  private readonly parents: Int32Array;
  private readonly members: (Variable[] | undefined)[];

  constructor(
    private readonly code: VariableCode,
    readonly graph: InterferenceGraph,
  ) {
    this.parents = new Int32Array(code.variableCount).map((_, variable) => variable);
    this.members = new Array(code.variableCount);
  }

  nodeOf(variable: Variable): Variable {
    return findRoot(this.parents, variable);
  }

  membersOf(node: Variable): readonly Variable[] {
    return this.members[node] ?? [node];
  }

  /** A node is as hard to spill as its members together. Temporaries count only if it has nothing else. */
  reluctanceToSpill(node: Variable, costs: Costs): number {
    const members = this.members[node];
    if (members === undefined) return costs.reluctanceToSpill(node);
    const isSpillable = (member: Variable): boolean => this.code.stageOf[member] !== Stage.Temporary;
    return members.filter(isSpillable).reduce((sum, member) => sum + costs.spillCost[member], 0);
  }

  /** Constants stay apart so that they can be made anew. Two temporaries together might be impossible to colour. */
  canMerge(a: Variable, b: Variable): boolean {
    const { graph } = this;
    const { homeOf, stageOf } = this.code;
    if (a === b || !graph.has(a) || !graph.has(b) || homeOf[a] === NOWHERE || homeOf[b] === NOWHERE) return false;
    if (stageOf[a] === Stage.Temporary && stageOf[b] === Stage.Temporary) return false;
    return (graph.allowed[a] & graph.allowed[b]) !== 0 && !graph.interferes(a, b);
  }

  /** Briggs's test: the merged node would have fewer hard neighbours than colours, so it could not become hard itself. */
  isConservative(a: Variable, b: Variable, degreeOf = (node: Variable) => this.graph.neighbors[node].length): boolean {
    const { graph } = this;
    const { neighbors, allowed } = graph;
    let room = bitCount(allowed[a] & allowed[b]);
    graph.markOnly(neighbors[b]);
    for (const other of neighbors[a]) {
      if (degreeOf(other) - Number(graph.isMarked(other)) >= bitCount(allowed[other]) && --room === 0) return false;
    }
    graph.markOnly(neighbors[a]);
    for (const other of neighbors[b]) {
      if (!graph.isMarked(other) && degreeOf(other) >= bitCount(allowed[other]) && --room === 0) return false;
    }
    return true;
  }

  /** Returns the node that remains. It is never a temporary. */
  merge(a: Variable, b: Variable): Variable {
    const { stageOf } = this.code;
    const { neighbors } = this.graph;
    const keepsB =
      stageOf[a] === Stage.Temporary || (stageOf[b] !== Stage.Temporary && neighbors[b].length > neighbors[a].length);
    const [kept, joining] = keepsB ? [b, a] : [a, b];
    this.graph.merge(kept, joining);
    this.parents[joining] = kept;
    const members = (this.members[kept] ??= [kept]);
    for (const member of this.membersOf(joining)) members.push(member);
    return kept;
  }

  /** Takes the costliest affinity first, and says whether it merged anything. */
  mergeAll(affinities: readonly Affinity[], isCautious: boolean): boolean {
    let hasMerged = false;
    for (const affinity of affinities.toSorted((x, y) => y.weight - x.weight)) {
      const [a, b] = [this.nodeOf(affinity.a), this.nodeOf(affinity.b)];
      if (!this.canMerge(a, b) || (isCautious && !this.isConservative(a, b))) continue;
      this.merge(a, b);
      hasMerged = true;
    }
    if (hasMerged) this.graph.keepNodes((node) => this.nodeOf(node) === node);
    return hasMerged;
  }

  /** Makes the merges final. */
  rename(): void {
    const { variableAt, homeOf, stageOf } = this.code;
    for (let variable = 0; variable < this.parents.length; variable++) {
      const node = this.nodeOf(variable);
      if (homeOf[node] !== homeOf[variable]) homeOf[node] = NO_HOME;
      stageOf[node] = Math.min(stageOf[node], stageOf[variable]);
    }
    for (let i = 0; i < variableAt.length; i++) variableAt[i] = this.nodeOf(variableAt[i]);
    this.code.insertCopies();
  }
}
