// The text form of a graph. `parser.ts` reads it back, and docs/optimizer.md describes it.
// Values are numbered afresh in the order in which they are defined, so equal graphs print alike.
import type { Block, FrameState, Graph, Node } from './graph.ts';
import { OPS, Op, Trait, has } from './ops.ts';
import { CONDITION_NAMES, MEMORY_NAMES, Memory, TYPE_NAMES, Type } from './types.ts';
import { describeSteps } from './vector.ts';

export interface Numbering {
  valueNumber(node: Node): number;
  blockNumber(block: Block): number;
}

export interface Line {
  /** Undefined for a block's heading. */
  readonly node: Node | undefined;
  readonly block: Block;
  readonly text: string;
}

export function printGraph(graph: Graph): string {
  const numbers = new Map<Node, number>();
  const valueNumber = (node: Node): number => numbers.get(node) ?? numbers.set(node, numbers.size).size - 1;
  for (const block of graph.blocks) {
    for (const node of [...block.phis, ...block.nodes]) if (node.type !== Type.Void) valueNumber(node);
  }
  const lines = printLines(graph, { valueNumber, blockNumber: (block) => block.id });
  return `function ${graph.name}\n${lines.map(({ text }) => text).join('\n')}\n`;
}

export function printLines(graph: Graph, numbering: Numbering): Line[] {
  return new Printer(numbering).print(graph);
}

class Printer {
  private readonly printedVirtuals = new Set<Node>();
  private readonly lines: Line[] = [];

  constructor(private readonly numbering: Numbering) {}

  print(graph: Graph): Line[] {
    for (const block of graph.blocks) {
      this.lines.push({ node: undefined, block, text: `${this.label(block)}:` });
      for (const node of [...block.phis, ...block.nodes]) this.printNode(node, block);
    }
    return this.lines;
  }

  private name(node: Node): string {
    return `v${this.numbering.valueNumber(node)}`;
  }

  private label(block: Block): string {
    return `b${this.numbering.blockNumber(block)}`;
  }

  /** A virtual object gets a line of its own before its first use. */
  private value(node: Node | null, block: Block): string {
    if (node === null) return '_';
    if (node.op !== Op.Virtual) return has(node.op, Trait.Leaf) ? printLeaf(node) : this.name(node);
    if (!this.printedVirtuals.has(node)) this.printNode(node, block);
    this.printedVirtuals.add(node);
    return this.name(node);
  }

  private printNode(node: Node, block: Block): void {
    const words = [node.type === Type.Void ? OPS[node.op].name : `${OPS[node.op].name}.${TYPE_NAMES[node.type]}`];
    if (has(node.op, Trait.Conditional)) words.push(CONDITION_NAMES[node.imm]);
    if (has(node.op, Trait.Immediate) || (node.op === Op.Allocate && node.imm !== 0)) words.push(`#${node.imm}`);
    const inputs = node.inputs.map((input) => this.value(input, block));
    if (node.op === Op.Phi) inputs.forEach((input, i) => words.push(`${this.label(block.predecessors[i])}=${input}`));
    else words.push(...inputs);
    if (node.access !== null) {
      const { memory, displacement, alias, shift, marksCard } = node.access;
      words.push(`memory=${MEMORY_NAMES[memory]}`, `at=${displacement}`, `alias=${alias}`);
      if (shift !== 0) words.push(`shift=${shift}`);
      if (node.op === Op.Store && memory === Memory.Ref && !marksCard) words.push('card=0');
    }
    if (node.table.length > 0 && node.op !== Op.Jump) words.push(`table=${node.table.join(',')}`);
    if (node.tag !== 0) words.push(`tag=${node.tag}`);
    if (node.state !== null) words.push(this.state(node.state, block));
    if (has(node.op, Trait.Terminator) && block.successors.length > 0) words.push('->', this.successors(block));
    const definition = node.type === Type.Void ? '' : `${this.name(node)} = `;
    const steps = node.op === Op.Vector ? describeSteps(node).map((step) => `\n    // ${step}`) : [];
    this.lines.push({ node, block, text: `  ${definition}${words.join(' ')}${steps.join('')}` });
  }

  private state(state: FrameState, block: Block): string {
    const values = state.values.map((value) => ` ${this.value(value, block)}`).join('');
    const own = `[${state.method}@${state.position}${values}]`;
    return state.parent === null ? own : `${this.state(state.parent, block)} ${own}`;
  }

  private successors({ successors, weights }: Block): string {
    const weighted = weights.some((weight) => weight !== weights[0]);
    return successors.map((to, i) => this.label(to) + (weighted ? `*${+weights[i].toPrecision(3)}` : '')).join(' ');
  }
}

export function printLeaf(node: Node): string {
  if (node.op === Op.Root) return `${node.imm}:root`;
  if (node.op === Op.Context) return 'context';
  if (node.type === Type.Ref && node.imm === 0) return 'null';
  if (node.type === Type.I32) return String(node.imm);
  const digits = node.type === Type.I64 ? node.long : Object.is(node.imm, -0) ? '-0' : node.imm;
  return `${digits}:${TYPE_NAMES[node.type]}`;
}
