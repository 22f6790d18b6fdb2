// What the interpreter's handlers are made of: its registers, the checks of kinds, allocation and exits.
// A handler changes the frame only once it can no longer fault, so the host can read the operands there.
import { CARD_DIRTY, CARD_SHIFT, Header } from '../../heap/layout.ts';
import { Context } from '../../host/context.ts';
import { Space } from '../../host/region.ts';
import { type Address, type Register, field, pointee } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../targets/macro-assembler.ts';
import { target } from '../../targets/target.ts';
import { Kind } from '../assembly/opcodes.ts';
import {
  CHARACTER_TAG,
  Frame,
  INTEGER_TAG,
  Info,
  Request,
  type Stubs,
  TAG_MASK,
  WORD_SHIFT,
} from '../runtime/layout.ts';
import type { Objects } from '../runtime/objects.ts';
import { Threaded } from './threaded-code.ts';

const { registers } = target;
export const { stack, thread, callee, result } = registers;
/** `pc` points into the threaded code. The others are free within a handler. */
export const [pc, temporary, shape, index] = registers.spare;
/** A handler starts with its sources in these. */
export const [first, second, third, size] = registers.arguments;

export class HandlerWriter {
  /** Stops the program at the present instruction. */
  protected readonly fault = new Label();

  constructor(
    protected readonly asm: MacroAssembler,
    protected readonly objects: Objects,
    protected readonly stubs: Stubs,
  ) {}

  /** A label bound at the present position. */
  protected here(): Label {
    const label = new Label();
    this.asm.bind(label);
    return label;
  }

  /** The word of the minivm register whose number lies at `number`. Changes `temporary`. */
  protected wordNamedAt(number: Address): Address {
    this.asm.load(Access.U8, temporary, number);
    return pointee(stack, 0, temporary, WORD_SHIFT);
  }

  protected loadSource(to: Register, position: number): void {
    this.asm.load(Access.U32, to, this.wordNamedAt(field(pc, Threaded.Sources + position)));
  }

  protected loadOperand(to: Register): void {
    this.asm.load(Access.U32, to, field(pc, Threaded.Operand));
  }

  protected storeTarget(from: Register): void {
    this.asm.store(Access.U32, this.wordNamedAt(field(pc, Threaded.Target)), from);
  }

  protected untag(register: Register): void {
    this.asm.integerImm(IntegerOp.Sar, 4, register, 1);
  }

  /** Turns a number into a word with `bits` bits of tag. */
  protected tag(register: Register, bits = 1, tag = INTEGER_TAG): void {
    this.asm.integerImm(IntegerOp.Shl, 4, register, bits);
    this.asm.integerImm(IntegerOp.Or, 4, register, tag);
  }

  protected loadShape(word: Register, notObject: Label): void {
    this.asm.branchBits(Condition.NotEqual, word, TAG_MASK, notObject);
    this.asm.load(Access.U32, shape, field(word, Header.Shape));
  }

  /** For an object, it leaves `shape` set. */
  protected branchUnless(kind: Kind, word: Register, otherwise: Label): void {
    const { asm } = this;
    if (kind === Kind.Any) return;
    if (kind === Kind.Integer) return asm.branchBits(Condition.Equal, word, INTEGER_TAG, otherwise);
    if (kind === Kind.Character) {
      asm.loadAddress(temporary, field(word, -CHARACTER_TAG));
      return asm.branchBits(Condition.NotEqual, temporary, TAG_MASK, otherwise);
    }
    this.loadShape(word, otherwise);
    if (kind !== Kind.Procedure)
      return asm.branchImm(Condition.NotEqual, 4, shape, this.objects.shapes[kind], otherwise);
    asm.load(Access.U32, temporary, field(shape, Info.Arities));
    asm.branchImm(Condition.Equal, 4, temporary, 0, otherwise);
  }

  /** Stores a word in an object that may be old. Changes `temporary`. */
  protected storeWord(to: Address, word: Register): void {
    const { asm } = this;
    asm.store(Access.U32, to, word);
    asm.loadAddress(temporary, to);
    asm.integerImm(IntegerOp.Shr, 4, temporary, CARD_SHIFT);
    asm.storeInt(Access.U8, field(temporary, Space.Cards), CARD_DIRTY);
  }

  protected savePosition(): void {
    this.asm.store(Access.U32, pointee(stack, Frame.Position), pc);
  }

  /** The host's answer is left in `result`. */
  protected exit(request: Request, operands: readonly Register[]): void {
    const { asm } = this;
    operands.forEach((operand, i) => asm.store(Access.U32, pointee(thread, Context.Operands + 8 * i), operand));
    this.savePosition();
    asm.callCode(this.stubs[request]);
    asm.load(Access.U32, result, pointee(thread, Context.Result));
  }

  /** Sets `result` to an object of `size` and `shape`; an array's length is in `index`. Sources must be loaded again. */
  protected allocate(): void {
    const { asm } = this;
    const [slow, done] = [new Label(), new Label()];
    asm.load(Access.U32, result, pointee(thread, Context.AllocationTop));
    asm.load(Access.U32, temporary, pointee(thread, Context.AllocationEnd));
    asm.integer(IntegerOp.Sub, 4, temporary, result);
    asm.branch(Condition.Above, 4, size, temporary, slow);
    asm.integer(IntegerOp.Add, 4, size, result);
    asm.store(Access.U32, pointee(thread, Context.AllocationTop), size);
    asm.store(Access.U32, field(result, Header.Shape), shape);
    asm.jump(done);
    asm.bind(slow);
    this.exit(Request.Allocate, [size, shape, index]);
    asm.bind(done);
  }

  /** Runs `body` as `counter` steps down to zero, from one below its value. */
  protected countingDown(counter: Register, body: () => void): void {
    const { asm } = this;
    const done = new Label();
    asm.branchImm(Condition.Equal, 4, counter, 0, done);
    const again = this.here();
    asm.integerImm(IntegerOp.Sub, 4, counter, 1);
    body();
    asm.branchImm(Condition.NotEqual, 4, counter, 0, again);
    asm.bind(done);
  }
}
