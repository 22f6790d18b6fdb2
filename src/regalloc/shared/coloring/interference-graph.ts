// The interference graph (Chaitin 1982, "Register Allocation and Spilling via Graph Coloring"): two variables of one
// class interfere if one is live where the other is defined, unless that definition is a copy of it.
// There are adjacency lists and no bit matrix. Edges are appended blindly, and `removeDuplicates` tidies up after.
import type { LiveSet, LiveSets } from './live-sets.ts';
import { NOWHERE, Role, type Step, type Variable, type VariableCode } from './variable-code.ts';

export class InterferenceGraph {
  /** By variable. Only nodes have a list. */
  readonly neighbors: Variable[][];
  private marks = new Int32Array(0);
  private mark = 0;

  constructor(
    public nodes: Variable[],
    /** By variable: the mask of the colours that it may take. */
    readonly allowed: number[],
  ) {
    this.neighbors = new Array<Variable[]>(allowed.length);
    for (const node of nodes) this.neighbors[node] = [];
  }

  get edgeCount(): number {
    return this.nodes.reduce((ends, node) => ends + this.neighbors[node].length, 0) / 2;
  }

  has(variable: Variable): boolean {
    return this.neighbors[variable] !== undefined;
  }

  addNode(node: Variable, allowed: number): void {
    this.nodes.push(node);
    this.neighbors[node] = [];
    this.allowed[node] = allowed;
  }

  addEdge(a: Variable, b: Variable): void {
    this.neighbors[a].push(b);
    this.neighbors[b].push(a);
  }

  interferes(a: Variable, b: Variable): boolean {
    const { neighbors } = this;
    return neighbors[a].length < neighbors[b].length ? neighbors[a].includes(b) : neighbors[b].includes(a);
  }

  /** From now on `isMarked` holds for these variables and no others. */
  markOnly(variables: readonly Variable[]): void {
    if (this.marks.length < this.allowed.length) this.marks = new Int32Array(2 * this.allowed.length);
    this.mark++;
    for (let i = 0; i < variables.length; i++) this.marks[variables[i]] = this.mark;
  }

  isMarked(variable: Variable): boolean {
    return this.marks[variable] === this.mark;
  }

  removeDuplicates(list: Variable[]): void {
    this.markOnly([]);
    const { marks, mark } = this;
    let kept = 0;
    for (let i = 0; i < list.length; i++) {
      if (marks[list[i]] === mark) continue;
      marks[list[i]] = mark;
      list[kept++] = list[i];
    }
    list.length = kept;
  }

  /** `joining` stays among the nodes, without edges, until `keepNodes` takes it out. */
  merge(kept: Variable, joining: Variable): void {
    const { neighbors } = this;
    this.markOnly(neighbors[kept]);
    for (const neighbor of neighbors[joining]) {
      const list = neighbors[neighbor];
      const index = list.indexOf(joining);
      if (this.isMarked(neighbor)) {
        list[index] = list[list.length - 1];
        list.pop();
      } else {
        list[index] = kept;
        neighbors[kept].push(neighbor);
      }
    }
    neighbors[joining] = [];
    this.allowed[kept] &= this.allowed[joining];
  }

  keepNodes(stays: (node: Variable) => boolean): void {
    const leaving = this.nodes.filter((node) => !stays(node));
    const bereft = leaving.flatMap((node) => this.neighbors[node]);
    this.removeDuplicates(bereft);
    for (const node of bereft) this.neighbors[node] = this.neighbors[node].filter(stays);
    for (const node of leaving) delete this.neighbors[node];
    this.nodes = this.nodes.filter(stays);
  }

  /** A copy of the part that these nodes span. */
  subgraph(includes: (node: Variable) => boolean): InterferenceGraph {
    const copy = new InterferenceGraph(this.nodes.filter(includes), this.allowed.slice());
    for (const node of copy.nodes) copy.neighbors[node] = this.neighbors[node].filter((other) => copy.has(other));
    return copy;
  }
}

export interface GraphOptions {
  /** Leave out the edges between variables that have no colour in common. */
  readonly isTrimmed?: boolean;
  /** Only this part of the function, with the variables that are live in it. */
  readonly region?: { readonly blocks: readonly number[]; readonly entries: readonly number[]; nodes: Variable[] };
  /** Is shown each definition, and what lives across its step. */
  readonly onDefinition?: (variable: Variable, across: readonly Variable[]) => void;
}

/** Lets a test or a measurement see each graph as it is built. */
export type GraphObserver = (graph: InterferenceGraph) => void;

export function buildGraph(sets: LiveSets, allowed: number[], options: GraphOptions = {}): InterferenceGraph {
  const { code, isTracked } = sets;
  const { variableAt, roleAt, classOf } = code;
  const { isTrimmed = false, region, onDefinition } = options;
  const graph = new InterferenceGraph(region?.nodes ?? sets.variables.slice(), allowed);

  function connect(a: Variable, b: Variable): void {
    if (!isTrimmed || (allowed[a] & allowed[b]) !== 0) graph.addEdge(a, b);
  }

  function connectOperands(a: Variable, b: Variable): void {
    if (isTracked[a] && isTracked[b]) connect(a, b);
  }

  function visit(step: Step, across: LiveSet): void {
    for (let i = step.first; i < step.end; i++) {
      const variable = variableAt[i];
      if (!(roleAt[i] & Role.Definition) || !isTracked[variable]) continue;
      const live = across.byClass[classOf[variable]];
      onDefinition?.(variable, live);
      if (isTrimmed && allowed[variable] === 0) continue;
      const source = step.isCopy ? variableAt[i + 1] : NOWHERE;
      for (let j = 0; j < live.length; j++) if (live[j] !== source) connect(variable, live[j]);
    }
    forOperandConflicts(code, step, connectOperands);
  }

  sets.walk(visit, region?.blocks);
  // What enters a region is defined, as far as the region knows, all at once.
  for (const entry of region?.entries ?? []) {
    const live = sets.liveIn[entry];
    for (let i = 0; i < live.length; i++) {
      for (let j = 0; j < i; j++) if (classOf[live[i]] === classOf[live[j]]) connect(live[i], live[j]);
    }
  }
  for (const node of graph.nodes) graph.removeDuplicates(graph.neighbors[node]);
  return graph;
}

/** The pairs that one step keeps apart even if neither lives on: a definition with another, or with a use that lasts. */
export function forOperandConflicts(code: VariableCode, step: Step, found: (a: Variable, b: Variable) => void): void {
  const { variableAt, roleAt, classOf } = code;
  for (let i = step.first; i < step.end; i++) {
    const role = roleAt[i];
    if (!(role & Role.Definition)) continue;
    const variable = variableAt[i];
    const tiedInput = role & Role.Tied ? variableAt[code.tiedInputOf(step, i)] : NOWHERE;
    // A fixed definition reaches its variable only after the instruction, and so meets no use.
    const meetsUses = !(role & Role.Copied);
    for (let j = i + 1; j < step.end; j++) {
      const other = variableAt[j];
      if (other === variable || classOf[other] !== classOf[variable]) continue;
      const overlaps = roleAt[j] & Role.Late || (!(role & Role.Late) && other !== tiedInput);
      if (roleAt[j] & Role.Definition || (meetsUses && overlaps && !(roleAt[j] & Role.Copied))) found(variable, other);
    }
  }
}
