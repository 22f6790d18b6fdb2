// What the collector's routines share. A collection's loops are machine code, because they must be fast from their first
// run, and TypeScript is not. Each is emitted on first use, and called with at most two addresses.
import { labelCode } from '../../host/memory/code-space.ts';
import { Space, load32, store32 } from '../../host/region.ts';
import { type Address, type Register, absolute, element, field, pointee } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../targets/macro-assembler.ts';
import { type HostCall, target } from '../../targets/target.ts';
import { type FieldLayout, Header, OBJECT_ALIGNMENT, REFERENCE_SIZE, Shape, ShapeKind } from '../layout.ts';
import { Table } from '../shared/memory-map.ts';

/** The u32 words that TypeScript and the routines exchange, as offsets in `Table.State`. */
export const enum State {
  ReferentOffset = 0,
  /** How many reference objects the routines have listed since TypeScript last took them. */
  DiscoveredCount = 4,
  /** An address that was reached and has no valid header, or 0. */
  BadObject = 8,
  /** Where the next object goes in the old space. */
  OldTop = 12,
  SurvivorTop = 16,
  SurvivorEnd = 20,
  /** The start of the range that a copying collection empties. */
  Condemned = 24,
  /** The old space's top when a scavenge began. */
  CardScanEnd = 28,
  /** The first dead object of the old space. A compaction moves nothing below it. */
  SettledEnd = 32,
  /** Where the card scan goes on. */
  CardScanNext = 36,
  /** The ring of `WorkList`. */
  Queue = 64,
}

/** Set in the shape word of an object that has moved. The rest of the word is its new address. */
export const FORWARDED = 1;
/** Objects are copied this many bytes at a time, so most take one step. Up to as many beyond a copy are overwritten. */
export const COPY_STEP = 32;

export function readState(word: State): number {
  return load32(Table.State + word);
}

export function writeState(word: State, value: number): void {
  store32(Table.State + word, value);
}

export function state(word: State): Address {
  return absolute(Table.State + word);
}

const { registers } = target;
const pool = [...registers.arguments, registers.callee, registers.thread, ...registers.spare];

/** A routine owns every register but the stack pointer. Its arguments arrive in `start` and `end`. */
export const [start, end, slot, object, shape, size, list, stackTop, temporary] = pool;
export const result: Register = registers.result;
/** Three more, which each routine names for itself. */
export const spareRegisters: readonly Register[] = pool.slice(pool.indexOf(temporary) + 1);

let assembler: MacroAssembler | undefined;
let hostCall: HostCall | undefined;

export function runRoutine(code: number, first: number, second: number): number {
  return (hostCall ??= target.createHostCall())(code, first, second);
}

/** Emitters for walking objects. Any of them may change `temporary`. */
export class RoutineWriter {
  protected readonly asm: MacroAssembler = (assembler ??= target.createAssembler());
  private readonly hasPrefixes: boolean;

  constructor(layout: FieldLayout) {
    this.hasPrefixes = layout === 'bidirectional';
  }

  /** Installs a routine, under a name for `perf`. */
  protected finish(name: string): number {
    return labelCode(this.asm.finish(), `gc ${name}`);
  }

  /** A label bound at the present position. */
  protected here(): Label {
    const label = new Label();
    this.asm.bind(label);
    return label;
  }

  /** Loads `shape` from `object`. No shape lies in the null guard, so such a header was poisoned or never written. */
  protected loadShape(bad: Label): void {
    this.asm.load(Access.U32, shape, field(object, Header.Shape));
    this.asm.branchImm(Condition.Below, 4, shape, Space.Globals, bad);
  }

  /** Advances `object` from an object's first byte to its header. */
  protected findHeader(): void {
    if (!this.hasPrefixes) return;
    const { asm } = this;
    asm.integerImm(IntegerOp.Sub, 4, object, OBJECT_ALIGNMENT);
    const again = this.here();
    asm.integerImm(IntegerOp.Add, 4, object, OBJECT_ALIGNMENT);
    asm.load(Access.U32, temporary, field(object, Header.Shape));
    asm.integerImm(IntegerOp.Sub, 4, temporary, Space.Metadata);
    asm.branchImm(Condition.AboveOrEqual, 4, temporary, Space.Bytecode - Space.Metadata, again);
  }

  /** Moves a reference to an object of `shape` back to the object's first byte. */
  protected backToStart(reference: Register): void {
    this.stepOverPrefix(IntegerOp.Sub, [reference]);
  }

  protected onToHeader(...starts: Register[]): void {
    this.stepOverPrefix(IntegerOp.Add, starts);
  }

  private stepOverPrefix(direction: IntegerOp, addresses: readonly Register[]): void {
    if (!this.hasPrefixes) return;
    this.asm.load(Access.U32, temporary, field(shape, Shape.PrefixSize));
    for (const address of addresses) this.asm.integer(direction, 4, address, temporary);
  }

