// Moves each pure node to the least frequent block between its inputs and its uses.
// Click, 1995, "Global Code Motion / Global Value Numbering". The graph already has a valid schedule, so one sweep
// forwards and one backwards replace the paper's recursion, and frequencies replace its loop depths. A node stays
// where it is, in program order, unless moving is a clear gain.
import { commonDominator } from '../analysis/dominators.ts';
import { computeFrequencies } from '../analysis/frequencies.ts';
import { Loops } from '../analysis/loops.ts';
import { type Block, type Graph, type Node, forEachStateValue } from '../ir/graph.ts';
import { Op, Trait, has } from '../ir/ops.ts';
import { Type, isFloat } from '../ir/types.ts';

/** A move must cut the frequency to this share, since it lengthens some live range. */
const WORTHWHILE = 0.8;

/** An integer division depends on the check of its divisor, and a cast to `Ref` on that of a tag. Neither is an input. */
export function isMovable(node: Node): boolean {
  if (node.op === Op.Bitcast) return node.type !== Type.Ref;
  return has(node.op, Trait.Pure) && ((node.op !== Op.Div && node.op !== Op.Rem) || isFloat(node.type));
}

export function opensBlock(node: Node): boolean {
  return node.op === Op.Param || node.op === Op.Result || node.op === Op.Caught;
}

export function moveCode(graph: Graph): void {
  const loops = new Loops(graph);
  computeFrequencies(graph, loops);
  new CodeMotion(graph, loops).run();
}

class CodeMotion {
  /** By node id: the first block where all inputs can be had, and the last that dominates all uses seen so far. */
  private readonly earliest: (Block | null)[];
  private readonly latest: (Block | null)[];
  /** By block id, each in reverse order: the nodes that arrive from dominators, and those from dominated blocks. */
  private readonly sunk: (Node[] | undefined)[];
  private readonly hoisted: (Node[] | undefined)[];
  /** The blocks that gain or lose a node. */
  private readonly changed = new Set<Block>();
  private user: Block;

  constructor(
    private readonly graph: Graph,
    private readonly loops: Loops,
  ) {
    this.earliest = new Array<Block | null>(graph.nodeCount).fill(null);
    this.latest = new Array<Block | null>(graph.nodeCount).fill(null);
    this.sunk = new Array<Node[] | undefined>(graph.blocks.length);
    this.hoisted = new Array<Node[] | undefined>(graph.blocks.length);
    this.user = graph.blocks[0];
  }

  run(): void {
    const blocks = this.graph.blocks;
    for (const block of blocks) this.scheduleEarly(block);
    for (const block of blocks) this.notePhiUses(block);
    for (let i = blocks.length - 1; i >= 0; i--) this.scheduleLate(blocks[i]);
    for (const block of this.changed) this.gather(block);
  }

  private notePhiUses(block: Block): void {
    for (const phi of block.phis) {
      for (let i = 0; i < phi.inputs.length; i++) {
        this.user = block.predecessors[i];
        this.noteUse(phi.inputs[i]);
      }
    }
  }

  private scheduleEarly(block: Block): void {
    for (const node of block.nodes) {
      if (!isMovable(node)) continue;
      let earliest = this.graph.blocks[0];
      for (const input of node.inputs) {
        const available = this.earliest[input.id] ?? input.block;
        if (available !== null && available.dominatorDepth > earliest.dominatorDepth) earliest = available;
      }
      this.earliest[node.id] = earliest;
    }
  }

  private scheduleLate(block: Block): void {
    for (let i = block.nodes.length - 1; i >= 0; i--) {
      const node = block.nodes[i];
      const earliest = this.earliest[node.id];
      const latest = this.latest[node.id];
      this.user = earliest === null || latest === null ? block : this.choose(block, earliest, latest);
      if (this.user !== block) {
        node.block = this.user;
        const arrivals = this.user.dominatorDepth > block.dominatorDepth ? this.sunk : this.hoisted;
        (arrivals[this.user.id] ??= []).push(node);
        this.changed.add(block).add(this.user);
      }
      for (let j = 0; j < node.inputs.length; j++) this.noteUse(node.inputs[j]);
      if (node.state !== null) forEachStateValue(node.state, this.noteUse);
    }
  }

  private readonly noteUse = (value: Node): void => {
    if (this.earliest[value.id] === null) return;
    const latest = this.latest[value.id];
    this.latest[value.id] = latest === null ? this.user : commonDominator(latest, this.user);
  };

  /** A dominator is cheaper only if it lies outside a loop, so the search climbs one loop at a time. */
  private choose(home: Block, earliest: Block, latest: Block): Block {
    const mustMove = latest.dominatorDepth < home.dominatorDepth;
    let best = mustMove || latest.frequency < home.frequency * WORTHWHILE ? latest : home;
    for (let loop = this.loops.around(best); loop !== null; loop = loop.parent) {
      const outside = loop.header.dominator!;
      if (outside.dominatorDepth < earliest.dominatorDepth) break;
      if (outside.frequency < best.frequency * WORTHWHILE) best = outside;
    }
    return best;
  }

  private gather(block: Block): void {
    const sunk = this.sunk[block.id] ?? [];
    const hoisted = this.hoisted[block.id] ?? [];
    const nodes: Node[] = [];
    const terminator = block.terminator;
    for (const node of block.nodes) {
      if (!opensBlock(node)) while (sunk.length > 0) nodes.push(sunk.pop()!);
      if (node === terminator) while (hoisted.length > 0) nodes.push(hoisted.pop()!);
      if (node.block === block) nodes.push(node);
    }
    block.nodes = nodes;
  }
}
