// The records that generated Java code reads. They live in the metadata space and never move.
import { Space } from '../../host/region.ts';
import { Opcode } from '../classfile/opcodes.ts';

/**
 * A class, which object headers point at. Every field is a u32.
 *
 *   ... secondary bits | Shape | fields below | display | vtable ...
 *                      ^ the record's address
 *
 * A subtype test takes constant time. A *primary* supertype (a class less than `DISPLAY_DEPTH` deep) is found at its
 * own depth in the display. Any other supertype owns one bit in the bytes that precede the record.
 */
export const enum ClassRecord {
  /** The instance size, or `NEVER_INLINE` when `new` needs the host. It lies at `Shape.Size`. */
  AllocationSize = 12,
  /** The index in `vm.classes`. */
  Id = 16,
  /** The root cell that holds the java.lang.Class. */
  MirrorCell = 20,
  /** Where a subtype's record names this class, or 0 for a secondary type. */
  DisplayOffset = 24,
  /** A secondary type's bit lies this many bytes before a subtype's record, under `SecondaryMask`. */
  SecondaryDistance = 28,
  SecondaryMask = 32,
  /** How many bytes of secondary bits this record has. */
  SecondaryLength = 36,
  /** The sparse table of callees, indexed by selector, and its size in bytes. */
  InterfaceTable = 40,
  InterfaceTableSize = 44,
  /** Class records, or 0. `ArrayClass` is filled when the array class is first needed. */
  Component = 48,
  ArrayClass = 52,
  Superclass = 56,
  /** `ClassFlag`s. */
  Flags = 60,
  /** What `Class.getModifiers` gives, plus 0x10000, or 0 until it is first asked. */
  Modifiers = 64,
  Display = 68,
  /** Callee records. */
  Vtable = 100,
}

export const DISPLAY_DEPTH = 8;
/** Larger than any allocation buffer. */
export const NEVER_INLINE = 0x7fff_fff8;

export const enum ClassFlag {
  Interface = 1,
  Array = 2,
  Primitive = 4,
  Cloneable = 8,
  Initialized = 16,
  Hidden = 32,
}

/** Whatever can be called: a method, or a small stand-in that finds the method and jumps to it. */
export const enum CalleeRecord {
  /** u64: the native address of the code. */
  Entry = 0,
  /** u8 each. The receiver counts as an argument. */
  ArgumentSlots = 8,
  ResultSlots = 9,
  /** u8: `MethodFlag`s. */
  Flags = 10,
  /** u32: the index in `vm.methods`. */
  MethodId = 12,
  /** u32, in stand-ins only: a byte offset in a class record or an interface table, or the callee to go on to. */
  Operand = 16,
  /** u32, in an adapter only: the root cell of the argument that it appends. */
  AppendixCell = 20,
  Size = 24,
}

/** A method's own callee record goes on with these, 32 bits wide unless noted. */
export const enum MethodRecord {
  FrameSize = 16,
  /** The offset of the method's bytecode from `Space.Bytecode`, or 0 until it is prepared. */
  Bytecode = 20,
  /** The offset of the operand stack in the frame. */
  StackBase = 24,
  /** Counted down by the interpreter and baseline code. The host hears when one turns negative. */
  CallBudget = 28,
  LoopBudget = 32,
  /** The root cell of the class's mirror, which a static synchronized method locks. */
  MirrorCell = 36,
  /** `ireturn` narrows its value to the declared type as `((value & mask) ^ sign) - sign`. */
  ResultMask = 40,
  ResultSign = 44,
  /** u64, where `Entry` is an intrinsic stub: the code that runs the bytecode, for the cases that the stub declines. */
  FallbackEntry = 48,
  /** The rest is for the host. The owner's class id, and the method's index in it. */
  Owner = 56,
  Slot = 60,
  /** For one form of a signature-polymorphic method: the text of its descriptor. */
  Descriptor = 64,
  /** See the properties of `JavaMethod`. The selector is stored plus one, so that 0 means none. */
  Dispatcher = 68,
  Selector = 72,
  /** The `BaselineRecord`, or 0. */
  Baseline = 76,
  /** The class's table of `PoolLink`s, which the interpreter reads too. */
  PoolLinks = 80,
  BytecodeLength = 84,
  Size = 88,
}

