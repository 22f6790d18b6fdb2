// How a handler reaches the next one, in the three ways that Gagnon 2002, "A Portable Research Framework for the
// Execution of Java Bytecode", compares. Nothing else in a handler depends on the choice.
//
// The threaded modes keep one u32 in `Space.Threaded` for each byte of bytecode. Where the thesis translates a whole
// method before it runs, here zero means "not prepared" and a word is filled when execution gets there. The table is
// therefore only a cache: any instruction is a valid place to resume, and the snapshot leaves the table out.
import { metadata } from '../../../host/memory/arena.ts';
import { Space, store32, storePointer } from '../../../host/region.ts';
import { type Address, NO_REGISTER, type Register, element, field } from '../../../targets/address.ts';
import { Label } from '../../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../../targets/macro-assembler.ts';
import { target } from '../../../targets/target.ts';
import type { DispatchMode } from '../../options.ts';
import { vm } from '../../runtime/vm.ts';

const { result: RESULT, spare } = target.registers;
export const [POSITION, STACK_TOP] = spare;

/** Handlers are numbered by opcode, and those of the `wide` forms from here. */
export const WIDE_HANDLERS = 256;
export const HANDLER_COUNT: number = 2 * WIDE_HANDLERS;

/** Copying a block costs about as much as dispatching it this often. */
const RUNS_BEFORE_COPYING = 1000;

export function inBytecode(position: Register, offset: number): Address {
  return field(position, Space.Bytecode + offset);
}

export function threadedWordAt(position: number): number {
  return Space.Threaded + 4 * position;
}

const THREADED_WORD = element(NO_REGISTER, POSITION, 2, Space.Threaded);

/** What a dispatcher needs from the handler that it ends. */
export interface HandlerContext {
  slowPath(emit: () => void): Label;
  /** Has the host copy the block at `POSITION`. */
  requestSequence(): void;
}

/** Jumps through a table on the opcode. Each handler has a jump of its own, as a compiler's `switch` would not. */
export class SwitchDispatcher {
  /** The native address of each handler. */
  protected readonly table: number = metadata.allocate(8 * HANDLER_COUNT);

  constructor(protected readonly masm: MacroAssembler) {}

  setHandler(index: number, code: number): void {
    storePointer(this.table + 8 * index, code);
  }

  toHandler(index: Register, first = 0): void {
    this.masm.jumpIndirect(element(NO_REGISTER, index, 3, this.table + 8 * first));
  }

  /** Replaces the opcode of the instruction at `POSITION`. */
  rewrite(opcode: Register): void {
    this.masm.store(Access.U8, inBytecode(POSITION, 0), opcode);
  }

  /** Goes to the instruction at `POSITION`, which is in the same basic block as the last. */
  toInstruction(): void {
    this.masm.load(Access.U8, RESULT, inBytecode(POSITION, 0));
    this.toHandler(RESULT);
  }

  /** Goes to the instruction at `POSITION` after a transfer of control. */
  toBlock(_handler: HandlerContext): void {
    this.toInstruction();
  }
}

/** An instruction's word is its handler's address, counted from a stub that fills the word in. Zero so runs that stub. */
class DirectDispatcher extends SwitchDispatcher {
  private readonly wordsByOpcode = metadata.allocate(4 * HANDLER_COUNT);
  private readonly preparer = vm.stubs.define('instruction preparation', (masm) => {
    const [opcode, word] = target.registers.arguments;
    masm.load(Access.U8, opcode, inBytecode(POSITION, 0));
    masm.load(Access.U32, word, element(NO_REGISTER, opcode, 2, this.wordsByOpcode));
    masm.store(Access.U32, THREADED_WORD, word);
    masm.jumpIndirect(element(NO_REGISTER, opcode, 3, this.table));
  });

  override setHandler(index: number, code: number): void {
    super.setHandler(index, code);
    store32(this.wordsByOpcode + 4 * index, code - this.preparer);
  }

  override rewrite(opcode: Register): void {
    super.rewrite(opcode);
    this.masm.storeInt(Access.U32, THREADED_WORD, 0);
  }

  override toInstruction(): void {
    this.masm.load(Access.U32, RESULT, THREADED_WORD);
    this.masm.jumpPastCode(this.preparer, RESULT);
  }
}

/**
 * The word of a block's first instruction is the address of its sequence: see sequences.ts. Until there is
 * one, the word counts the block's runs, and the bytecode itself serves as the preparation sequence.
 */
class InlineDispatcher extends SwitchDispatcher {
  override toBlock(handler: HandlerContext): void {
    const { masm } = this;
    const unpublished = handler.slowPath(() => {
      const hot = new Label();
      masm.integerImm(IntegerOp.Add, 4, RESULT, 1);
      masm.store(Access.U32, THREADED_WORD, RESULT);
      masm.branchImm(Condition.Above, 4, RESULT, RUNS_BEFORE_COPYING, hot);
      this.toInstruction();
      masm.bind(hot);
      handler.requestSequence();
      this.toInstruction();
    });
    masm.load(Access.U32, RESULT, THREADED_WORD);
    masm.branchImm(Condition.Below, 4, RESULT, Space.Sequences, unpublished);
    masm.jumpPastCode(0, RESULT);
  }
}

export function createDispatcher(mode: DispatchMode, masm: MacroAssembler): SwitchDispatcher {
  return new { switch: SwitchDispatcher, direct: DirectDispatcher, inline: InlineDispatcher }[mode](masm);
}
