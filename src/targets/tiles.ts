// The contract between the optimizing compiler's two drivers and a CPU's tiles.
//
// A tile covers one operation, its root, and perhaps some terms below it, its interior. `Patterns` offer the tiles that
// match, with their costs, and `Tiles` build the one that the selector chose. They declare operands for the register
// allocator, then close the instruction with a function that encodes it once the operands have locations. Flags never
// live from one instruction to the next, so the allocator may put any move between two.
import type { Location, Operand, RegisterSet, Value } from '../regalloc/contract.ts';
import type { CodeBuffer, Label } from './code-buffer.ts';
import type { Step, VectorSupport } from './lanes.ts';
import type { Condition, Memory, Type } from './value-types.ts';

/** The operations mean what the IR's operations of the same names mean. */
// prettier-ignore
export const enum Operation {
  /** A value that no tile can look into. */
  Opaque,
  // Leaves, which can be made anew at any point: a number, the reference in the cell at `imm`, the thread's context.
  Const, Root, Context,
  Add, Sub, Mul, MulHigh, Div, Rem, Neg, And, Or, Xor, Shl, Shr, Sar, RotateLeft,
  LeadingZeros, TrailingZeros, PopCount, ByteSwap, Abs, Min, Max, Sqrt, Round,
  SignExtend, ZeroExtend, Convert, Bitcast, Compare, Select,
}

/** A value of the program, and the way into the expression that computes it. */
export interface Term {
  readonly type: Type;
  readonly inputs: readonly Term[];
  readonly imm: number;
  /** The exact value of an `I64` constant. */
  readonly long: bigint;
}

/** Memory at `base + (index << shift) + displacement`: a native address if the base is `I64`, else a region offset. */
export class Place {
  constructor(
    readonly memory: Memory,
    readonly base: Term,
    readonly index: Term | null,
    readonly shift: number,
    readonly displacement: number,
  ) {}
}

export const enum RegisterClass {
  General,
  Float,
}

/** Names an operand, whose location `Emission.locations` gives later. */
export type Handle = number;

export type Encode = () => void;

export interface Terms {
  operationOf(term: Term): Operation;
}

/** What the selector offers to patterns. The interior of the tile being described is a stack, at first empty. */
export interface Matching extends Terms {
  /** Whether the term is this operation, and may be in the interior. */
  canCover(term: Term, operation: Operation): boolean;
  /** The memory that the term loads, if the tile may do that load itself. */
  coverableLoad(term: Term): Place | null;
  /** Adds an input of the root, or of the interior, to the interior. */
  cover(term: Term): void;
  uncover(): void;
  /** There is a tile with the present interior, at this whole-numbered cost. Of equal choices, the first wins. */
  offer(cost: number): void;
}

/** Each offers the tiles that match at one kind of root, beginning with the one that covers nothing more. */
export interface Patterns {
  compute(operation: Operation, term: Term): void;
  /** For a branch, a guard, a `Compare` or a `Select`. */
  compare(condition: Condition, left: Term, right: Term): void;
  load(place: Place): void;
  store(place: Place): void;
  /** For `place = place op operand`, whose load and operation are covered already. It may offer nothing. */
  modify(place: Place, operation: Operation, operand: Term): void;
}

/** What the selector offers to tiles. It visits users before their inputs, and computes only what is asked for. */
export interface Selection extends Terms {
  /** Whether the term is this operation, and in the interior of the chosen tile. */
  covers(term: Term, operation: Operation): boolean;
  /** The memory that the term loads, if it is in the interior of the chosen tile. */
  coveredLoad(term: Term): Place | null;
  /** Asks for the term to be computed. */
  valueOf(term: Term): Value;
  temporary(type: Type): Value;
  /** Adds an operand to the instruction being built: definitions first, then uses. */
  operand(operand: Operand): Handle;
  /** An operand that may be anywhere, and that comes after the uses. For a leaf, it is `REMATERIALIZED`. */
  anywhere(term: Term): Handle;
  finish(encode: Encode, clobbers?: readonly number[]): void;
  /** Finishes the one instruction that takes the frame state of the operation being selected, if it has one. */
  finishWithState(encode: Encode, clobbers?: readonly number[]): void;
}

