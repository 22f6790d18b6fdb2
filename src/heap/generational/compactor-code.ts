// The routines of a compaction. Their table holds, for each block, the new address of its first marked granule.
import { Space } from '../../host/region.ts';
import { type Address, type Register, element, field, pointee } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp } from '../../targets/macro-assembler.ts';
import { type FieldLayout, Header, INTEGER_TAG, OBJECT_ALIGNMENT } from '../layout.ts';
import { BLOCK_SIZE, GRANULE_SHIFT, emitBlockOf, emitGranuleOf, emitSeek, marksOf } from '../shared/mark-bits.ts';
import { type Scratch } from '../shared/memory-map.ts';
import {
  RoutineWriter,
  State,
  end,
  list,
  object,
  result,
  shape,
  size,
  slot,
  spareRegisters,
  stackTop,
  start,
  state,
  temporary,
} from '../shared/routine.ts';
import { emitRecordObjectStart } from './cards.ts';
import { HeapMap } from './heap-map.ts';

// A compaction needs no stack.
const table = stackTop;
const [block, marks, free] = spareRegisters;

function destinationOfBlock(): Address {
  return pointee(table, 0, block, 2);
}

/** Each routine works on the range from `start` to `end`. */
export class CompactorCode extends RoutineWriter {
  /** Returns the first unmarked address, or `end`. */
  readonly findDead: number;
  /** Gives the marked objects their places, from `State.OldTop` on, and advances that. */
  readonly plan: number;
  /** Returns the new address of the marked object at `start`. */
  readonly destinationOf: number;
  readonly updateSlots: number;
  /** Updates each marked object and moves it to `State.OldTop`, which it advances. */
  readonly slide: number;

  constructor(
    private readonly scratch: Scratch,
    layout: FieldLayout,
  ) {
    super(layout);
    this.findDead = this.emitFindDead();
    this.plan = this.emitPlan();
    this.destinationOf = this.emitDestinationOf();
    this.updateSlots = this.emitUpdateSlots();
    this.slide = this.emitSlide();
  }

  private openTable(): void {
    this.asm.moveLong(table, BigInt(this.scratch.work));
  }

  private emitFindDead(): number {
    const { asm } = this;
    const none = new Label();
    asm.move(object, start);
    emitSeek(asm, 'unmarked', block, marks, none);
    asm.move(end, object);
    asm.bind(none);
    asm.move(result, end);
    asm.return();
    return this.finish('find dead');
  }

  private emitPlan(): number {
    const { asm } = this;
    const done = new Label();
    this.openTable();
    asm.load(Access.U32, free, state(State.OldTop));
    asm.integerImm(IntegerOp.And, 4, start, -BLOCK_SIZE);
    const nextBlock = this.here();
    asm.branch(Condition.AboveOrEqual, 4, start, end, done);
    emitBlockOf(asm, block, start);
    asm.integerImm(IntegerOp.Add, 4, start, BLOCK_SIZE);
    asm.load(Access.U32, marks, marksOf(block));
    // The table's pages for dead ranges stay untouched.
    asm.branchImm(Condition.Equal, 4, marks, 0, nextBlock);
    asm.store(Access.U32, destinationOfBlock(), free);
    asm.countSetBits(marks);
    asm.loadAddress(free, element(free, marks, GRANULE_SHIFT, 0));
    asm.jump(nextBlock);
    asm.bind(done);
    asm.store(Access.U32, state(State.OldTop), free);
    asm.return();
    return this.finish('plan');
  }

  /** Replaces the address of a marked object by its new one. */
  private relocate(reference: Register): void {
    const { asm } = this;
    emitBlockOf(asm, block, reference);
    emitGranuleOf(asm, temporary, reference);
    // Shift out the marks above that of the object's header. That one is counted, and taken off again below.
    asm.integerImm(IntegerOp.Xor, 4, temporary, -1);
    asm.load(Access.U32, marks, marksOf(block));
    asm.integer(IntegerOp.Shl, 4, marks, temporary);
    asm.countSetBits(marks);
    asm.load(Access.U32, reference, destinationOfBlock());
    asm.loadAddress(reference, element(reference, marks, GRANULE_SHIFT, -OBJECT_ALIGNMENT));
  }

  private emitDestinationOf(): number {
    this.openTable();
    this.asm.move(result, start);
    this.relocate(result);
    this.asm.return();
    return this.finish('destination');
  }

  private updateSlot(unchanged: Label): void {
    const { asm } = this;
    const moves = new Label();
    asm.load(Access.U32, result, field(slot, 0));
    asm.branchMemory(Condition.AboveOrEqual, 4, result, state(State.SettledEnd), moves);
    asm.loadAddress(temporary, field(result, -Space.Heap));
    asm.branchImm(Condition.AboveOrEqual, 4, temporary, HeapMap.Old - Space.Heap, unchanged);
    asm.bind(moves);
    asm.branchBits(Condition.NotEqual, result, INTEGER_TAG, unchanged);
    this.relocate(result);
    asm.store(Access.U32, field(slot, 0), result);
  }

  private emitUpdateSlots(): number {
    const { asm } = this;
    const done = new Label();
    this.openTable();
    asm.move(list, start);
    asm.move(slot, end);
    this.forEachSlot(done, (next) => this.updateSlot(next));
    asm.bind(done);
    asm.return();
    return this.finish('update slots');
  }

  private emitSlide(): number {
    const { asm } = this;
    const done = new Label();
    this.openTable();
    asm.load(Access.U32, free, state(State.OldTop));
    asm.move(object, start);
    const nextObject = this.here();
    emitSeek(asm, 'marked', block, marks, done);
    this.findHeader();
    asm.load(Access.U32, shape, field(object, Header.Shape));
    this.loadSize();
    this.updateObject();
    this.backToStart(object);
    this.moveObject();
    asm.integer(IntegerOp.Add, 4, object, size);
    asm.jump(nextObject);
    asm.bind(done);
    asm.store(Access.U32, state(State.OldTop), free);
    asm.return();
    return this.finish('slide');
  }

  private updateObject(): void {
    const { asm } = this;
    const [array, weak, done] = [new Label(), new Label(), new Label()];
    this.branchOnKind(done, array, weak);
    const fields = this.here();
    this.beginFields(object);
    this.forEachField(object, slot, done, (next) => this.updateSlot(next));

    asm.bind(array);
    this.loadElementRange(object);
    this.forEachSlot(done, (next) => this.updateSlot(next));

    asm.bind(weak);
    this.loadReferentSlot(slot);
    this.updateSlot(fields);
    asm.jump(fields);
    asm.bind(done);
  }

  /** Moves `object` to `free`, and advances that. It goes upwards by granules, because the two may overlap. */
  private moveObject(): void {
    const { asm } = this;
    const [copy, offset, done] = [start, slot, new Label()];
    asm.move(copy, free);
    asm.integer(IntegerOp.Add, 4, free, size);
    asm.branch(Condition.Equal, 4, copy, object, done);
    emitRecordObjectStart(asm, copy, free);
    asm.moveInt(offset, 0);
    const again = this.here();
    asm.load(Access.I64, temporary, element(object, offset, 0, 0));
    asm.store(Access.I64, element(copy, offset, 0, 0), temporary);
    asm.integerImm(IntegerOp.Add, 4, offset, OBJECT_ALIGNMENT);
    asm.branch(Condition.Below, 4, offset, size, again);
    asm.bind(done);
  }
}
