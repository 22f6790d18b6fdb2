// What minivm's interpreter, compiled code and host agree on: words, objects, entries and requests.
//
//   word       | n: 31 bits | 1 |     an integer, as 2n+1
//              | code point | 010 |   a character
//              | atom       | 110 |   #f, #t, () and their like
//              | address    | 000 |   an object: in the heap, or below it if it is a literal or a label
//
// No instruction makes an address from anything else, so every even word with a clear tag is an object with a shape.
import { INTEGER_TAG } from '../../heap/layout.ts';
import { Reg } from '../assembly/opcodes.ts';
import type { Atom } from '../assembly/program.ts';

export { INTEGER_TAG };
export const TAG_BITS = 3;
export const TAG_MASK = 7;
export const CHARACTER_TAG = 2;
const ATOM_TAG = 6;
export const WORD_SIZE = 4;
export const WORD_SHIFT = 2;

export const ZERO = 1;
export const ONE = 3;
/** What a global holds before it is defined. It is not a value. */
export const UNDEFINED = 0;

export function integerWord(value: number): number {
  return (2 * value + INTEGER_TAG) >>> 0;
}

export function characterWord(code: number): number {
  return (code << TAG_BITS) | CHARACTER_TAG;
}

export function atomWord(atom: Atom): number {
  return (atom << TAG_BITS) | ATOM_TAG;
}

export function isObject(word: number): boolean {
  return (word & TAG_MASK) === 0;
}

/** Offsets in objects. Vectors and strings are the heap's arrays, of one word for each element. */
export const enum Field {
  Car = 8,
  Cdr = 12,
  PairSize = 16,
  /** A symbol's string. */
  Name = 4,
  /** The first field of a closure. */
  Free = 8,
}

/** What follows the collector's part of a shape. Each label has its own shape, and one for each size of its closures. */
export const enum Info {
  /** Bit `n` is set if the object can be called with `n` arguments. */
  Arities = 16,
  FieldCount = 20,
  /** The `Entry` of a jump to the object, or 0 if it is not a label. */
  JumpEntry = 24,
  /** The `Entry` of a call with no arguments. Those of the other counts follow it. */
  CallEntries = 32,
}

/**
 * One way into the code: a jump to a label, or a call with a certain number of arguments. It is the callee's record of
 * the machine model, so interpreted and compiled code go through it alike.
 */
export const enum Entry {
  /** u64: the interpreter's entry, or else the compiled code. */
  Code = 0,
  /** i32: the entry is hot once this is negative. */
  Counter = 8,
  /** The address of the first instruction in the threaded code. */
  Start = 12,
  Count = 16,
  /** The procedure, if it is always the same. Otherwise 0, and the caller passes it. */
  Self = 20,
  Size = 32,
}

export const ENTRY_SHIFT = 5;
/** A counter that starts here runs out too seldom to matter. */
export const NEVER = 0x7fff_ffff;

/** The argument slot in which R30 travels, which is the last that has a machine register. */
export const SELF_SLOT = 5;

/** The argument slot in which one of R1 to R30 travels to an entry. */
export function slotOf(register: number): number {
  if (register === Reg.Self) return SELF_SLOT;
  return register <= SELF_SLOT ? register - 1 : register;
}

/** Why generated code exits. */
export const enum Request {
  /** (size, shape, length) */
  Allocate = 1,
  /** At an entry: its counter has run out. */
  Hot,
  /** At an entry. */
  StackFull,
  /** The oldest frame on the stack has returned. */
  StackEmpty,
  /** (opcode, word): input or output. The result is `UNDEFINED` if it fails. */
  Transfer,
  /** An instruction cannot be carried out. */
  Fault,
  Halt,
}

export type Stubs = Readonly<Record<Request, number>>;

/** The interpreter's frame: a word for each register, and then where it is in the threaded code. */
export const enum Frame {
  /** R31 has no value of its own, so its word takes what is written to R0. */
  Discard = 31,
  Position = 128,
  Size = 132,
}

/** The numbers whose bits are set in a mask of registers. */
export function registersIn(mask: number): number[] {
  const registers: number[] = [];
  for (let rest = mask; rest !== 0; rest &= rest - 1) registers.push(31 - Math.clz32(rest & -rest));
  return registers;
}