/** What the emitter offers to the encoding functions. */
export interface Emission {
  readonly locations: ArrayLike<Location>;
  /** The distance from the stack pointer to the frame's objects, which lie above its slots. */
  readonly objectArea: number;
  /** Time matters more than a few bytes of code. */
  readonly isHuge: boolean;
  /** Identifies the instruction being encoded. Code that is put off until later must remember it. */
  readonly site: number;
  successor(index: number): Label;
  /** Whether the label will be bound right after this instruction. */
  isNext(label: Label): boolean;
  /** The site's return address, or its faulting instruction, is at this offset. Ignored if it has no frame state. */
  noteSafepoint(site: number, offset: number): void;
}

/** How to note the address of a stored reference: write `dirty` at `table + (address >>> shift)`. */
export interface CardMark {
  readonly table: number;
  readonly shift: number;
  readonly dirty: number;
  /** Set if the base is probably young: no mark is needed if it lies below this. */
  readonly youngEnd?: number;
}

/** A parameter or argument that travels in a register: slot -1 is the callee's record. */
export interface Passed {
  readonly term: Term;
  readonly slot: number;
}

/** One function's tiles. Stubs are region offsets of installed code. */
export interface Tiles {
  compute(operation: Operation, term: Term): void;
  /** An access that may fault stands in for a null check. */
  load(result: Term, place: Place, mayFault: boolean): void;
  store(place: Place, value: Term, mayFault: boolean): void;
  /** Applies `operation` to the memory and `operand`. */
  modify(place: Place, operation: Operation, operand: Term): void;
  markCard(place: Place, mark: CardMark): void;
  /** Only for steps that `BackEnd.canVectorize` has accepted. */
  vectorLoop(result: Term | null, steps: readonly Step[], operands: readonly Term[]): void;
  /** Fills a 64-bit slot of the thread's context. */
  storeInContext(offset: number, value: Term): void;

  parameters(parameters: readonly Passed[]): void;
  call(passed: readonly Passed[], result: Term | null): void;
  /** A call that ends its block. It defines `bits`: the result in successor 0, and the exception in successor 1. */
  invoke(passed: readonly Passed[], bits: Value): void;
  /** Drops the frame, and enters the callee with this function's return address. */
  tailCall(passed: readonly Passed[]): void;
  takeResult(result: Term, bits: Value): void;
  callC(result: Term | null, nativeAddress: number, inputs: readonly Term[]): void;
  exit(result: Term | null, stub: number, operands: readonly Term[]): void;
  /**
   * Takes `operands[0]` bytes from the thread's buffer, or else exits with all the operands. The result is `prefix`
   * bytes in.
   */
  allocate(result: Term, stub: number, operands: readonly Term[], prefix: number): void;
  /** Clears `size` bytes at `offset` in the frame's area for objects. The result is the region offset `prefix` bytes in. */
  frameObject(result: Term, offset: number, size: number, prefix: number): void;
  poll(stub: number): void;
  guard(condition: Condition, left: Term, right: Term, stub: number): void;

  branch(condition: Condition, left: Term, right: Term, isLikely: boolean): void;
  /** Goes to successor `table[key - low]`, or to successor 0. */
  switch(key: Term, low: number, table: readonly number[]): void;
  return(value: Term | null): void;
  trap(): void;
}

/** One function's encoder: what the emitter needs besides the tiles' own encoding functions. */
export interface Writer extends CodeBuffer {
  /** Checks the stack and builds the frame. Slot `n` lies `8n` bytes above the stack pointer. */
  begin(emission: Emission, frameSize: number, stackCheckStub: number): void;
  bind(label: Label): void;
  /** `isReached` says whether execution falls into the padding. */
  alignLoop(isReached: boolean): void;
  jump(label: Label): void;
  move(type: Type, to: Location, from: Location): void;
  swap(first: Location, second: Location): void;
  materialize(to: Location, operation: Operation, leaf: Term): void;
  /** Appends the slow paths and the data, and returns the offset of the data. */
  end(): number;
  install(): number;
}

export interface BackEnd {
  /** Indexed by `RegisterClass`. */
  readonly registers: RegisterSet;
  patterns(matching: Matching): Patterns;
  /** Undefined if the CPU has no vectors that the tiles use. */
  readonly canVectorize: VectorSupport | undefined;
  start(selection: Selection): { tiles: Tiles; writer: Writer };
}
