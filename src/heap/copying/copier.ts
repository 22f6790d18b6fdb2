// Cheney's algorithm. The copies between `scan` and `free` are the queue of objects whose fields still point at the old
// space, so there is no other work list. Once the two meet, all that has been reached is copied and up to date.
import { MB, Space, load32 } from '../../host/region.ts';
import { field } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp } from '../../targets/macro-assembler.ts';
import type { Tracer } from '../heap.ts';
import { type FieldLayout, Header, INTEGER_TAG, REFERENCE_SIZE } from '../layout.ts';
import { rootCells } from '../roots.ts';
import type { Area } from '../shared/area.ts';
import type { Scratch } from '../shared/memory-map.ts';
import type { ReferenceProcessor } from '../shared/references.ts';
import type { RootSet } from '../shared/root-set.ts';
import {
  COPY_STEP,
  FORWARDED,
  RoutineWriter,
  State,
  end,
  list,
  object,
  readState,
  result,
  runRoutine,
  shape,
  size,
  slot,
  spareRegisters,
  start,
  state,
  temporary,
  throwIfBadObject,
  writeState,
} from '../shared/routine.ts';

/** The addresses of each space: half of the heap's. */
export const SPACE_BYTES = 1406 * MB;

export class Copier implements Tracer {
  private readonly copySlots: number;

  constructor(
    private readonly references: ReferenceProcessor,
    scratch: Scratch,
    layout: FieldLayout,
  ) {
    this.copySlots = new CopierCode(scratch, layout).copySlots;
  }

  copy(roots: RootSet, from: Area, to: Area, clearsSoft: boolean): void {
    writeState(State.Condemned, from.start);
    writeState(State.SurvivorTop, to.start);
    runRoutine(this.copySlots, rootCells.start, rootCells.top);
    roots.trace(this.copySlots);
    this.references.process(this, clearsSoft);
    throwIfBadObject();
    to.setTop(readState(State.SurvivorTop));
    to.noteTouched(to.top + COPY_STEP);
  }

  isDying(source: number): boolean {
    const reference = load32(source);
    const offset = reference - readState(State.Condemned);
    return offset >= 0 && offset < SPACE_BYTES && (load32(reference + Header.Shape) & FORWARDED) === 0;
  }

  keepAlive(source: number): void {
    if (load32(source) >= Space.Heap) runRoutine(this.copySlots, source, source + REFERENCE_SIZE);
  }
}

const copy = result;
/** The object whose fields are being scanned. */
const holder = start;
const [condemned, scan, free] = spareRegisters;

class CopierCode extends RoutineWriter {
  /** Copies all that the slots from `start` to `end` reach. */
  readonly copySlots: number;

  constructor(scratch: Scratch, layout: FieldLayout) {
    super(layout);
    const { asm } = this;
    const [nextObject, array, weak, done] = [new Label(), new Label(), new Label(), new Label()];
    asm.load(Access.U32, condemned, state(State.Condemned));
    asm.load(Access.U32, free, state(State.SurvivorTop));
    asm.move(scan, free);
    asm.move(list, start);
    asm.move(slot, end);
    const slots = this.here();
    this.forEachSlot(nextObject, (next) => this.forward(next));

    asm.bind(nextObject);
    asm.branch(Condition.Equal, 4, scan, free, done);
    asm.move(object, scan);
    this.findHeader();
    asm.load(Access.U32, shape, field(object, Header.Shape));
    this.noteShapeReached();
    this.loadSize();
    asm.integer(IntegerOp.Add, 4, scan, size);
    asm.move(holder, object);
    this.branchOnKind(nextObject, array, weak);
    const fields = this.here();
    this.beginFields(holder);
    this.forEachField(holder, slot, nextObject, (next) => this.forward(next));

    asm.bind(array);
    this.loadElementRange(holder);
    asm.jump(slots);

    asm.bind(weak);
    this.discover(holder, scratch.discovered);
    asm.jump(fields);

    asm.bind(done);
    asm.store(Access.U32, state(State.SurvivorTop), free);
    asm.return();
    this.copySlots = this.finish('copy');
  }

  /** Points `slot` at the copy of its object, which is made now if there is none. */
  private forward(next: Label): void {
    const { asm } = this;
    const [moved, bad] = [new Label(), new Label()];
    asm.load(Access.U32, object, field(slot, 0));
    asm.move(temporary, object);
    asm.integer(IntegerOp.Sub, 4, temporary, condemned);
    asm.branchImm(Condition.AboveOrEqual, 4, temporary, SPACE_BYTES, next);
    asm.branchBits(Condition.NotEqual, object, INTEGER_TAG, next);
    this.loadShape(bad);
    asm.branchBits(Condition.NotEqual, shape, FORWARDED, moved);
    this.loadSize();
    asm.move(copy, free);
    asm.integer(IntegerOp.Add, 4, free, size);
    this.copyAndForward(copy);
    asm.store(Access.U32, field(slot, 0), copy);
    asm.jump(next);

    asm.bind(bad);
    asm.store(Access.U32, state(State.BadObject), object);
    asm.jump(next);

    asm.bind(moved);
    asm.loadAddress(copy, field(shape, -FORWARDED));
    asm.store(Access.U32, field(slot, 0), copy);
  }
}
