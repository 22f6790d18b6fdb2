// The control flow of one method's bytecode: its blocks in reverse postorder, and its loops.
//
// A stretch of bytecode may become several blocks. A subroutine is copied for each chain of `jsr`s that reaches it.
// And when the method is entered at an inner loop, the rest of each enclosing loop is copied, so that the loops nest as
// they do from the normal entry.
import type { CodeAttribute, ExceptionHandler } from '../classfile/attributes.ts';
import { u2At } from '../classfile/byte-reader.ts';
import {
  branchTarget,
  endsBlock,
  instructionLength,
  isSubroutineCall,
  isSubroutineReturn,
  markJumpTargets,
  operationAt,
  successorsOf,
} from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';

/** Thrown when a method is left to the lower tiers on purpose. */
export class Declined extends Error {}

/** Copies may make a method this many times longer, plus the allowance. */
const MOST_GROWTH = 4;
const GROWTH_ALLOWANCE = 2000;

const NO_HANDLERS: ExceptionHandler[] = [];

/** What tells one copy of the bytecode from another. */
class Copy {
  readonly blocks = new Map<number, FlowBlock>();

  constructor(
    /** A jump to before this index enters an enclosing loop, and so another copy. */
    readonly loopStart: number,
    /** In a subroutine: the copy that called it, and the index of the `jsr`. */
    readonly caller: Copy | null,
    readonly jsr: number,
  ) {}
}

export interface FlowHandler {
  /** A constant-pool index, or 0 to catch everything. */
  readonly catchType: number;
  readonly block: FlowBlock;
}

export class FlowBlock {
  /** The place in reverse postorder. */
  index = -1;
  /** The bytecode index of each instruction. */
  readonly instructions: number[] = [];
  /** A conditional branch has its target first. A switch has its default first, and each target once. */
  readonly successors: FlowBlock[] = [];
  /** Those that cover the block, in the order in which they are tried. */
  readonly handlers: FlowHandler[] = [];
  readonly predecessors: FlowBlock[] = [];
  /** For a block that a cycle returns to, the blocks of that cycle, in order. */
  loop: FlowBlock[] | null = null;

  constructor(
    readonly start: number,
    readonly copy: Copy,
  ) {}
}

export class Flow {
  /** The first is the entry. */
  readonly blocks: FlowBlock[] = [];
  /** Whether some cycle can be entered at more than one block. */
  isIrreducible = false;
  /** The highest index of a block in a cycle, or -1. */
  lastInLoop = -1;
  hasMonitors = false;
  private readonly code: Uint8Array;
  /** By bytecode index: the handlers that cover it. Empty if there are none at all. */
  private readonly handlersAt: ExceptionHandler[][];
  private readonly starts: Uint8Array;
  private readonly loopCopies = new Map<number, Copy>();

  private bytesLeft: number;

  constructor(attribute: CodeAttribute, entry: number) {
    this.code = attribute.bytes;
    this.handlersAt = indexHandlers(attribute);
    this.bytesLeft = MOST_GROWTH * this.code.length + GROWTH_ALLOWANCE;
    this.starts = markJumpTargets(this.code, attribute.handlers);
    for (const { start, end } of attribute.handlers) this.starts[start] = this.starts[end] = 1;
    this.order(this.blockAt(entry, new Copy(entry, null, -1)));
    for (const block of this.blocks) {
      if (block.predecessors.some((other) => other.index >= block.index)) this.collectLoop(block);
    }
  }

  private blockAt(start: number, copy: Copy): FlowBlock {
    if (start < copy.loopStart && copy.caller === null) {
      if (!this.loopCopies.has(start)) this.loopCopies.set(start, new Copy(start, null, -1));
      copy = this.loopCopies.get(start)!;
    }
    let block = copy.blocks.get(start);
    if (block === undefined) copy.blocks.set(start, (block = new FlowBlock(start, copy)));
    return block;
  }

  /** A depth-first search that decodes each block as it finds it. Later bytecode is visited first, and so comes last. */
  private order(entry: FlowBlock): void {
    const stack = [{ block: entry, targets: this.decode(entry) }];
    while (stack.length > 0) {
      const { block, targets } = stack[stack.length - 1];
      const target = targets.pop();
      if (target === undefined) {
        this.blocks.push(block);
        stack.pop();
        continue;
      }
      target.predecessors.push(block);
      if (target.instructions.length === 0) stack.push({ block: target, targets: this.decode(target) });
    }
    this.blocks.reverse().forEach((block, index) => (block.index = index));
  }

