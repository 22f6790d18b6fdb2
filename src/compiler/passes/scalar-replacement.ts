// Removes objects that never escape. Their fields become SSA values, and frame states describe them as virtual objects,
// which deoptimization allocates.
//
// An object escapes unless its only uses are frame states and accesses at fixed offsets. One that is stored in another
// escapes too, until a round has replaced the other, so nested objects take several rounds and never form a cycle.
import { addressStart } from '../analysis/value-numbering.ts';
import { append } from '../ir/edit.ts';
import { type Block, FrameState, type Graph, type Node, current } from '../ir/graph.ts';
import { Op, virtualField, virtualFieldMemory, virtualFieldOffset } from '../ir/ops.ts';
import { Alias, MEMORY_BYTES, Type, typeOfMemory } from '../ir/types.ts';
import { Variable, Variables } from '../ir/variables.ts';
import { removeDeadCode } from './dead-code.ts';
import { narrowing } from './fold.ts';
import { simplify } from './simplify.ts';
import { tidy } from './tidy.ts';

const LARGEST_OBJECT = 256;
const MOST_ROUNDS = 4;

class Candidate {
  /** One `virtualField` for each field that is accessed. */
  readonly fields: number[] = [];
  readonly variables: Variable[] = [];
  /** The description that was made last. It serves later states too, until a field changes. */
  description: Node | null = null;

  constructor(readonly allocation: Node) {}

  /** Fails if the access overlaps another in a different form, or lies outside the object. */
  noteAccess(node: Node): boolean {
    const { displacement, memory, alias } = node.access!;
    if (node.inputs.length !== addressStart(node) + 1 || alias === Alias.Shape || alias === Alias.Length) return false;
    const field = virtualField(displacement, memory);
    if (this.fields.includes(field)) return true;
    const end = displacement + MEMORY_BYTES[memory];
    const overlaps = (other: number): boolean =>
      virtualFieldOffset(other) < end &&
      displacement < virtualFieldOffset(other) + MEMORY_BYTES[virtualFieldMemory(other)];
    if (displacement < 0 || end > this.allocation.inputs[0].imm || this.fields.some(overlaps)) return false;
    this.fields.push(field);
    this.variables.push(new Variable(typeOfMemory(memory)));
    return true;
  }

  variableFor(node: Node): Variable {
    return this.variables[this.fields.indexOf(virtualField(node.access!.displacement, node.access!.memory))];
  }
}

export function replaceScalars(graph: Graph): void {
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const candidates = findCandidates(graph);
    if (candidates === null) return;
    new Replacer(graph, candidates).run();
    tidy(graph);
    simplify(graph);
    removeDeadCode(graph);
  }
}

/** By node id, or null if every object escapes. */
function findCandidates(graph: Graph): (Candidate | null)[] | null {
  const candidates = new Array<Candidate | null>(graph.nodeCount).fill(null);
  let count = 0;
  const escape = (value: Node): void => {
    if (candidates[value.id] !== null) count--;
    candidates[value.id] = null;
  };
  for (const block of graph.blocks) {
    for (const node of block.nodes) {
      if (node.op === Op.Allocate && node.inputs[0].op === Op.Const && node.inputs[0].imm <= LARGEST_OBJECT) {
        candidates[node.id] = new Candidate(node);
        count++;
      }
      if (count === 0) continue;
      const baseAt = node.access === null ? -1 : addressStart(node);
      for (let i = 0; i < node.inputs.length; i++) {
        const candidate = candidates[node.inputs[i].id];
        if (candidate !== null && !(i === baseAt && candidate.noteAccess(node))) escape(node.inputs[i]);
      }
    }
  }
  for (const block of graph.blocks) for (const phi of block.phis) phi.inputs.forEach(escape);
  return count > 0 ? candidates : null;
}

class Replacer {
  private readonly variables: Variables;
  private block: Block;
  /** Within one state: the copy of each older virtual object, so that an object that is named twice stays one. */
  private readonly copies = new Map<Node, Node>();

  constructor(
    private readonly graph: Graph,
    private readonly candidates: (Candidate | null)[],
  ) {
    this.variables = new Variables(graph);
    this.block = graph.blocks[0];
  }

  run(): void {
    const { graph, variables } = this;
    const headers = graph.blocks.filter((block) => block.predecessors.some((other) => other.id >= block.id));
    for (const header of headers) variables.open(header);
    for (const block of graph.blocks) {
      this.block = block;
      const nodes = block.nodes;
      block.nodes = [];
      for (const node of nodes) this.rewrite(node);
    }
    for (const header of headers) variables.seal(header);
  }

  private candidate(node: Node): Candidate | null {
    return node.id < this.candidates.length ? this.candidates[node.id] : null;
  }

  private rewrite(node: Node): void {
    const { variables, block, graph } = this;
    const object = this.candidate(node.access === null ? node : node.inputs[addressStart(node)]);
    if (object === null) {
      if (this.copies.size > 0) this.copies.clear();
      node.state = this.rewriteState(node.state);
      block.nodes.push(node);
    } else if (node.op === Op.Allocate) {
      for (const variable of object.variables) variables.write(variable, block, graph.constant(variable.type, 0));
    } else if (node.op === Op.Load) {
      node.replacement = variables.read(object.variableFor(node), block);
    } else {
      const narrowed = narrowing(graph, node.access!.memory, node.inputs[0]);
      variables.write(object.variableFor(node), block, narrowed === null ? node.inputs[0] : append(block, narrowed));
    }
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
    const object = this.candidate(value);
    if (object !== null) return this.describe(object);
    if (value.op !== Op.Virtual) return value;
    let copy = this.copies.get(value);
    if (copy === undefined) {
      const inputs = this.rewriteValues(value.inputs);
      copy = inputs === value.inputs ? value : this.newVirtual(inputs, value.imm, value.table);
      this.copies.set(value, copy);
    }
    return copy;
  }

  private describe(object: Candidate): Node {
    const header = object.allocation.inputs;
    const inputs = header.concat(object.variables.map((variable) => this.variables.read(variable, this.block)));
    const last = object.description;
    if (last !== null && inputs.every((input, i) => current(input) === current(last.inputs[i]))) return last;
    return (object.description = this.newVirtual(inputs, header.length, object.fields));
  }

  private newVirtual(inputs: Node[], headerInputs: number, fields: readonly number[]): Node {
    const virtual = this.graph.newNode(Op.Virtual, Type.Ref, inputs, headerInputs);
    virtual.table = fields;
    return virtual;
  }
}