  /** Sets `size` from `object` and `shape`. */
  protected loadSize(): void {
    const { asm } = this;
    const done = new Label();
    asm.load(Access.U32, size, field(shape, Shape.InstanceSize));
    asm.branchImm(Condition.NotEqual, 4, size, 0, done);
    asm.load(Access.U32, size, field(object, Header.ArrayLength));
    asm.load(Access.U8, temporary, field(shape, Shape.ElementShift));
    asm.integer(IntegerOp.Shl, 4, size, temporary);
    asm.integerImm(IntegerOp.Add, 4, size, Header.ArrayData + OBJECT_ALIGNMENT - 1);
    asm.integerImm(IntegerOp.And, 4, size, -OBJECT_ALIGNMENT);
    asm.bind(done);
  }

  /** Copies `object` to the memory at `copy`, makes that a reference, and leaves it in the old header. */
  protected copyAndForward(copy: Register): void {
    const { asm } = this;
    const offset = temporary;
    this.backToStart(object);
    asm.moveInt(offset, 0);
    const again = this.here();
    for (let part = 0; part < COPY_STEP; part += 16) {
      asm.copy16Bytes(element(copy, offset, 0, part), element(object, offset, 0, part));
    }
    asm.integerImm(IntegerOp.Add, 4, offset, COPY_STEP);
    asm.branch(Condition.Below, 4, offset, size, again);
    this.onToHeader(object, copy);
    asm.loadAddress(temporary, field(copy, FORWARDED));
    asm.store(Access.U32, field(object, Header.Shape), temporary);
  }

  /** See `Shape.IsUnreached`. The test spares the other shapes' pages, which may be mapped from a file. */
  protected noteShapeReached(): void {
    const done = new Label();
    this.asm.load(Access.U8, temporary, field(shape, Shape.IsUnreached));
    this.asm.branchImm(Condition.Equal, 4, temporary, 0, done);
    this.asm.storeInt(Access.U8, field(shape, Shape.IsUnreached), 0);
    this.asm.bind(done);
  }

  /** Falls through for a plain instance. `weak` stands for all the reference kinds. */
  protected branchOnKind(primitiveArray: Label, referenceArray: Label, weak: Label): void {
    const { asm } = this;
    const instance = new Label();
    asm.load(Access.U8, temporary, field(shape, Shape.Kind));
    asm.branchImm(Condition.Equal, 4, temporary, ShapeKind.Instance, instance);
    asm.branchImm(Condition.Equal, 4, temporary, ShapeKind.PrimitiveArray, primitiveArray);
    asm.branchImm(Condition.Equal, 4, temporary, ShapeKind.ReferenceArray, referenceArray);
    asm.jump(weak);
    asm.bind(instance);
  }

  /** Points `list` at the offsets of the reference fields of `shape`, or at the run of the fields themselves. */
  protected beginFields(holder: Register): void {
    if (!this.hasPrefixes) return this.asm.load(Access.U32, list, field(shape, Shape.ReferenceOffsets));
    this.asm.move(list, holder);
    this.backToStart(list);
  }

  /** Runs `visit` with `cursor` at each field of `holder` that is left in `list`. `visit` may jump to `next`. */
  protected forEachField(holder: Register, cursor: Register, done: Label, visit: (next: Label) => void): void {
    const { asm } = this;
    const next = this.here();
    if (this.hasPrefixes) {
      asm.branch(Condition.Equal, 4, list, holder, done);
      asm.move(cursor, list);
    } else {
      asm.load(Access.U32, cursor, field(list, 0));
      asm.branchImm(Condition.Equal, 4, cursor, 0, done);
      asm.integer(IntegerOp.Add, 4, cursor, holder);
    }
    asm.integerImm(IntegerOp.Add, 4, list, 4);
    visit(next);
    asm.jump(next);
  }

  /** Sets `list` to the first element of a reference array, and `slot` to the end of the last. */
  protected loadElementRange(array: Register): void {
    const { asm } = this;
    asm.loadAddress(list, field(array, Header.ArrayData));
    asm.load(Access.U32, slot, field(array, Header.ArrayLength));
    asm.integerImm(IntegerOp.Mul, 4, slot, REFERENCE_SIZE);
    asm.integer(IntegerOp.Add, 4, slot, list);
  }

  /** Runs `visit` as `slot` steps down to `list`: backwards, so that what is stacked is popped in order. */
  protected forEachSlot(done: Label, visit: (next: Label) => void): void {
    const { asm } = this;
    const next = this.here();
    asm.branch(Condition.BelowOrEqual, 4, slot, list, done);
    asm.integerImm(IntegerOp.Sub, 4, slot, REFERENCE_SIZE);
    visit(next);
    asm.jump(next);
  }

  /** Appends a reference object to the discovered list at `nativeAddress`. Changes `list`. */
  protected discover(reference: Register, nativeAddress: number): void {
    const { asm } = this;
    asm.moveLong(list, BigInt(nativeAddress));
    asm.load(Access.U32, temporary, state(State.DiscoveredCount));
    asm.store(Access.U32, pointee(list, 0, temporary, 2), reference);
    asm.addToMemory(state(State.DiscoveredCount), 1);
  }

  /** The address of the referent field of `object`. */
  protected loadReferentSlot(to: Register): void {
    this.asm.load(Access.U32, to, state(State.ReferentOffset));
    this.asm.integer(IntegerOp.Add, 4, to, object);
  }
}

export function throwIfBadObject(): void {
  const address = readState(State.BadObject);
  if (address !== 0)
    throw new Error(`the collector reached 0x${address.toString(16)}, which is stale or has no header`);
}