/** What one constant-pool entry was last linked to: see pool-links.ts. */
export const enum PoolLink {
  /** u32 each, as in `Site`. */
  Resolved = 0,
  Initializer = 4,
  /** u8 each: the instruction that was linked, or 0, and its linked form. */
  Opcode = 8,
  LinkedOpcode = 9,
  Size = 12,
}

export const enum MethodFlag {
  Synchronized = 1,
  Static = 2,
  HasSubroutines = 4,
  /** A call has no effect. */
  Empty = 8,
}

/**
 * Each byte of bytecode has 8 bytes of site data, so an instruction finds its own without a table. Fields are u32.
 * The interpreter and baseline code keep the same profiles there.
 */
export const enum Site {
  /** What resolution found: a field offset, a static's address, a class or callee record, a root cell or a constant. */
  Resolved = 0,
  /** `invokedynamic`: see `resolveOnce`. */
  Outcome = 4,
  /**
   * An instruction that stays unlinked until a class is initialized: the address of that class's `Initializer`, which
   * lets the initializing thread pass without an exit, and the opcode that the interpreter then runs.
   */
  Initializer = 4,
  LinkedOpcode = 8,
  /** Conditional branches. A switch counts each arm in `Taken` of the site at the arm's operand. */
  Taken = 0,
  NotTaken = 4,
  /** Virtual and interface calls, casts and type tests: the first two classes seen, and how often any other was. */
  FirstClass = 4,
  FirstCount = 8,
  SecondClass = 12,
  SecondCount = 16,
  OtherCount = 20,
}

/** Whether the instruction's site has `FirstClass` and the fields after it. */
export function profilesClasses(opcode: Opcode): boolean {
  const dispatches = opcode === Opcode.invokevirtual || opcode === Opcode.invokeinterface;
  return dispatches || opcode === Opcode.checkcast || opcode === Opcode.instanceof;
}

/** The top bit of `Site.OtherCount`, which a cast or a type test sets when it meets null. */
export const SAW_NULL = 0x8000_0000;

export const SITE_SHIFT = 3;

/** `position` is an offset from `Space.Bytecode`. */
export function siteAt(position: number): number {
  return Space.Sites + (position << SITE_SHIFT);
}

/**
 * The frame of the interpreter and of baseline code, upwards from the stack pointer. Slots are 8 bytes, and a long or
 * double lies in the first of its two. Baseline code leaves the header unset, since its return address says as much.
 *
 *   | method | position | stack top | locals ... | operand stack ... | return address |
 */
export const enum FrameLayout {
  /** u32: the method record. */
  Method = 0,
  /** u32: the current instruction, as an offset from `Space.Bytecode`. */
  Position = 4,
  /** u32: the offset in the frame of the first free operand slot. */
  StackTop = 8,
  Locals = 16,
}

export const SLOT_SIZE = 8;
/** The high half of a `jsr` return address, whose low half is the bytecode index. */
export const RETURN_ADDRESS_TAG = 0x7ff5_a5a5;

/** The JVM's words in a thread's `Context`, all u32, from `Context.Guest` on. */
export const enum ThreadRecord {
  /** The locks that the thread holds, oldest first, as `LockEntry`s. The entry before `LockBase` matches no object. */
  LockTop = 96,
  LockLimit = LockTop + 4,
  LockBase = LockTop + 8,
  /** The root cell that holds the current java.lang.Thread. It also tells one thread from another. */
  ObjectCell = LockTop + 12,
  /** The root cell of the array in which scoped values are cached. */
  ScopedValueCacheCell = LockTop + 16,
  /** The root cell that holds the platform thread, which differs from the current one in a virtual thread. */
  CarrierCell = LockTop + 20,
  /** A continuation cannot yield while this is not zero. */
  PinCount = LockTop + 24,
}

export const enum LockEntry {
  Object = 0,
  /** Nonzero when an older entry has the same object, so that leaving this one does not unlock it. */
  Nested = 4,
  Size = 8,
}

/** An object's header word: `| identity hash: 30 | contended | locked |`. A hash of 0 is not yet chosen. */
export const enum HeaderWord {
  Locked = 1,
  Contended = 2,
  HashShift = 2,
}
