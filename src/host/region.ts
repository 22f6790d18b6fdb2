// The one reserved region that holds all VM state, and TypeScript's views of it.
// Every "address" in the VM is an unsigned 32-bit offset into this region unless its name says "native".
// Offsets reach 2^32, so index the views with `>>>`, never `>>`.
import { PREFERRED_BASE } from './cpu.ts';
import { memoryAt } from './libc.ts';
import { Protection, protectPages, reservePages } from './memory/pages.ts';
import { regionBuffer } from './memory/region-buffer.ts';
import { adoptedMemory, regionPlacement } from './memory/shared-memory.ts';

export const KB = 1024;
export const MB = 1024 * KB;

/** Where each space begins. A space ends where the next begins. */
export const enum Space {
  /** Never mapped, so any field access through null faults. */
  NullGuard = 0,
  /** A few words that generated code shares: see `Global`. */
  Globals = 0x0010_0000,
  /** One byte for each 512 bytes of the region. */
  Cards = 0x0020_0000,
  /** Cells that hold references for the collector to update. */
  Roots = 0x00a0_0000,
  /** Tables that are private to the collector. */
  CollectorTables = 0x0200_0000,
  /** With `Sequences` it spans 128 MiB, which is as far as a branch reaches on AArch64. */
  Code = 0x0a00_0000,
  /** The end of the code space, where the interpreter copies its handlers. */
  Sequences = 0x1180_0000,
  Metadata = 0x1200_0000,
  Bytecode = 0x1e00_0000,
  /** Eight bytes for each byte of bytecode: resolved operands and profiles. */
  Sites = 0x2000_0000,
  /** Four bytes for each byte of bytecode: the interpreter's threaded code. */
  Threaded = 0x3000_0000,
  Stacks = 0x3800_0000,
  Heap = 0x5000_0000,
  End = 0x1_0000_0000,
}

export const enum Global {
  /** u64: the native address of the running context, for the signal handler and the ticker. */
  CurrentContext = Space.Globals,
  /** u32: the state of the generator of identity hashes. */
  HashSeed = Space.Globals + 8,
  /** u32 each: see locks.ts. */
  CreationLock = Space.Globals + 12,
  PinLock = Space.Globals + 16,
  /** u32: the bytes of code that have been allocated and not freed. */
  UsedCodeBytes = Space.Globals + 20,
  /** u32 each: see memory/missing-pages.ts. */
  StandInFile = Space.Globals + 24,
  PageWasMissing = Space.Globals + 28,
  /** Two u64 for the guards that fail on purpose under stress. */
  StressCounters = Space.Globals + 32,
  /** One byte for each signal number, set when the signal arrives. */
  PendingSignals = Space.Globals + 64,
  /** Room for the header of an object that lies below every static, so that any can be named by a positive offset. */
  StaticsObject = Space.Globals + 256,
  /** `RegionTable`s: the C functions that generated code calls, and code that is generated once, each by name. */
  CFunctions = Space.Globals + 272,
  NamedCode = Space.Globals + 288,
  /** u64 for each signal number: the handler that we replaced, and that takes the faults that are not ours. */
  EarlierHandlers = Space.Globals + 320,
  /** The `FreeArray` of the metadata space. */
  FreeMetadata = Space.Globals + 0x370,
  /** u32 for each megabyte of the region: the bytes taken from the arena that starts there. */
  ArenaUse = Space.Globals + 0x400,
  /** The rest belongs to the guest. */
  Guest = Space.Globals + 0x2000,
}

/** Unmapped on each side of offset 0, since a field may lie before its object's header. */
export const NULL_GUARD_SIZE: number = Space.Globals;

function reserveRegion(): number {
  const start = reservePages(
    NULL_GUARD_SIZE + Space.End,
    regionPlacement.isAnywhere ? 0 : PREFERRED_BASE - NULL_GUARD_SIZE,
  );
  protectPages(start, 2 * NULL_GUARD_SIZE, Protection.None);
  return start + NULL_GUARD_SIZE;
}

/** The native address of offset 0. */
export const regionBase: number = adoptedMemory()?.region ?? reserveRegion();

const buffer = regionBuffer(regionBase, Space.End);
export const bytes: Buffer = Buffer.from(buffer, 0, Space.End);
export const u8: Uint8Array = new Uint8Array(buffer);
export const i8: Int8Array = new Int8Array(buffer);
export const u16: Uint16Array = new Uint16Array(buffer);
export const i16: Int16Array = new Int16Array(buffer);
export const u32: Uint32Array = new Uint32Array(buffer);
export const i32: Int32Array = new Int32Array(buffer);
export const i64: BigInt64Array = new BigInt64Array(buffer);
export const f32: Float32Array = new Float32Array(buffer);
export const f64: Float64Array = new Float64Array(buffer);

export function load32(address: number): number {
  return u32[address >>> 2];
}

export function store32(address: number, value: number): void {
  u32[address >>> 2] = value;
}

/** Fills a 64-bit slot with a zero-extended 32-bit value. */
export function storeSlot(address: number, value: number): void {
  u32[address >>> 2] = value;
  u32[(address >>> 2) + 1] = 0;
}

export function copySlot(to: number, from: number): void {
  i32[to >>> 2] = i32[from >>> 2];
  i32[(to >>> 2) + 1] = i32[(from >>> 2) + 1];
}

const baseLow = regionBase % Space.End;
const baseHigh = Math.floor(regionBase / Space.End);

/** Reads a native pointer that points into the region, as an offset. */
export function loadPointer(address: number): number {
  return (u32[address >>> 2] - baseLow) >>> 0;
}

/** Writes the native pointer for a region offset. */
export function storePointer(address: number, offset: number): void {
  const low = baseLow + offset;
  u32[address >>> 2] = low;
  u32[(address >>> 2) + 1] = low >= Space.End ? baseHigh + 1 : baseHigh;
}

export function alignUp(value: number, alignment: number): number {
  return Math.ceil(value / alignment) * alignment;
}

/** A view of native memory. Within the region it needs no window of its own. */
export function bytesAt(nativeAddress: number, length: number): Buffer {
  const offset = nativeAddress - regionBase;
  return offset >= 0 && offset < Space.End
    ? bytes.subarray(offset, offset + length)
    : Buffer.from(memoryAt(nativeAddress, length));
}
