// Replaces objects by their fields, as far as `analysis/escapes.ts` allows. The fields become SSA values, and frame states
// describe the objects as virtual ones, which deoptimization allocates. Where an object escapes, it is allocated then.
//
// An object that is stored in another escapes until a round has replaced the other, so nested objects take several
// rounds and never form a cycle.
import { dominates } from '../analysis/dominators.ts';
import { type Candidate, findCandidates, isElidableExit } from '../analysis/escapes.ts';
import { addressStart } from '../analysis/value-numbering.ts';
import { append } from '../ir/edit.ts';
import { type Block, FrameState, type Graph, type Node, current } from '../ir/graph.ts';
import { Op, virtualField } from '../ir/ops.ts';
import { Access, Type, typeOfMemory } from '../ir/types.ts';
import { Variable, Variables } from '../ir/variables.ts';
import { removeDeadCode } from './dead-code.ts';
import { narrowing } from './fold.ts';
import { simplify } from './simplify.ts';
import { tidy } from './tidy.ts';

const MOST_ROUNDS = 4;

export function replaceScalars(graph: Graph): void {
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const candidates = findCandidates(graph);
    if (candidates.length === 0) return;
    new Replacer(graph, candidates).run();
    tidy(graph);
    simplify(graph);
    removeDeadCode(graph);
  }
}

class ReplacedObject {
  readonly variables: Variable[];
  readonly layout: number[];
  /** The allocations made for its escapes so far. */
  readonly instances: Node[] = [];
  /** The description that was made last. It serves later states too, until a field changes. */
  description: Node | null = null;

  constructor(readonly candidate: Candidate) {
    this.variables = candidate.fields.map(({ memory }) => new Variable(typeOfMemory(memory)));
    this.layout = candidate.fields.map(({ displacement, memory }) => virtualField(displacement, memory));
  }

  variableFor(node: Node): Variable {
    return this.variables[this.candidate.fieldIndex(node.access!)];
  }
}

class Replacer {
  private readonly variables: Variables;
  /** By the id of the allocation. */
  private readonly objects: (ReplacedObject | null)[];
  private block: Block;
  /** Within one state: the copy of each older virtual object, so that an object that is named twice stays one. */
  private readonly copies = new Map<Node, Node>();

  constructor(
    private readonly graph: Graph,
    candidates: Candidate[],
  ) {
    this.variables = new Variables(graph);
    this.objects = new Array<ReplacedObject | null>(graph.nodeCount).fill(null);
    for (const candidate of candidates) this.objects[candidate.allocation.id] = new ReplacedObject(candidate);
    this.block = graph.blocks[0];
  }

  run(): void {
    const { graph, variables } = this;
    const headers = graph.blocks.filter((block) => block.predecessors.some((other) => other.id >= block.id));
    for (const header of headers) variables.open(header);
    // The phis that the variables add come after these, and never merge a replaced object.
    const phis = graph.blocks.map((block) => block.phis.slice());
    for (const block of graph.blocks) {
      this.block = block;
      const nodes = block.nodes;
      const terminator = block.terminator;
      block.nodes = [];
      for (const node of nodes) {
        if (node === terminator) for (const next of block.successors) this.rewritePhis(next, phis[next.id]);
        this.rewrite(node);
      }
    }
    for (const header of headers) variables.seal(header);
  }

  private objectFor(node: Node): ReplacedObject | null {
    return node.id < this.objects.length ? this.objects[node.id] : null;
  }

  private rewritePhis(successor: Block, phis: Node[]): void {
    const edge = phis.length === 0 ? -1 : successor.predecessors.indexOf(this.block);
    for (const phi of phis) {
      const object = this.objectFor(phi.inputs[edge]);
      if (object !== null) phi.inputs[edge] = this.instanceOf(object) ?? this.allocate(object);
    }
  }

