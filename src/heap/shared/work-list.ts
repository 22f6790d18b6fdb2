// The work list of both tracers: a stack, with a short queue in front of it to hide cache misses. It follows Cher,
// Hosking and Vijaykumar 2004, "Software Prefetching for Mark-Sweep Garbage Collection: Hardware Analysis and Software
// Redesign". An object is prefetched when it enters the queue, and handled when it leaves. Unlike in theirs, one that
// lies near the previous object skips the queue, so that objects that were allocated together are copied together.
// The list is empty between routines.
import { type Address, NO_REGISTER, type Register, element, field, pointee } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../targets/macro-assembler.ts';
import { Table } from '../shared/memory-map.ts';
import { State, end, list, object, stackTop, start, temporary } from '../shared/routine.ts';

/** A power of two. */
const QUEUE_LENGTH = 16;
const NEAR_BYTES = 256;
const CACHE_LINE = 64;

// These count entries, and take the place of a routine's arguments once it starts to drain.
const [queueHead, queueTail] = [start, end];

export class WorkList {
  constructor(
    private readonly asm: MacroAssembler,
    private readonly nativeAddress: number,
  ) {}

  /** A zero marks the stack's bottom, and `stackTop` points at its newest entry. */
  open(): void {
    this.asm.moveLong(stackTop, BigInt(this.nativeAddress));
    this.asm.storeInt(Access.U32, pointee(stackTop, 0), 0);
  }

  push(entry: Register): void {
    this.asm.integerImm(IntegerOp.Add, 8, stackTop, 4);
    this.asm.store(Access.U32, pointee(stackTop, 0), entry);
  }

  branchIfFewerThan(entries: number, target: Label): void {
    this.asm.moveLong(temporary, BigInt(this.nativeAddress + entries * 4));
    this.asm.branch(Condition.Below, 8, stackTop, temporary, target);
  }

  /**
   * The top of a loop that empties the list: sets `entry`, and `object` to what `loadObject` makes of it. Returns the
   * label that takes the next. Changes `start`, `end` and `list`.
   */
  drain(entry: Register, loadObject: (to: Register) => void, empty: Label): Label {
    const { asm } = this;
    const [next, stackEmpty, dequeue, taken] = [new Label(), new Label(), new Label(), new Label()];
    const candidate = list;
    asm.moveInt(queueHead, 0);
    asm.moveInt(queueTail, 0);
    asm.moveInt(object, 0);
    asm.jump(next);

    asm.bind(stackEmpty);
    asm.branch(Condition.NotEqual, 4, queueHead, queueTail, dequeue);
    asm.jump(empty);

    const far = new Label();
    asm.bind(far);
    asm.prefetch(field(candidate, 0));
    asm.prefetch(field(candidate, CACHE_LINE));
    asm.store(Access.U32, this.advance(queueTail), entry);
    asm.move(temporary, queueTail);
    asm.integer(IntegerOp.Sub, 4, temporary, queueHead);
    asm.branchImm(Condition.Below, 4, temporary, QUEUE_LENGTH, next);
    asm.bind(dequeue);
    asm.load(Access.U32, entry, this.advance(queueHead));
    loadObject(candidate);
    asm.jump(taken);

    asm.bind(next);
    asm.load(Access.U32, entry, pointee(stackTop, 0));
    asm.branchImm(Condition.Equal, 4, entry, 0, stackEmpty);
    asm.integerImm(IntegerOp.Sub, 8, stackTop, 4);
    loadObject(candidate);
    asm.loadAddress(temporary, field(candidate, NEAR_BYTES));
    asm.integer(IntegerOp.Sub, 4, temporary, object);
    asm.branchImm(Condition.Above, 4, temporary, 2 * NEAR_BYTES, far);
    asm.bind(taken);
    asm.move(object, candidate);
    return next;
  }

  /** Steps one end of the queue, and gives the entry that it stood at. */
  private advance(counter: Register): Address {
    this.asm.move(temporary, counter);
    this.asm.integerImm(IntegerOp.And, 4, temporary, QUEUE_LENGTH - 1);
    this.asm.integerImm(IntegerOp.Add, 4, counter, 1);
    return element(NO_REGISTER, temporary, 2, Table.State + State.Queue);
  }
}
