// The routines of a minor collection. The work list holds slots that point at condemned objects, each slot once.
import { element, field } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp } from '../../targets/macro-assembler.ts';
import {
  CARD_DIRTY,
  CARD_SHIFT,
  type FieldLayout,
  Header,
  INTEGER_TAG,
  REFERENCE_SIZE,
  Shape,
  ShapeKind,
} from '../layout.ts';
import { type Scratch } from '../shared/memory-map.ts';
import {
  FORWARDED,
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
  start,
  state,
  temporary,
} from '../shared/routine.ts';
import { WorkList } from '../shared/work-list.ts';
import { CARD_CLEAN, CARD_SIZE, cardAt, emitRecordObjectStart, startEntryAt } from './cards.ts';
import { HeapMap } from './heap-map.ts';

/** Eden and one survivor space. */
export const CONDEMNED_BYTES = HeapMap.Old - HeapMap.Eden;

/** Cards are scanned at most this many at a time, so their slots are still in the cache when they are popped. */
const LONGEST_RUN = 32;
/** Slots from cards wait until there are this many, so that their cache misses overlap. */
const BATCH = 256;

const copy = result;
const [condemned, survivorTop, oldTop] = spareRegisters;

export class ScavengerCode extends RoutineWriter {
  private readonly work: WorkList;
  private readonly drain: number;
  /** Copies all that the slots from `start` to `end` reach. */
  readonly scanSlots: number;
  /** The same for the slots on the dirty cards of the old space, which lies from `start` to `end`. */
  readonly scanCards: number;

  constructor(
    private readonly scratch: Scratch,
    layout: FieldLayout,
  ) {
    super(layout);
    this.work = new WorkList(this.asm, scratch.work);
    this.drain = this.emitDrain();
    this.scanSlots = this.emitScanSlots();
    this.scanCards = this.emitScanCards();
  }

  private enter(): void {
    this.work.open();
    this.asm.load(Access.U32, condemned, state(State.Condemned));
    this.asm.load(Access.U32, survivorTop, state(State.SurvivorTop));
    this.asm.load(Access.U32, oldTop, state(State.OldTop));
  }

  private leave(): void {
    this.asm.store(Access.U32, state(State.SurvivorTop), survivorTop);
    this.asm.store(Access.U32, state(State.OldTop), oldTop);
    this.asm.return();
  }

  private branchUnlessCondemned(otherwise: Label): void {
    const { asm } = this;
    asm.load(Access.U32, temporary, field(slot, 0));
    asm.integer(IntegerOp.Sub, 4, temporary, condemned);
    asm.branchImm(Condition.AboveOrEqual, 4, temporary, CONDEMNED_BYTES, otherwise);
    asm.branchBits(Condition.NotEqual, temporary, INTEGER_TAG, otherwise);
  }

  private pushIfCondemned(otherwise: Label): void {
    this.branchUnlessCondemned(otherwise);
    this.work.push(slot);
  }

  private emitScanSlots(): number {
    const { asm } = this;
    const stacked = new Label();
    this.enter();
    asm.move(list, start);
    asm.move(slot, end);
    this.forEachSlot(stacked, (next) => this.pushIfCondemned(next));
    asm.bind(stacked);
    asm.callCode(this.drain);
    this.leave();
    return this.finish('scavenge slots');
  }

  /** The copying loop, which runs until the work list is empty. */
  private emitDrain(): number {
    const { asm } = this;
    const [moved, bad, empty] = [new Label(), new Label(), new Label()];
    const nextSlot = this.work.drain(slot, (to) => asm.load(Access.U32, to, field(slot, 0)), empty);
    this.loadShape(bad);
    asm.branchBits(Condition.NotEqual, shape, FORWARDED, moved);
    this.loadSize();
    this.placeCopy();
    this.copyAndForward(copy);
    this.updateSlot();
    this.scanCopy(nextSlot);

    asm.bind(moved);
    asm.loadAddress(copy, field(shape, -FORWARDED));
    this.updateSlot();
    asm.jump(nextSlot);

    asm.bind(bad);
    asm.store(Access.U32, state(State.BadObject), object);
    asm.jump(nextSlot);
    asm.bind(empty);
    asm.return();
    return this.finish('scavenge');
  }

