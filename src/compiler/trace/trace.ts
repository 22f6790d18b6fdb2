// Follows one compilation from the guest's code to machine code. A front end puts a trace on its graph and says where it
// is; the passes and the back end report to it if it is there. Nodes keep their ids throughout, which ties the stages.
import { appendFileSync } from 'node:fs';
import type { Allocation } from '../../regalloc/contract.ts';
import { corpusEntry, corpusPreamble } from '../../regalloc/corpus/write.ts';
import { Label } from '../../targets/code-buffer.ts';
import { target } from '../../targets/target.ts';
import { type Block, type Graph, type Node, current } from '../ir/graph.ts';
import { printLeaf, printLines } from '../ir/printer.ts';
import type { MachineCode } from '../select/machine-code.ts';
import {
  type Call,
  NONE,
  type Snapshot,
  TRACE_VARIABLE,
  type TraceRecord,
  type TraceRequest,
  type Unit,
} from './record.ts';

const asked = process.env[TRACE_VARIABLE];
const request = asked === undefined ? undefined : (JSON.parse(asked) as TraceRequest);

/** Gives the graph a trace if one is asked for. */
export function traceIfAsked(graph: Graph): void {
  if (request === undefined) return;
  if (new RegExp(request.pattern).test(graph.name)) graph.trace = new Trace(graph, request.file);
  else appendFileSync(request.file, `${JSON.stringify(graph.name)}\n`);
}

export class Trace {
  private readonly units: Unit[] = [];
  private readonly calls: Call[] = [];
  private readonly origins: ([number, number] | null)[] = [];
  private place: [call: number, position: number] = [NONE, NONE];
  private readonly snapshots: Snapshot[] = [];
  private readonly blockNumbers = new Map<Block, number>();
  private latestNodes: Node[] = [];
  /** Last instruction first, as they are selected. */
  private readonly tiles: number[][] = [];
  private readonly marks: { label: Label; instruction: number; moved: number }[] = [];

  constructor(
    private readonly graph: Graph,
    private readonly file: string,
  ) {}

  // For the front end

  /** The nodes from now on come from this position in the present unit. */
  at(position: number, call = this.place[0]): void {
    while (this.origins.length < this.graph.nodeCount) this.origins.push(this.place[1] === NONE ? null : this.place);
    this.place = [call, position];
  }

  /** Why the call at the present position is inlined, or is not. */
  decide(name: string, reason: string): Call {
    const [caller, position] = this.place;
    const isSame = (call: Call): boolean => call.caller === caller && call.position === position && call.name === name;
    const earlier = this.calls.find((call) => isSame(call) && call.unit === NONE);
    if (earlier !== undefined) earlier.reason = reason || earlier.reason;
    else this.calls.push({ caller, position, name, reason, unit: NONE });
    return earlier ?? this.calls.at(-1)!;
  }

  enter(unit: Unit): void {
    const known = this.units.findIndex(({ name }) => name === unit.name);
    const call = this.decide(unit.name, '');
    call.unit = known >= 0 ? known : this.units.push(unit) - 1;
    this.at(NONE, this.calls.indexOf(call));
  }

  leave(): void {
    const { caller, position } = this.calls[this.place[0]];
    this.at(position, caller);
  }

  // For the passes

  copied(original: Node, copy: Node): void {
    this.origins[copy.id] = this.origins[original.id];
  }

  snapshot(pass: string): void {
    if (this.snapshots.length === 0) this.at(NONE);
    const lines = printLines(this.graph, {
      valueNumber: (node) => node.id,
      blockNumber: (block) => this.numberOf(block),
    });
    const replaced = this.latestNodes.filter((node) => node.replacement !== null);
    for (const node of replaced) this.origins[current(node).id] ??= this.origins[node.id];
    this.latestNodes = lines.flatMap(({ node }) => node ?? []);
    // What a pass adds serves the code that uses it, or else that which it uses.
    for (const node of this.latestNodes.toReversed())
      for (const { id } of node.inputs) this.origins[id] ??= this.origins[node.id];
    this.snapshots.push({
      pass,
      lines: lines.map(({ node, block, text }) => [node?.id ?? ~this.numberOf(block), text]),
      replaced: replaced.map((node) => [node.id, referenceTo(current(node))]),
    });
  }

  private numberOf(block: Block): number {
    if (!this.blockNumbers.has(block)) this.blockNumbers.set(block, this.blockNumbers.size);
    return this.blockNumbers.get(block)!;
  }

  // For the back end

  selected(instructionCount: number, root: Node, interior: readonly Node[]): void {
    for (let i = 0; i < instructionCount; i++) this.tiles.push([root, ...interior].map(({ id }) => id));
  }

  /** A label to bind before the code of an instruction, or of a move of a value. */
  mark(instruction: number, moved: number): Label {
    this.marks.push({ label: new Label(), instruction, moved });
    return this.marks.at(-1)!.label;
  }

  finish(
    code: MachineCode,
    valueOfNode: Int32Array,
    allocator: string,
    allocation: Allocation,
    address: number,
    length: number,
  ): void {
    const nodeOfValue = code.values.map(({ leaf }): number | string => (leaf === null ? NONE : printLeaf(leaf)));
    valueOfNode.forEach((value, node) => value >= 0 && (nodeOfValue[value] = node));
    const { moves, order } = allocation;
    // A corpus has the operands in the order of their instructions.
    const selected = Array.from(allocation.locations);
    const locations = code.instructions.flatMap(({ firstOperand, endOperand }) =>
      selected.slice(firstOperand, endOperand),
    );
    const record: TraceRecord = {
      name: this.graph.name,
      units: this.units,
      calls: this.calls,
      origins: this.origins,
      snapshots: this.snapshots,
      blockNumbers: this.graph.blocks.map((block) => this.numberOf(block)),
      corpus: corpusPreamble(code.registers) + corpusEntry({ name: this.graph.name, bytes: 0, code }),
      allocator,
      allocation: { locations, moves, order },
      nodeOfValue,
      nodesOfInstruction: this.tiles.toReversed(),
      machineCode: this.listing(address, length, order?.flat()),
    };
    appendFileSync(this.file, `${JSON.stringify(record)}\n`);
  }

  private listing(address: number, length: number, order: readonly number[] | undefined): TraceRecord['machineCode'] {
    let next = 0;
    return target.disassemble(address, length).map((text) => {
      const offset = Number.parseInt(text, 16) - address;
      while (next < this.marks.length && this.marks[next].label.position <= offset) next++;
      const { instruction = NONE, moved = NONE } = this.marks[next - 1] ?? {};
      return { text, instruction: order?.[instruction] ?? instruction, moved };
    });
  }
}

function referenceTo(node: Node): number | string {
  return node.inputs.length === 0 && node.block === null ? printLeaf(node) : node.id;
}
