// The basic blocks of a whole program, and the registers that are live at the start of each.
// A jump's target is known if a `LINT` in the same block loads it. Any other jump may go anywhere and need anything.
import { Opcode, REGISTER_COUNT, Reg } from '../assembly/opcodes.ts';
import type { CodeLabel, Instruction, Program } from '../assembly/program.ts';

/** A longer run of instructions is cut, so that a compilation can end anywhere. */
const LONGEST_BLOCK = 400;

export class BasicBlock {
  /** The index after its last instruction. */
  end = 0;
  /** Where control goes if the block has no jump, or does not take it. */
  next: BasicBlock | undefined = undefined;
  /** The known target of its jump. */
  taken: BasicBlock | undefined = undefined;
  jumpsAnywhere = false;
  label: CodeLabel | undefined = undefined;
  /** Whether a jump from here or from further down leads to it. */
  isLoopTarget = false;
  /** Masks of registers. `live` begins as what the block reads before it writes it. */
  overwritten = 0;
  live = 0;

  constructor(readonly start: number) {}

  get startsFunction(): boolean {
    return this.label?.startsFunction ?? false;
  }
}

function neverGoesOn({ opcode, sources, isJump }: Instruction): boolean {
  if (isJump) return sources[1] === Reg.Zero;
  return opcode === Opcode.Ret || opcode === Opcode.Tcal || opcode === Opcode.Fail || opcode === Opcode.Halt;
}

export class Flow {
  /** By the index of its first instruction. */
  readonly blockAt = new Map<number, BasicBlock>();
  readonly hasComputedJumps: boolean;
  private readonly instructions: readonly Instruction[];

  constructor({ instructions, labels }: Program) {
    this.instructions = instructions;
    for (const label of labels) {
      const block = this.blockStartingAt(label.index);
      if (!block.startsFunction) block.label = label;
    }
    const blocks: BasicBlock[] = [];
    const loaded = new Array<CodeLabel | undefined>(REGISTER_COUNT);
    for (let start = 0; start < instructions.length; start = blocks[blocks.length - 1].end)
      blocks.push(this.scan(this.blockStartingAt(start), loaded.fill(undefined)));
    this.hasComputedJumps = blocks.some((block) => block.jumpsAnywhere);
    propagateLiveness(blocks);
  }

  private blockStartingAt(start: number): BasicBlock {
    let block = this.blockAt.get(start);
    if (block === undefined) this.blockAt.set(start, (block = new BasicBlock(start)));
    return block;
  }

  /** `loaded` has the label that each register is known to hold. */
  private scan(block: BasicBlock, loaded: (CodeLabel | undefined)[]): BasicBlock {
    for (let index = block.start; ; index++) {
      const instruction = this.instructions[index];
      const { opcode, target, sources, literal, isJump } = instruction;
      for (let i = 0; i < sources.length; i++) block.live |= (1 << sources[i]) & ~block.overwritten;
      if (isJump) {
        this.noteJump(block, loaded[sources[0]]);
      } else if (target !== Reg.Zero) {
        if (opcode === Opcode.Cmov) block.live |= (sources[1] === Reg.Zero ? 0 : 1 << target) & ~block.overwritten;
        block.overwritten |= 1 << target;
        loaded[target] = opcode === Opcode.Lint && literal!.kind === 'label' ? literal : undefined;
      }
      block.end = index + 1;
      if (neverGoesOn(instruction)) return block;
      const isLong = block.end - block.start >= LONGEST_BLOCK && opcode !== Opcode.Lint;
      if (isJump || isLong || this.blockAt.has(block.end)) {
        block.next = this.blockStartingAt(block.end);
        return block;
      }
    }
  }

  private noteJump(block: BasicBlock, label: CodeLabel | undefined): void {
    block.jumpsAnywhere = label === undefined;
    if (label === undefined) return;
    block.taken = this.blockStartingAt(label.index);
    if (label.index <= block.start) block.taken.isLoopTarget = true;
  }
}

function propagateLiveness(blocks: readonly BasicBlock[]): void {
  const predecessors = new Map<BasicBlock, BasicBlock[]>();
  for (const block of blocks) {
    for (const successor of [block.next, block.taken]) {
      if (successor !== undefined && predecessors.get(successor)?.push(block) === undefined)
        predecessors.set(successor, [block]);
    }
  }
  const work = blocks.slice();
  for (let block = work.pop(); block !== undefined; block = work.pop()) {
    const live = block.live | (liveAfter(block) & ~block.overwritten);
    if (live === block.live) continue;
    block.live = live;
    for (const predecessor of predecessors.get(block) ?? []) work.push(predecessor);
  }
}

export function liveAfter({ next, taken, jumpsAnywhere }: BasicBlock): number {
  return jumpsAnywhere ? -1 : (next?.live ?? 0) | (taken?.live ?? 0);
}