  /** Sets `copy`: in the survivor space if `object` comes from eden and there is room, or else in the old space. */
  private placeCopy(): void {
    const { asm } = this;
    const [promote, done] = [new Label(), new Label()];
    asm.loadAddress(temporary, field(object, -HeapMap.Eden));
    asm.branchImm(Condition.AboveOrEqual, 4, temporary, HeapMap.HighSurvivor - HeapMap.Eden, promote);
    asm.loadAddress(temporary, element(survivorTop, size, 0, 0));
    asm.branchMemory(Condition.Above, 4, temporary, state(State.SurvivorEnd), promote);
    asm.move(copy, survivorTop);
    asm.move(survivorTop, temporary);
    asm.jump(done);
    asm.bind(promote);
    asm.move(copy, oldTop);
    asm.integer(IntegerOp.Add, 4, oldTop, size);
    emitRecordObjectStart(asm, copy, oldTop);
    asm.bind(done);
  }

  /** Points `slot` at `copy`. An old slot that still points into the nursery gets a dirty card. */
  private updateSlot(): void {
    const { asm } = this;
    const done = new Label();
    asm.store(Access.U32, field(slot, 0), copy);
    asm.branchImm(Condition.AboveOrEqual, 4, copy, HeapMap.Old, done);
    asm.branchImm(Condition.Below, 4, slot, HeapMap.Old, done);
    asm.integerImm(IntegerOp.Shr, 4, slot, CARD_SHIFT);
    asm.storeInt(Access.U8, cardAt(slot), CARD_DIRTY);
    asm.bind(done);
  }

  private scanCopy(done: Label): void {
    const { asm } = this;
    const [array, weak] = [new Label(), new Label()];
    this.branchOnKind(done, array, weak);
    const fields = this.here();
    this.beginFields(copy);
    this.forEachField(copy, slot, done, (next) => this.pushIfCondemned(next));

    asm.bind(array);
    this.loadElementRange(copy);
    this.forEachSlot(done, (next) => this.pushIfCondemned(next));

    asm.bind(weak);
    this.discover(copy, this.scratch.discovered);
    asm.jump(fields);
  }

  /** Cleans and scans each run of dirty cards. Copying dirties again those that still point into the nursery. */
  private emitScanCards(): number {
    const { asm } = this;
    const [done, bad] = [new Label(), new Label()];
    this.enter();
    asm.store(Access.U32, state(State.CardScanEnd), end);
    const nextRun = this.here();
    asm.load(Access.U32, end, state(State.CardScanEnd));
    asm.branch(Condition.AboveOrEqual, 4, start, end, done);
    this.findDirtyCard(done);
    this.claimRun();
    this.pushRun(bad);
    asm.move(start, end);
    this.work.branchIfFewerThan(BATCH, nextRun);
    asm.store(Access.U32, state(State.CardScanNext), end);
    asm.callCode(this.drain);
    asm.load(Access.U32, start, state(State.CardScanNext));
    asm.jump(nextRun);

    asm.bind(bad);
    asm.store(Access.U32, state(State.BadObject), object);
    asm.bind(done);
    asm.callCode(this.drain);
    this.leave();
    return this.finish('scavenge cards');
  }

  /** Advances `start` to the first dirty card below `end`, and sets `slot` to its number. */
  private findDirtyCard(none: Label): void {
    const { asm } = this;
    const [card, lastCard, found] = [slot, list, new Label()];
    asm.move(card, start);
    asm.integerImm(IntegerOp.Shr, 4, card, CARD_SHIFT);
    asm.loadAddress(lastCard, field(end, -1));
    asm.integerImm(IntegerOp.Shr, 4, lastCard, CARD_SHIFT);
    // Eight cards at a time.
    const again = this.here();
    asm.load(Access.I64, temporary, cardAt(card));
    asm.branchImm(Condition.NotEqual, 8, temporary, 0, found);
    asm.integerImm(IntegerOp.Add, 4, card, 8);
    asm.branch(Condition.BelowOrEqual, 4, card, lastCard, again);
    asm.jump(none);

    asm.bind(found);
    asm.lowestSetBit(8, temporary);
    asm.integerImm(IntegerOp.Shr, 4, temporary, 3);
    asm.integer(IntegerOp.Add, 4, card, temporary);
    asm.branch(Condition.Above, 4, card, lastCard, none);
    asm.move(start, card);
    asm.integerImm(IntegerOp.Shl, 4, start, CARD_SHIFT);
  }

