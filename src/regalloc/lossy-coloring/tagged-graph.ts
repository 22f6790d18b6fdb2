// An interference graph whose edges have a direction. The invariant: a node's definition edges lead to at least every
// variable that is live across one of its definitions. What is live at a new load is then known without a liveness
// scan, for it was live at the nearest definition before, or else at the start of the block.
//
// Two details differ from the paper, and both spare surplus edges.
// - A copy's source is tagged like any other live variable, though it has no edge. The paper adds it even if it is dead.
// - A temporary of one instruction is known to be dead at all others, so it is never inherited. Otherwise a run of
//   loads with no definition between them would form a clique that no spilling can break.
import type { Coalescer } from '../shared/coloring/coalescing.ts';
import { type InterferenceGraph, buildGraph, forOperandConflicts } from '../shared/coloring/interference-graph.ts';
import { LiveSets } from '../shared/coloring/live-sets.ts';
import { allowedColors, narrowOperands } from '../shared/coloring/masks.ts';
import type { SpillTemporary } from '../shared/coloring/spilling.ts';
import { Role, Stage, type Step, type Variable, type VariableCode } from '../shared/coloring/variable-code.ts';

export class TaggedGraph {
  readonly graph: InterferenceGraph;
  /** By node. A spilled node keeps its list for its temporaries to inherit, and others may still list it. */
  private readonly definitionEdges: Variable[][];
  private liveIn: Variable[][];
  /** By variable: the temporaries of the round that is being patched in. */
  private fresh: (SpillTemporary | undefined)[] = [];

  constructor(private readonly code: VariableCode) {
    const sets = new LiveSets(code);
    const tags = (this.definitionEdges = new Array<Variable[]>(code.variableCount));
    this.liveIn = sets.liveIn;
    this.graph = buildGraph(sets, allowedColors(sets), {
      onDefinition(variable, across) {
        if (tags[variable] === undefined) tags[variable] = across.slice();
        else for (const other of across) tags[variable].push(other);
      },
    });
  }

  /** The graph itself has been merged already. */
  patchAfterCoalescing(coalescer: Coalescer): void {
    const { graph, definitionEdges } = this;
    const renamed = (variables: Variable[]): Variable[] => {
      for (let i = 0; i < variables.length; i++) variables[i] = coalescer.nodeOf(variables[i]);
      graph.removeDuplicates(variables);
      return variables;
    };
    for (const node of graph.nodes) {
      const members = coalescer.membersOf(node);
      const edges = members.length === 1 ? definitionEdges[node] : members.flatMap((member) => definitionEdges[member]);
      definitionEdges[node] = renamed(edges);
    }
    this.liveIn.forEach(renamed);
  }

  patchAfterSpilling(spilled: readonly Variable[], temporaries: readonly SpillTemporary[]): void {
    const { code, graph } = this;
    const isSpilled = new Uint8Array(code.variableCount);
    for (const variable of spilled) isSpilled[variable] = 1;
    graph.keepNodes((node) => !isSpilled[node]);
    this.liveIn = this.liveIn.map((variables) => variables.filter((variable) => !isSpilled[variable]));

    while (graph.allowed.length < code.variableCount) graph.allowed.push(0);
    this.fresh = new Array(code.variableCount);
    for (const temporary of temporaries) {
      this.fresh[temporary.variable] = temporary;
      graph.addNode(temporary.variable, code.restrictions.everyColor[code.classOf[temporary.variable]]);
    }
    for (let block = 0; block < this.liveIn.length; block++) this.patchBlock(block);

    const touched = temporaries.flatMap(({ variable }) => [variable, ...graph.neighbors[variable]]);
    graph.removeDuplicates(touched);
    for (const node of touched) graph.removeDuplicates(graph.neighbors[node]);
  }

  private patchBlock(block: number): void {
    const { code, graph, fresh } = this;
    const { variableAt, roleAt, classOf } = code;
    /** By class: the nearest step that defines a node. */
    const nearest: (Step | undefined)[] = [];
    /** The temporaries that serve several instructions, from their definition to their last use. */
    let open: SpillTemporary[] = [];
    for (let index = code.firstStep[block]; index < code.firstStep[block + 1]; index++) {
      const step = code.steps[index];
      if (open.length > 0) open = open.filter(({ last }) => last < step.first || last >= step.end);
      const openAcross = open.length;
      let mentionsFresh = false;
      for (let i = step.first; i < step.end; i++) {
        const node = variableAt[i];
        const temporary = fresh[node];
        mentionsFresh ||= temporary !== undefined;
        if (!(roleAt[i] & Role.Definition) || !graph.has(node)) continue;
        if (temporary !== undefined) {
          const isLoad = code.isTripHome(i, node);
          this.inherit(
            node,
            isLoad
              ? this.liveAfter(nearest[classOf[node]], block, classOf[node])
              : this.definitionEdges[temporary.original],
          );
          if (code.stageOf[node] === Stage.Local) open.push(temporary);
        }
        for (let j = 0; j < openAcross; j++) this.addDefinitionEdge(node, open[j].variable);
      }
      for (let i = step.first; i < step.end; i++) {
        if (roleAt[i] & Role.Definition && graph.has(variableAt[i])) nearest[classOf[variableAt[i]]] = step;
      }
      if (mentionsFresh) this.patchOperands(step);
    }
  }

  /** At least the variables of a class that are live after a step that defines one, or else at the block's start. */
  private liveAfter(step: Step | undefined, block: number, registerClass: number): readonly Variable[] {
    if (step === undefined) return this.liveIn[block];
    const { variableAt, roleAt, classOf } = this.code;
    const defined: Variable[] = [];
    for (let i = step.first; i < step.end; i++) {
      const node = variableAt[i];
      if (roleAt[i] & Role.Definition && this.graph.has(node) && classOf[node] === registerClass) defined.push(node);
    }
    return defined.concat(this.definitionEdges[defined[0]]);
  }

  private inherit(temporary: Variable, live: readonly Variable[]): void {
    const inherited = live.filter((other) => this.graph.has(other) && this.code.stageOf[other] !== Stage.Temporary);
    this.graph.removeDuplicates(inherited);
    this.definitionEdges[temporary] = [];
    for (const other of inherited) this.addDefinitionEdge(temporary, other);
  }

  private addDefinitionEdge(defined: Variable, live: Variable): void {
    if (this.connect(defined, live)) this.definitionEdges[defined].push(live);
  }

  /** What the step itself demands of its new temporaries. */
  private patchOperands(step: Step): void {
    const { code, fresh } = this;
    const { variableAt, roleAt } = code;
    narrowOperands(code, step, this.graph.allowed);
    forOperandConflicts(code, step, (a, b) => (fresh[a] ?? fresh[b]) !== undefined && this.connect(a, b));
    for (let i = step.first; i < step.end && !step.isCopy; i++) {
      if (fresh[variableAt[i]] === undefined || roleAt[i] & Role.Definition) continue;
      for (let j = step.first; j < step.end; j++) {
        const isLoaded = !(roleAt[j] & Role.Definition) && code.stageOf[variableAt[j]] === Stage.Temporary;
        if (isLoaded) this.connect(variableAt[i], variableAt[j]);
      }
    }
  }

  private connect(a: Variable, b: Variable): boolean {
    const { graph } = this;
    const isEdge = a !== b && graph.has(a) && graph.has(b) && this.code.classOf[a] === this.code.classOf[b];
    if (isEdge) graph.addEdge(a, b);
    return isEdge;
  }
}
