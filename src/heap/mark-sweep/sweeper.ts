// The sweep. It reads only the mark bitmap, in which a stretch of clear bits is a free run, so it never visits a dead
// object and neighbours merge by themselves. Each list comes out in the order of addresses.
import { store32 } from '../../host/region.ts';
import { NO_REGISTER, element, field } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp } from '../../targets/macro-assembler.ts';
import type { FieldLayout } from '../layout.ts';
import { type Area, POISON } from '../shared/area.ts';
import { clearMarks, emitSeek } from '../shared/mark-bits.ts';
import {
  RoutineWriter,
  State,
  end,
  list,
  object,
  readState,
  result,
  runRoutine,
  size,
  slot,
  spareRegisters,
  start,
  state,
  temporary,
} from '../shared/routine.ts';
import { HEADS, LIST_COUNT, Run, TAILS } from './free-lists.ts';

const run = start;
const freeBytes = result;
const [block, marks] = spareRegisters;

export class Sweeper extends RoutineWriter {
  /** Lists the runs from `start` to `end`, and returns their bytes. One that reaches `end` goes to `State.OldTop`. */
  private readonly listRuns: number;

  constructor(layout: FieldLayout) {
    super(layout);
    const { asm } = this;
    const [full, done] = [new Label(), new Label()];
    asm.moveInt(freeBytes, 0);
    asm.move(object, start);
    const next = this.here();
    emitSeek(asm, 'unmarked', block, marks, full);
    asm.move(run, object);
    emitSeek(asm, 'marked', block, marks, done);
    asm.move(size, object);
    asm.integer(IntegerOp.Sub, 4, size, run);
    asm.integer(IntegerOp.Add, 4, freeBytes, size);
    asm.branchImm(Condition.Below, 4, size, Run.Size, next);
    this.appendRun();
    asm.jump(next);

    asm.bind(full);
    asm.move(run, end);
    asm.bind(done);
    asm.store(Access.U32, state(State.OldTop), run);
    asm.return();
    this.listRuns = this.finish('sweep');
  }

  /** Builds the free lists anew, lowers the area's top to its last live object, and returns the live bytes. */
  sweep(area: Area): number {
    for (let offset = 0; offset < 4 * LIST_COUNT; offset += 4) {
      store32(HEADS + offset, 0);
      store32(TAILS + offset, HEADS + offset);
    }
    const free = runRoutine(this.listRuns, area.start, area.top);
    clearMarks();
    area.setTop(readState(State.OldTop));
    return area.usedBytes - free;
  }

  /** Appends `run`, of `size` bytes, to its list. */
  private appendRun(): void {
    const { asm } = this;
    asm.storeInt(Access.U32, field(run, Run.Poison), POISON);
    asm.storeInt(Access.U32, field(run, Run.Next), 0);
    asm.store(Access.U32, field(run, Run.Length), size);
    asm.moveInt(list, 0);
    const halve = this.here();
    asm.integerImm(IntegerOp.Add, 4, list, 1);
    asm.integerImm(IntegerOp.Shr, 4, size, 1);
    asm.branchImm(Condition.Above, 4, size, 1, halve);

    const tail = element(NO_REGISTER, list, 2, TAILS);
    asm.load(Access.U32, slot, tail);
    asm.store(Access.U32, field(slot, 0), run);
    asm.loadAddress(temporary, field(run, Run.Next));
    asm.store(Access.U32, tail, temporary);
  }
}
