// One piece of optimized code, as the runtime sees it. All answers come from its safepoint table.
import {
  type RecordedFrame,
  type RecordedObject,
  type RecordedPosition,
  type RecordedValue,
  SafepointTable,
} from '../../compiler/emit/safepoint-table.ts';
import { Op, virtualFieldMemory, virtualFieldOffset } from '../../compiler/ir/ops.ts';
import { MEMORY_BYTES, Memory, Type, isWide } from '../../compiler/ir/types.ts';
import { Header } from '../../heap/layout.ts';
import { i32, load32, store32, u8 } from '../../host/region.ts';
import { RETURN_ADDRESS_SIZE, target } from '../../targets/target.ts';
import type { Speculation } from '../frontend/speculation.ts';
import { type ClassGroup, groupAt } from '../linking/class-group.ts';
import { classOfRecord } from '../linking/java-class.ts';
import type { JavaMethod } from '../linking/members.ts';
import {
  BLOCK_LOCK,
  ENDS_WITH_LOCK,
  MOST_DENSE_LOCALS,
  type Frame,
  type Landing,
  type OptimizedCode,
  type Scope,
  type ScopeState,
  handlerKey,
} from '../runtime/code.ts';
import { copyToHeap } from '../runtime/frame-objects.ts';
import { vm } from '../runtime/vm.ts';
import type { Compilation } from './messages.ts';

/** Told when a frame is deoptimized: the guard that failed, or nothing if the frame must catch an exception. */
export type DeoptimizationListener = (code: OptimizedMethod, scope: Scope, failed: Speculation | undefined) => void;

/** The low and high words of a 64-bit slot. */
type Bits = readonly [low: number, high: number];
const NO_BITS: Bits = [0, 0];
const scratch = new DataView(new ArrayBuffer(8));

function bitsOfConstant(type: Type, value: number | bigint): Bits {
  if (typeof value === 'bigint') scratch.setBigInt64(0, value, true);
  else if (type === Type.F64) scratch.setFloat64(0, value, true);
  else if (type === Type.F32) scratch.setFloat32(0, value, true);
  else scratch.setInt32(0, value, true);
  const isLong = typeof value === 'bigint' || type === Type.F64;
  return [scratch.getInt32(0, true), isLong ? scratch.getInt32(4, true) : 0];
}

function endsWithLock({ position }: RecordedPosition): boolean {
  return (position & ENDS_WITH_LOCK) !== 0;
}

export class OptimizedMethod implements OptimizedCode {
  readonly tier = 'optimizing';
  readonly start: number;
  readonly end: number;
  readonly stackBytes: number;
  readonly hasFrameObjects: boolean;
  readonly cells: Compilation['cells'];
  /** The code goes when any of these is unloaded. */
  readonly groups: readonly ClassGroup[];
  private readonly landings: Compilation['landings'];
  private readonly frameBytes: number;
  private readonly safepoints: SafepointTable;
  private readonly scopesBySafepoint = new Map<number, Scope[]>();
  /** Many threads may be waiting in front of one guard. */
  private readonly framesBySafepoint = new Map<number, RecordedFrame[]>();

  /** `loopEntry` is the bytecode index at which the code takes over, unless it is the method's ordinary code. */
  constructor(
    readonly method: JavaMethod,
    readonly loopEntry: number | undefined,
    compiled: Compilation,
    private readonly listener: DeoptimizationListener,
  ) {
    this.start = compiled.address;
    this.end = compiled.address + compiled.length;
    this.frameBytes = compiled.frameSize;
    this.stackBytes = compiled.frameSize + RETURN_ADDRESS_SIZE;
    this.safepoints = new SafepointTable(compiled.safepoints);
    this.hasFrameObjects = compiled.frameObjects > 0;
    this.landings = compiled.landings;
    this.cells = compiled.cells;
    this.groups = compiled.groups.map(groupAt);
  }

  /** Turns the code's watches into no-ops. The result makes them deoptimize again. */
  cancelWatches(): () => void {
    const restorers: (() => void)[] = [];
    for (let i = 0; i < this.safepoints.count; i++) {
      if (this.safepoints.opAt(i) === Op.Watch)
        restorers.push(target.cancelCall(this.start + this.safepoints.offsetAt(i)));
    }
    return () => restorers.forEach((restore) => restore());
  }

  frameSize(): number {
    return this.frameBytes;
  }

  scopes(frame: Frame): readonly Scope[] {
    const safepoint = this.safepointOf(frame);
    let scopes = this.scopesBySafepoint.get(safepoint);
    if (scopes === undefined) {
      const positions = this.safepoints.positionsAt(safepoint).reverse();
      const frames = positions.some(endsWithLock) ? this.safepoints.framesAt(safepoint).reverse() : undefined;
      scopes = positions.map((place, i) => ({
        method: vm.methods.get(place.method),
        bci: place.position % ENDS_WITH_LOCK,
        lockIsElided: endsWithLock(place) && frames![i].values.at(-1)!.kind === 'virtual',
      }));
      this.scopesBySafepoint.set(safepoint, scopes);
    }
    return scopes;
  }

  visitReferences(frame: Frame, visit: (slot: number) => void): void {
    const offsets = this.safepoints.referencesAt(this.safepointOf(frame));
    for (let i = 0; i < offsets.length; i++) visit(frame.sp + offsets[i]);
  }

  checksNullAt(pc: number): boolean {
    const safepoint = this.safepoints.indexAt(pc - this.start);
    return safepoint >= 0 && [Op.Load, Op.Store].includes(this.safepoints.opAt(safepoint));
  }