  /** Cleans the dirty cards from number `slot` on, lowers `end` to where they stop, and sets `object` to their first. */
  private claimRun(): void {
    const { asm } = this;
    const [card, runEnd, done] = [slot, list, new Label()];
    asm.load(Access.U32, object, startEntryAt(card));
    asm.move(runEnd, start);
    const again = this.here();
    asm.integerImm(IntegerOp.Add, 4, runEnd, CARD_SIZE);
    // Promoted objects share the last, partial card and may have dirtied it already, so it is never cleaned.
    asm.branch(Condition.Above, 4, runEnd, end, done);
    asm.storeInt(Access.U8, cardAt(card), CARD_CLEAN);
    asm.integerImm(IntegerOp.Add, 4, card, 1);
    const stop = new Label();
    asm.load(Access.U8, temporary, cardAt(card));
    asm.branchImm(Condition.Equal, 4, temporary, CARD_CLEAN, stop);
    asm.branchBits(Condition.NotEqual, card, LONGEST_RUN - 1, again);
    asm.bind(stop);
    asm.move(end, runEnd);
    asm.bind(done);
  }

  /**
   * Stacks the slots from `start` to `end`, where `object` covers `start`. Most words of a card are of no interest, so
   * it looks for those that would be condemned references, and only then asks whether they are references.
   */
  private pushRun(bad: Label): void {
    const { asm } = this;
    const objectEnd = size;
    const [measure, skipObject, examine, nextWord] = [new Label(), new Label(), new Label(), new Label()];
    const [array, weak, isReference, done] = [new Label(), new Label(), new Label(), new Label()];
    asm.move(slot, start);
    asm.jump(measure);

    asm.bind(isReference);
    this.work.push(slot);
    asm.bind(nextWord);
    asm.integerImm(IntegerOp.Add, 4, slot, REFERENCE_SIZE);
    const search = this.here();
    asm.branch(Condition.AboveOrEqual, 4, slot, end, done);
    this.branchUnlessCondemned(nextWord);
    asm.branch(Condition.Below, 4, slot, objectEnd, examine);

    const nextObject = this.here();
    asm.move(object, objectEnd);
    asm.bind(measure);
    this.findHeader();
    this.loadShape(bad);
    this.loadSize();
    asm.integer(IntegerOp.Add, 4, objectEnd, object);
    this.backToStart(objectEnd);
    asm.branch(Condition.AboveOrEqual, 4, slot, objectEnd, nextObject);
    asm.load(Access.U8, temporary, field(shape, Shape.Kind));
    asm.branchImm(Condition.NotEqual, 4, temporary, ShapeKind.PrimitiveArray, search);
    asm.bind(skipObject);
    asm.move(slot, objectEnd);
    asm.jump(search);

    asm.bind(examine);
    this.branchOnKind(skipObject, array, weak);
    const fields = this.here();
    this.beginFields(object);
    this.forEachField(object, result, nextWord, () => asm.branch(Condition.Equal, 4, result, slot, isReference));

    asm.bind(array);
    asm.loadAddress(temporary, field(object, Header.ArrayData));
    asm.branch(Condition.Below, 4, slot, temporary, nextWord);
    asm.jump(isReference);

    asm.bind(weak);
    this.loadReferentSlot(result);
    asm.branch(Condition.NotEqual, 4, result, slot, fields);
    this.discover(object, this.scratch.discovered);
    asm.jump(nextWord);
    asm.bind(done);
  }
}
