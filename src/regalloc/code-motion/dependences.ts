// The function with its schedule taken away: which instructions depend on which, and the blocks that each may go to.
// A node is an instruction or, numbered after those, the start of a block, which defines the block's phis.
import { Constraint, type MachineFunction, type Operand, constraintOf, isDefinition, valueOf } from '../contract.ts';
import { Dominators } from '../shared/analysis/dominators.ts';
import { LoopTree } from '../shared/analysis/loop-tree.ts';

export type Node = number;

/** The choices of a node are kept as the bits of a mask. */
const MOST_CHOICES = 30;

export class Dependences {
  readonly dominators: Dominators;
  /** By block. */
  readonly depth: Int32Array;
  /** By value. */
  readonly definer: Int32Array;
  // By node
  readonly inputs: Node[][] = [];
  readonly users: Node[][] = [];
  /** The blocks that it may be in, each dominating the next. */
  readonly choices: number[][] = [];
  /** The block that it came in. */
  readonly home: number[] = [];
  private readonly pathsToUse = new Map<number, Uint8Array>();

  /** Unless `isGlobal`, instructions move only within their blocks. */
  constructor(
    readonly code: MachineFunction,
    isGlobal: boolean,
  ) {
    const { blocks, instructions } = code;
    this.dominators = new Dominators(blocks);
    this.depth = new Int32Array(blocks.length);
    this.definer = new Int32Array(code.values.length).fill(-1);
    blocks.forEach(({ firstInstruction, endInstruction }, block) => {
      if (block > 0) this.depth[block] = this.depth[this.dominators.immediate[block]] + 1;
      for (let i = firstInstruction; i < endInstruction; i++) this.home.push(block);
    });
    this.home.push(...blocks.keys());
    for (const block of this.home) {
      this.inputs.push([]);
      this.users.push([]);
      this.choices.push([block]);
    }
    blocks.forEach(({ phis, phiInputs, firstInstruction, endInstruction }, block) => {
      for (const phi of phis) this.definer[phi] = instructions.length + block;
      for (let i = firstInstruction; i < endInstruction; i++) {
        for (const operand of this.operandsOf(i)) {
          if (isDefinition(operand)) this.definer[valueOf(operand)] = i;
          else this.addUse(valueOf(operand), i);
        }
      }
      for (const input of phiInputs) this.addUse(input, endInstruction - 1);
    });
    if (isGlobal) this.findChoices();
  }

  operandsOf(instruction: Node): Operand[] {
    const { firstOperand, endOperand } = this.code.instructions[instruction];
    return this.code.operands.slice(firstOperand, endOperand);
  }

  /** The function's first instruction receives the arguments, so nothing may come before it. */
  opensBlock(node: Node): boolean {
    return node >= this.code.instructions.length || (node === 0 && !this.closesBlock(0));
  }

  closesBlock(node: Node): boolean {
    return node === this.code.blocks[this.home[node]].endInstruction - 1;
  }

  /** One that claims particular registers stays among the fixed instructions. */
  isMovable(node: Node): boolean {
    if (this.opensBlock(node) || this.closesBlock(node)) return false;
    const { isMovable, isSafepoint, clobbers } = this.code.instructions[node];
    const isFree = (operand: Operand): boolean => constraintOf(operand) !== Constraint.Fixed;
    return isMovable && !isSafepoint && clobbers.length === 0 && this.operandsOf(node).every(isFree);
  }

  /** By block: a path leads from its end to `useBlock`, and not through `definingBlock`. */
  reachesUse(definingBlock: number, useBlock: number): Uint8Array {
    const { blocks } = this.code;
    const key = definingBlock * blocks.length + useBlock;
    let reaches = this.pathsToUse.get(key);
    if (reaches !== undefined) return reaches;
    this.pathsToUse.set(key, (reaches = new Uint8Array(blocks.length)));
    for (const pending = useBlock === definingBlock ? [] : [useBlock]; pending.length > 0;) {
      for (const predecessor of blocks[pending.pop()!].predecessors) {
        if (reaches[predecessor] === 0 && predecessor !== definingBlock) pending.push(predecessor);
        reaches[predecessor] = 1;
      }
    }
    return reaches;
  }

  private addUse(value: number, user: Node): void {
    const definer = this.definer[value];
    if (this.users[definer].at(-1) === user) return;
    this.users[definer].push(user);
    this.inputs[user].push(definer);
  }

  /**
   * Of the blocks between its inputs and its users, it may have its own and the latest in each loop. That rules out
   * speculation.
   */
  private findChoices(): void {
    const { dominators, depth, choices } = this;
    const { loopOf } = new LoopTree(this.code.blocks, dominators.order);
    const movable = [...this.code.instructions.keys()].filter((node) => this.isMovable(node));
    const leastDepth = this.home.map((block, node) => depth[block] + Number(this.closesBlock(node)));
    for (const node of movable)
      leastDepth[node] = this.inputs[node].reduce((most, input) => Math.max(most, leastDepth[input]), 0);
    for (const node of movable.toReversed()) {
      if (this.users[node].length === 0) continue;
      const latest = this.users[node]
        .map((user) => choices[user].at(-1)!)
        .reduce((a, b) => dominators.nearestCommon(a, b));
      const list: number[] = [];
      for (let block = latest; block >= 0 && depth[block] >= leastDepth[node]; block = dominators.immediate[block]) {
        const isNewLoop = list.length < MOST_CHOICES - 1 && list.every((other) => loopOf[other] !== loopOf[block]);
        if (isNewLoop || block === this.home[node]) list.unshift(block);
      }
      choices[node] = list;
    }
    // An input may have no choice as early as its inputs would allow.
    for (const node of movable) {
      choices[node] = choices[node].filter((block) =>
        this.inputs[node].every((input) => depth[choices[input][0]] <= depth[block]),
      );
    }
  }
}