  /** Returns every block that this one leads to. */
  private decode(block: FlowBlock): FlowBlock[] {
    const { code } = this;
    let bci: number;
    let next = block.start;
    do {
      bci = next;
      block.instructions.push(bci);
      if (code[bci] === Opcode.monitorenter) this.hasMonitors = true;
      next = bci + instructionLength(code, bci);
    } while (!endsBlock(code, bci) && this.starts[next] === 0);
    this.bytesLeft -= next - block.start;
    if (this.bytesLeft < 0) throw new Declined('too many copies of subroutines or loops');

    this.findSuccessors(block, bci);
    const targets = block.successors.slice();
    for (const { start, end, handler, catchType } of this.handlersAt.at(block.start) ?? NO_HANDLERS) {
      block.handlers.push({ catchType, block: this.blockAt(handler, this.copyForHandler(block.copy, start, end)) });
      targets.push(block.handlers[block.handlers.length - 1].block);
    }
    return targets.length > 1 ? targets.sort((a, b) => a.start - b.start) : targets;
  }

  /** A handler that also covers a `jsr` lies outside that subroutine. */
  private copyForHandler(copy: Copy, start: number, end: number): Copy {
    while (copy.caller !== null && copy.jsr >= start && copy.jsr < end) copy = copy.caller;
    return copy;
  }

  private findSuccessors(block: FlowBlock, bci: number): void {
    const { code } = this;
    const { copy, successors } = block;
    const opcode: Opcode = code[bci];
    if (isSubroutineCall(opcode)) {
      successors.push(this.blockAt(branchTarget(code, bci), this.copyForSubroutine(block, bci)));
    } else if (isSubroutineReturn(code, bci)) {
      successors.push(this.returnTarget(copy, bci));
    } else {
      for (const target of successorsOf(code, bci)) successors.push(this.blockAt(target, copy));
    }
  }

  private copyForSubroutine(block: FlowBlock, jsr: number): Copy {
    // A subroutine cannot call itself, so one that is met again was left by a jump. Its copy serves again.
    for (let copy: Copy | null = block.copy; copy !== null; copy = copy.caller) if (copy.jsr === jsr) return copy;
    return new Copy(0, block.copy, jsr);
  }

  /** `ret` ends the innermost subroutine that began by storing its return address in the same local. */
  private returnTarget(copy: Copy, ret: number): FlowBlock {
    const { code } = this;
    for (; copy.caller !== null; copy = copy.caller) {
      const first = branchTarget(code, copy.jsr);
      if (!isReferenceStore(code, first) || localIndex(code, first) !== localIndex(code, ret)) continue;
      return this.blockAt(copy.jsr + instructionLength(code, copy.jsr), copy.caller);
    }
    throw new Declined('a ret whose subroutine cannot be told');
  }

  /** Walks backwards from the edges that return to the header. Passing the header by means a second entry. */
  private collectLoop(header: FlowBlock): void {
    const members = new Set([header]);
    const work = header.predecessors.filter((block) => block.index >= header.index);
    for (let block = work.pop(); block !== undefined; block = work.pop()) {
      if (block.index < header.index) this.isIrreducible = true;
      if (block.index < header.index || members.has(block)) continue;
      members.add(block);
      for (const predecessor of block.predecessors) work.push(predecessor);
    }
    header.loop = [...members].sort((a, b) => a.index - b.index);
    this.lastInLoop = Math.max(this.lastInLoop, header.loop[header.loop.length - 1].index);
  }
}

/** The indices between two neighbouring ends of ranges share one list, so a handler is added once for each such stretch. */
function indexHandlers({ bytes, handlers }: CodeAttribute): ExceptionHandler[][] {
  if (handlers.length === 0) return [];
  const ends = [...new Set([0, ...handlers.flatMap(({ start, end }) => [start, end])])].sort((a, b) => a - b);
  const stretchAt = new Map(ends.map((bci, i) => [bci, i]));
  const handlersAt = new Array<ExceptionHandler[]>(bytes.length);
  ends.forEach((bci, i) => handlersAt.fill([], bci, ends[i + 1]));
  for (const handler of handlers) {
    for (let i = stretchAt.get(handler.start)!; ends[i] < handler.end; i++) handlersAt[ends[i]].push(handler);
  }
  return handlersAt;
}

/** The local that a load, a store, `iinc` or `ret` names. */
export function localIndex(code: Uint8Array, bci: number): number {
  const opcode: Opcode = code[bci];
  if (opcode >= Opcode.iload_0 && opcode <= Opcode.aload_3) return (opcode - Opcode.iload_0) & 3;
  if (opcode >= Opcode.istore_0 && opcode <= Opcode.astore_3) return (opcode - Opcode.istore_0) & 3;
  return opcode === Opcode.wide ? u2At(code, bci + 2) : code[bci + 1];
}

export function isReferenceLoad(code: Uint8Array, bci: number): boolean {
  const opcode = operationAt(code, bci);
  return opcode === Opcode.aload || (opcode >= Opcode.aload_0 && opcode <= Opcode.aload_3);
}

export function isReferenceStore(code: Uint8Array, bci: number): boolean {
  const opcode = operationAt(code, bci);
  return opcode === Opcode.astore || (opcode >= Opcode.astore_0 && opcode <= Opcode.astore_3);
}
