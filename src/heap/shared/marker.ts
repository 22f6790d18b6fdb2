// Marks what is live in the whole heap, depth first from a stack of objects.
// The granule of an object's header is marked when it is stacked, and the rest when it is scanned.
import { Space, load32 } from '../../host/region.ts';
import { element, field } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp } from '../../targets/macro-assembler.ts';
import type { Tracer } from '../heap.ts';
import { type FieldLayout, INTEGER_TAG, REFERENCE_SIZE } from '../layout.ts';
import { rootCells } from '../roots.ts';
import { emitBlockOf, emitGranuleOf, isMarked, marksOf } from '../shared/mark-bits.ts';
import type { Scratch } from './memory-map.ts';
import type { ReferenceProcessor } from './references.ts';
import type { RootSet } from './root-set.ts';
import {
  RoutineWriter,
  State,
  end,
  list,
  object,
  result,
  runRoutine,
  size,
  slot,
  spareRegisters,
  start,
  state,
  temporary,
  throwIfBadObject,
} from './routine.ts';
import { WorkList } from './work-list.ts';

export class Marker implements Tracer {
  private readonly code: MarkerCode;

  constructor(
    private readonly references: ReferenceProcessor,
    scratch: Scratch,
    layout: FieldLayout,
  ) {
    this.code = new MarkerCode(scratch, layout);
  }

  mark(roots: RootSet, clearSoft: boolean): void {
    runRoutine(this.code.markSlots, rootCells.start, rootCells.top);
    roots.trace(this.code.markSlots);
    this.references.process(this, clearSoft);
    throwIfBadObject();
  }

  isDying(source: number): boolean {
    const reference = load32(source);
    return reference >= Space.Heap && !isMarked(reference);
  }

  keepAlive(source: number): void {
    if (this.isDying(source)) runRoutine(this.code.markSlots, source, source + REFERENCE_SIZE);
  }
}

const child = result;
const [block, marks, mask] = spareRegisters;

class MarkerCode extends RoutineWriter {
  private readonly work: WorkList;
  /** Marks all that the slots from `start` to `end` reach. */
  readonly markSlots: number;

  constructor(scratch: Scratch, layout: FieldLayout) {
    super(layout);
    const { asm } = this;
    const [stacked, array, weak, bad, empty] = [new Label(), new Label(), new Label(), new Label(), new Label()];
    this.work = new WorkList(asm, scratch.work);
    this.work.open();
    asm.move(list, start);
    asm.move(slot, end);
    this.forEachSlot(stacked, (next) => this.pushIfUnmarked(next));

    asm.bind(stacked);
    const nextObject = this.work.drain(child, (to) => asm.move(to, child), empty);
    this.loadShape(bad);
    this.noteShapeReached();
    this.loadSize();
    this.backToStart(object);
    this.markGranules();
    this.onToHeader(object);
    this.branchOnKind(nextObject, array, weak);
    const fields = this.here();
    this.beginFields(object);
    this.forEachField(object, slot, nextObject, (next) => this.pushIfUnmarked(next));

    asm.bind(array);
    this.loadElementRange(object);
    this.forEachSlot(nextObject, (next) => this.pushIfUnmarked(next));

    asm.bind(weak);
    this.discover(object, scratch.discovered);
    asm.jump(fields);

    asm.bind(bad);
    asm.store(Access.U32, state(State.BadObject), object);
    asm.bind(empty);
    asm.return();
    this.markSlots = this.finish('mark');
  }

  /** Marks the header's granule in the object that `slot` points at, and stacks it. */
  private pushIfUnmarked(otherwise: Label): void {
    const { asm } = this;
    asm.load(Access.U32, child, field(slot, 0));
    asm.branchImm(Condition.Below, 4, child, Space.Heap, otherwise);
    asm.branchBits(Condition.NotEqual, child, INTEGER_TAG, otherwise);
    emitBlockOf(asm, block, child);
    emitGranuleOf(asm, temporary, child);
    asm.moveInt(mask, 1);
    asm.integer(IntegerOp.Shl, 4, mask, temporary);
    asm.load(Access.U32, marks, marksOf(block));
    asm.integer(IntegerOp.Or, 4, mask, marks);
    asm.branch(Condition.Equal, 4, mask, marks, otherwise);
    asm.store(Access.U32, marksOf(block), mask);
    this.work.push(child);
  }

  /** Marks `size` bytes from `object`. */
  private markGranules(): void {
    const { asm } = this;
    const [lastByte, lastBlock, inLastBlock] = [slot, list, new Label()];
    asm.loadAddress(lastByte, element(object, size, 0, -1));
    emitBlockOf(asm, block, object);
    emitBlockOf(asm, lastBlock, lastByte);
    emitGranuleOf(asm, temporary, object);
    asm.moveInt(mask, -1);
    asm.integer(IntegerOp.Shl, 4, mask, temporary);

    const again = this.here();
    asm.branch(Condition.Equal, 4, block, lastBlock, inLastBlock);
    this.addMarks();
    asm.moveInt(mask, -1);
    asm.integerImm(IntegerOp.Add, 4, block, 1);
    asm.jump(again);

    // Take out of the mask the granules above the last.
    asm.bind(inLastBlock);
    emitGranuleOf(asm, temporary, lastByte);
    asm.moveInt(marks, -2);
    asm.integer(IntegerOp.Shl, 4, marks, temporary);
    asm.integer(IntegerOp.Xor, 4, mask, marks);
    this.addMarks();
  }

  private addMarks(): void {
    this.asm.load(Access.U32, marks, marksOf(block));
    this.asm.integer(IntegerOp.Or, 4, marks, mask);
    this.asm.store(Access.U32, marksOf(block), marks);
  }
}