  private rewrite(node: Node): void {
    const { variables, block, graph } = this;
    const { inputs } = node;
    if (isElidableExit(node) && this.objectFor(inputs[0]) !== null) return;

    for (let i = 0; i < inputs.length; i++) {
      const object = this.objectFor(inputs[i]);
      if (object === null) continue;
      const escapesHere = object.candidate.escapes.includes(node);
      inputs[i] = this.instanceOf(object) ?? (escapesHere ? this.allocateFor(node, object) : inputs[i]);
    }

    const object = this.objectFor(node.access === null ? node : inputs[addressStart(node)]);
    if (object === null) {
      if (this.copies.size > 0) this.copies.clear();
      node.state = this.rewriteState(node.state);
      block.nodes.push(node);
    } else if (node.op === Op.Allocate) {
      for (const variable of object.variables) variables.write(variable, block, graph.constant(variable.type, 0));
    } else if (node.op === Op.Load) {
      node.replacement = variables.read(object.variableFor(node), block);
    } else {
      const narrowed = narrowing(graph, node.access!.memory, inputs[0]);
      variables.write(object.variableFor(node), block, narrowed === null ? inputs[0] : append(block, narrowed));
    }
  }

  /** The real object, if it has escaped on the way here. */
  private instanceOf(object: ReplacedObject): Node | undefined {
    return object.instances.find((instance) => dominates(instance.block!, this.block));
  }

  /** What is stored in a new object is allocated before it, so that no collection finds that one half filled in. */
  private allocateFor(escape: Node, object: ReplacedObject): Node {
    const { nodes } = this.block;
    const holder = escape.op === Op.Store ? escape.inputs[1] : undefined;
    let start = nodes.length - 1;
    while (start > 0 && nodes[start].op === Op.Store && nodes[start].inputs[1] === holder) start--;
    const postponed = holder?.op === Op.Allocate && nodes[start] === holder ? nodes.splice(start) : [];
    const instance = this.allocate(object);
    nodes.push(...postponed);
    return instance;
  }

  private allocate(object: ReplacedObject): Node {
    const { graph, block } = this;
    const { allocation, fields } = object.candidate;
    const instance = append(block, graph.newNode(Op.Allocate, Type.Ref, allocation.inputs.slice(), allocation.imm));
    instance.state = allocation.state;
    fields.forEach(({ memory, displacement, alias }, i) => {
      const store = graph.newNode(Op.Store, Type.Void, [this.variables.read(object.variables[i], block), instance]);
      append(block, store).access = new Access(memory, displacement, alias);
    });
    object.instances.push(instance);
    return instance;
  }

  /** States are shared between nodes that see different field values, so one that changes is copied. */
  private rewriteState(state: FrameState | null): FrameState | null {
    if (state === null) return null;
    const parent = this.rewriteState(state.parent);
    const values = this.rewriteValues(state.values);
    if (parent === state.parent && values === state.values) return state;
    return new FrameState(parent, state.method, state.position, values === state.values ? values.slice() : values);
  }

  private rewriteValues<T extends Node | null>(values: T[]): T[] {
    let result = values;
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (value === null || value.type !== Type.Ref) continue;
      const rewritten = this.rewriteValue(value);
      if (rewritten === value) continue;
      if (result === values) result = values.slice();
      result[i] = rewritten as T;
    }
    return result;
  }

  private rewriteValue(value: Node): Node {
    const object = this.objectFor(value);
    if (object !== null) return this.instanceOf(object) ?? this.describe(object);
    if (value.op !== Op.Virtual) return value;
    let copy = this.copies.get(value);
    if (copy === undefined) {
      const inputs = this.rewriteValues(value.inputs);
      copy = inputs === value.inputs ? value : this.newVirtual(inputs, value.imm, value.table);
      this.copies.set(value, copy);
    }
    return copy;
  }

  private describe(object: ReplacedObject): Node {
    const header = object.candidate.allocation.inputs;
    const inputs = header.concat(object.variables.map((variable) => this.variables.read(variable, this.block)));
    const last = object.description;
    if (last !== null && inputs.every((input, i) => current(input) === current(last.inputs[i]))) return last;
    return (object.description = this.newVirtual(inputs, header.length, object.layout));
  }

  private newVirtual(inputs: Node[], headerInputs: number, fields: readonly number[]): Node {
    const virtual = this.graph.newNode(Op.Virtual, Type.Ref, inputs, headerInputs);
    virtual.table = fields;
    return virtual;
  }
}