  landing(frame: Frame, depth: number, handler: number): Landing | undefined {
    const safepoint = this.safepointOf(frame);
    const offset = this.safepoints.landingAt(safepoint);
    const key = handlerKey(depth, handler);
    const isCompiled = offset >= 0 && this.landings[this.safepoints.tagAt(safepoint)].includes(key);
    return isCompiled ? { pc: this.start + offset, key } : undefined;
  }

  scopeStates(frame: Frame): ScopeState[] {
    const reader = new ValueReader(frame.sp, this.frameBytes);
    const safepoint = this.safepointOf(frame);
    if (!this.framesBySafepoint.has(safepoint))
      this.framesBySafepoint.set(safepoint, this.safepoints.framesAt(safepoint));
    const states = this.framesBySafepoint.get(safepoint)!.map((recorded) => {
      const method = vm.methods.get(recorded.method);
      let values = recorded.values.slice();
      const blockLocks = values.splice(values.length - Math.floor(recorded.position / BLOCK_LOCK));
      const methodLocks = values.splice(values.length - Number(endsWithLock(recorded)));
      if (method.code.maxLocals > MOST_DENSE_LOCALS) values = expanded(values);
      const slots: number[] = [];
      for (let i = 0; i < Math.max(values.length, method.code.maxLocals); i++) {
        const value = values[i];
        const bits = value ? reader.bitsOf(value) : NO_BITS;
        slots.push(bits[0], bits[1]);
      }
      const [elidedLock = 0] = reader.virtualObjects(methodLocks);
      const elidedBlockLocks = reader.virtualObjects(blockLocks);
      return { method, bci: recorded.position % ENDS_WITH_LOCK, slots, elidedLock, elidedBlockLocks };
    });
    if (this.hasFrameObjects) vm.thread.locks.visitReferences((slot) => store32(slot, reader.inHeap(load32(slot))));
    return states.reverse();
  }

  noteDeoptimization(frame: Frame, reason: 'guard' | 'exception'): void {
    const safepoint = this.safepointOf(frame);
    if (reason === 'guard') return this.listener(this, this.scopes(frame)[0], this.safepoints.tagAt(safepoint));
    // Only a call can have a landing block, so for any other safepoint new code would do no better.
    if ([Op.Call, Op.Invoke].includes(this.safepoints.opAt(safepoint)))
      this.listener(this, this.scopes(frame)[0], undefined);
  }

  private safepointOf({ pc }: Frame): number {
    const safepoint = this.safepoints.indexAt(pc - this.start);
    if (safepoint < 0) throw new Error(`${this.method} has no safepoint at offset 0x${(pc - this.start).toString(16)}`);
    return safepoint;
  }
}

function expanded(pairs: readonly (RecordedValue | null)[]): (RecordedValue | null)[] {
  const values: (RecordedValue | null)[] = [];
  for (let i = 0; i < pairs.length; i += 2) {
    const slot = pairs[i]!;
    if (slot.kind === 'constant') values[Number(slot.value)] = pairs[i + 1];
  }
  return values;
}

/** Reads the values of one frame, and allocates the objects that the compiler did away with. It never collects. */
class ValueReader {
  private readonly objects = new Map<RecordedObject, number>();
  private readonly copies = new Map<number, number>();

  constructor(
    private readonly sp: number,
    private readonly frameBytes: number,
  ) {}

  /** An object in this frame is copied, once. One in an older frame stays there. */
  inHeap(reference: number): number {
    if (reference < this.sp || reference >= this.sp + this.frameBytes) return reference;
    if (!this.copies.has(reference)) this.copies.set(reference, copyToHeap(reference));
    return this.copies.get(reference)!;
  }

  /** Allocates those of the values that are virtual objects, and leaves the others out. */
  virtualObjects(values: (RecordedValue | null)[]): number[] {
    if (values.length === 0) return [];
    return values.flatMap((value) => (value?.kind === 'virtual' ? this.bitsOf(value)[0] >>> 0 : []));
  }

  bitsOf(value: RecordedValue): Bits {
    if (value.kind === 'root') return [load32(value.cell) | 0, 0];
    if (value.kind === 'virtual') return [(this.objects.get(value) ?? this.allocate(value)) | 0, 0];
    if (value.kind === 'constant') return bitsOfConstant(value.type, value.value);
    const word = (this.sp + value.offset) >>> 2;
    if (value.type === Type.Ref) return [this.inHeap(i32[word] >>> 0) | 0, 0];
    return [i32[word], isWide(value.type) ? i32[word + 1] : 0];
  }

  private allocate(recorded: RecordedObject): number {
    const inputs = recorded.inputs.map((input) => this.bitsOf(input));
    const [size, shape, length] = inputs.slice(0, recorded.imm);
    const object = vm.heap.allocateInPlace(size[0]) + classOfRecord(shape[0]).prefixSize;
    store32(object + Header.Shape, shape[0]);
    if (length !== undefined) store32(object + Header.ArrayLength, length[0]);
    recorded.table.forEach((field, i) => {
      const address = object + virtualFieldOffset(field);
      const memory = virtualFieldMemory(field);
      const bits = inputs[recorded.imm + i];
      for (let byte = 0; byte < MEMORY_BYTES[memory]; byte++) u8[address + byte] = bits[byte >> 2] >> (8 * (byte & 3));
      if (memory === Memory.Ref) vm.heap.recordWrites(address, MEMORY_BYTES[memory]);
    });
    this.objects.set(recorded, object);
    return object;
  }
}
