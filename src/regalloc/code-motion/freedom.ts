// What is left open of the schedule: the blocks that each instruction may still go to, and the order that it must keep with
// others that end in the same block. Any block that is left to an instruction can be completed to a whole schedule.
import { BitRows } from '../shared/bit-rows.ts';
import { lowestBit } from '../shared/bits.ts';
import type { Dependences, Node } from './dependences.ts';

export class Freedom {
  /** By node: a bit for each of its choices that is left. */
  readonly legal: Int32Array;
  /** By instruction: the arcs that leave it, and all that they lead to. */
  private readonly arcs: Node[][];
  private readonly follows: BitRows;
  /** Pairs of a node and its former `legal`. */
  private readonly trail: number[] = [];

  constructor(readonly graph: Dependences) {
    const { instructions, blocks } = graph.code;
    const isInner = (node: Node): boolean => !graph.opensBlock(node) && !graph.closesBlock(node);
    this.legal = Int32Array.from(graph.choices, ({ length }) => (1 << length) - 1);
    this.arcs = instructions.map((_, node) => (isInner(node) ? graph.users[node].filter(isInner) : []));
    this.follows = new BitRows(instructions.length, instructions.length);
    for (const { firstInstruction, endInstruction } of blocks.toReversed()) {
      let nextPinned = -1;
      for (let node = endInstruction - 1; node >= firstInstruction; node--) {
        if (isInner(node) && !graph.isMovable(node)) {
          if (nextPinned >= 0) this.arcs[node].push(nextPinned);
          nextPinned = node;
        }
        for (const later of this.arcs[node]) this.extend(node, later);
      }
    }
  }

  allows(node: Node, choice: number): boolean {
    return (this.legal[node] & (1 << choice)) !== 0;
  }

  firstChoice(node: Node): number {
    return lowestBit(this.legal[node]);
  }

  lastChoice(node: Node): number {
    return 31 - Math.clz32(this.legal[node]);
  }

  /** If the two end in one block, the first is sure to be earlier. */
  precedes(first: Node, second: Node): boolean {
    const { graph } = this;
    if (graph.opensBlock(second) || graph.closesBlock(first)) return false;
    return graph.opensBlock(first) || graph.closesBlock(second) || this.follows.has(first, second);
  }

  mayOrder(first: Node, second: Node): boolean {
    return first !== second && !this.precedes(second, first);
  }

  /** `mayOrder` must hold. */
  order(first: Node, second: Node): void {
    if (this.precedes(first, second)) return;
    const { follows, arcs } = this;
    arcs[first].push(second);
    for (let node = 0; node < arcs.length; node++) {
      if ((node === first || follows.has(node, first)) && !follows.has(node, second)) this.extend(node, second);
    }
  }

  private extend(node: Node, later: Node): void {
    this.follows.add(node, later);
    this.follows.addRow(node, later);
  }

  /**
   * Leaves it only the choices in `mask`, of which one must be legal. Its inputs and users follow it as far as they
   * must.
   */
  restrict(node: Node, mask: number): void {
    const { choices, depth, inputs, users } = this.graph;
    const pending: Node[] = [];
    const narrow = (other: Node, keeps: (depth: number, choice: number) => boolean): void => {
      const left = choices[other].reduce((bits, block, i) => (keeps(depth[block], i) ? bits | (1 << i) : bits), 0);
      if ((this.legal[other] & ~left) === 0) return;
      this.trail.push(other, this.legal[other]);
      this.legal[other] &= left;
      pending.push(other);
    };
    narrow(node, (_, choice) => (mask & (1 << choice)) !== 0);
    for (const changed of pending) {
      const earliest = depth[choices[changed][this.firstChoice(changed)]];
      const latest = depth[choices[changed][this.lastChoice(changed)]];
      for (const user of users[changed]) narrow(user, (level) => level >= earliest);
      for (const input of inputs[changed]) narrow(input, (level) => level <= latest);
    }
  }

  /** Runs `change`, and takes back its restrictions if it returns false. */
  attempt(change: () => boolean): boolean {
    const { trail } = this;
    trail.length = 0;
    if (change()) return true;
    for (let i = trail.length - 2; i >= 0; i -= 2) this.legal[trail[i]] = trail[i + 1];
    return false;
  }

  /** Click's global code motion: each instruction goes to the latest of its least frequent blocks. */
  moveCode(): void {
    const { choices, code } = this.graph;
    for (let node = code.instructions.length - 1; node >= 0; node--) {
      const frequencyOf = (choice: number): number => code.blocks[choices[node][choice]].frequency;
      let best = this.lastChoice(node);
      for (let choice = best - 1; choice >= 0; choice--) {
        if (this.allows(node, choice) && frequencyOf(choice) < frequencyOf(best)) best = choice;
      }
      if (choices[node].length > 1) this.restrict(node, 1 << best);
    }
  }

  /** After `moveCode`: each block's instructions, list-scheduled by the longest path of arcs that each has ahead of it. */
  schedule(): number[][] {
    const { graph, arcs } = this;
    const followerCount = arcs.map((_, node) => this.follows.list(node).length);
    const height = new Array<number>(arcs.length).fill(0);
    for (const node of [...arcs.keys()].sort((a, b) => followerCount[a] - followerCount[b])) {
      for (const later of arcs[node]) height[node] = Math.max(height[node], height[later] + 1);
      if (graph.opensBlock(node)) height[node] = arcs.length;
      if (graph.closesBlock(node)) height[node] = -1;
    }
    const order = graph.code.blocks.map((): number[] => []);
    arcs.forEach((_, node) => order[graph.choices[node][this.firstChoice(node)]].push(node));
    return order.map((nodes) => nodes.sort((a, b) => height[b] - height[a] || a - b));
  }
}
