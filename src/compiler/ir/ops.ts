// The operations of the IR, one table row each. Operands have the result's type unless a comment says otherwise.
// Integer arithmetic wraps, and float arithmetic is IEEE 754 with rounding to nearest.
import type { Memory } from './types.ts';

export const enum Op {
  // Leaves belong to no block. The back end makes them anew wherever they are used.
  /** `imm`, and for `I64` the exact value in `long`. A `Ref` constant is null, or another word that collectors ignore. */
  Const,
  /** The reference in the root cell at `imm`. It is never null, and the cell always names the same object. */
  Root,
  /** The native address of the thread's `Context`, as `I64`. */
  Context,
  /**
   * An object that was never allocated, seen only by frame states. Its first inputs are those of its `Allocate`, `imm`
   * of them, and `table` has a `virtualField` for each further one.
   */
  Virtual,

  /** Argument slot `imm`, or the callee's record for `CALLEE_SLOT`. Parameters open the entry block. */
  Param,
  /** One input for each predecessor, in their order. */
  Phi,
  /** What the `Invoke` before it returned. If present, it opens the invoke's first successor. */
  Result,
  /** The exception. If present, it opens the invoke's second successor. */
  Caught,

  Add,
  Sub,
  Mul,
  /** The high half of the signed product. */
  MulHigh,
  /** For integers the divisor is never 0, the quotient is truncated, and MIN / -1 is MIN. */
  Div,
  /** Integers only. The divisor is never 0, and the result has the sign of the dividend. */
  Rem,
  Neg,
  And,
  Or,
  Xor,
  /** The count of a shift or rotation is an `I32`, taken modulo the width. */
  Shl,
  Shr,
  Sar,
  RotateLeft,
  /** The three counts yield `I32`, and the first two yield the width for 0. */
  LeadingZeros,
  TrailingZeros,
  PopCount,
  ByteSwap,
  Abs,
  /** For floats, NaN wins and -0 is less than 0. */
  Min,
  Max,
  Sqrt,
  /** Rounds a float to a whole number in the direction `imm`, a `Rounding`. */
  Round,
  /** Sign-extends the low `imm` bits, 8 or 16, of an `I32`. */
  SignExtend,
  /** `I32` to `I64`, unsigned. */
  ZeroExtend,
  /** Between any two number types, signed. `I64` to `I32` keeps the low bits. Float to integer saturates, and NaN is 0. */
  Convert,
  /**
   * Between two number types of one width, or between `I32` and `Ref` for a guest with tagged words. Only a word that
   * collectors ignore may become a `Ref`, or the address of an object that is complete by the next safepoint. Across a
   * safepoint, only the low three bits of an object's address are stable.
   */
  Bitcast,
  /** (left, right): 1 if condition `imm` holds, else 0. */
  Compare,
  /** (left, right, ifTrue, ifFalse), by condition `imm`. */
  Select,

  /** (base, index?) with `access`. With a `state`, the base may be null, and the fault deoptimizes. */
  Load,
  /** (value, base, index?), likewise. */
  Store,
  /** (count, operands...): a loop over arrays, whose steps are packed in `table`. See `targets/lanes.ts`. */
  Vector,
  /** No memory access moves across it. It needs no code while threads share one processor. */
  Fence,
  /**
   * (size, shape, length?), all `I32`: a zeroed object with its shape and array length written. The size is aligned and
   * below 2^31. If the buffer is too small, the inputs are the operands of an exit to `stubs.allocate`, a safepoint
   * whose result is the finished object. The first `imm` bytes of the object lie before the address that stands for it.
   * No pass puts a safepoint among the stores to it that directly follow, so a guest that writes every field there, and
   * never a zero, needs no zeroed memory.
   */
  Allocate,
  /** An `Allocate` of constant size, `table[0]` bytes into the frame's area for objects. It is no safepoint. */
  FrameObject,
  /** (callee's record, arguments...), with each argument's slot in `table`. A safepoint. */
  Call,
  /** (arguments...): calls the pure C function at the native address `imm`. Not a safepoint. */
  CallC,
  /** A `CallC` of a function that may have any effect. */
  CallForeign,
  /**
   * (operands...): calls the exit stub at `imm`, and yields `Context.Result` unless void. A safepoint if it has a
   * `state`.
   */
  Exit,
  /** Calls `stubs.poll`, a safepoint, if the stack pointer is below the limit. */
  Poll,
  /** (left, right): unless condition `imm` holds, calls `stubs.deoptimize`, which does not return. */
  Guard,
  /**
   * (object): stands for an assumption about the object's shape that holds for all shapes that exist so far. It is a
   * call of `stubs.deoptimize`, which the guest cancels in the finished code, and restores if the assumption breaks.
   */
  Watch,

  // Terminators. `successors` of the block holds their targets.
  /** The jump into a loop may have a `state`, which permits guards to be hoisted there. The passes drop it. */
  Jump,
  /** (left, right): to the first successor if condition `imm` holds, else to the second. */
  Branch,
  /** (`I32` key): to successor `table[key - imm]`, or to successor 0 if that lies outside the table. */
  Switch,
  /** A `Call` that goes on at the first successor, or at the second if the callee throws. Each has no other predecessor. */
  Invoke,
  /** (value?) */
  Return,
  /** A `Call` that takes the place of this activation, and so has no state. */
  TailCall,
  /** Calls `stubs.deoptimize`. */
  Deoptimize,
  /** Follows a call or an exit that never returns. */
  Unreachable,
}

export const CALLEE_SLOT = -1;

const MEMORY_KINDS = 16;

/** Packs where an input of a `Virtual` lies in the object, and in what form. */
export function virtualField(offset: number, memory: Memory): number {
  return offset * MEMORY_KINDS + memory;
}

export function virtualFieldOffset(field: number): number {
  return Math.floor(field / MEMORY_KINDS);
}

export function virtualFieldMemory(field: number): Memory {
  return field - virtualFieldOffset(field) * MEMORY_KINDS;
}

export const enum Rounding {
  NearestEven,
  Down,
  Up,
}

export const enum Trait {
  None = 0,
  Leaf = 1,
  /** Its value depends on its inputs alone, so equal nodes can be merged. */
  Pure = 2,
  Commutative = 4,
  /** It must run even if its value is unused. */
  Effect = 8,
  /** It may write any memory. */
  Clobbers = 16,
  Terminator = 32,
  /** `imm` is a `Condition` on the first two inputs. */
  Conditional = 64,
  NeedsState = 128,
  /** `imm` means something. */
  Immediate = 256,
}

export const VARIADIC = -1;

export interface OpRow {
  readonly name: string;
  readonly arity: number;
  readonly traits: number;
}

function row(name: string, arity: number, traits: number): OpRow {
  return { name, arity, traits };
}

const SYMMETRIC = Trait.Pure | Trait.Commutative;
const CALLS = Trait.Effect | Trait.Clobbers | Trait.NeedsState;
const ENDS = Trait.Effect | Trait.Terminator;

export const OPS: Readonly<Record<Op, OpRow>> = {
  [Op.Const]: row('const', 0, Trait.Leaf),
  [Op.Root]: row('root', 0, Trait.Leaf | Trait.Immediate),
  [Op.Context]: row('context', 0, Trait.Leaf),
  [Op.Virtual]: row('virtual', VARIADIC, Trait.Leaf | Trait.Immediate),
  [Op.Param]: row('param', 0, Trait.Immediate),
  [Op.Phi]: row('phi', VARIADIC, Trait.None),
  [Op.Result]: row('result', 0, Trait.None),
  [Op.Caught]: row('caught', 0, Trait.None),
  [Op.Add]: row('add', 2, SYMMETRIC),
  [Op.Sub]: row('sub', 2, Trait.Pure),
  [Op.Mul]: row('mul', 2, SYMMETRIC),
  [Op.MulHigh]: row('mulhigh', 2, SYMMETRIC),
  [Op.Div]: row('div', 2, Trait.Pure),
  [Op.Rem]: row('rem', 2, Trait.Pure),
  [Op.Neg]: row('neg', 1, Trait.Pure),
  [Op.And]: row('and', 2, SYMMETRIC),
  [Op.Or]: row('or', 2, SYMMETRIC),
  [Op.Xor]: row('xor', 2, SYMMETRIC),
  [Op.Shl]: row('shl', 2, Trait.Pure),
  [Op.Shr]: row('shr', 2, Trait.Pure),
  [Op.Sar]: row('sar', 2, Trait.Pure),
  [Op.RotateLeft]: row('rotl', 2, Trait.Pure),
  [Op.LeadingZeros]: row('clz', 1, Trait.Pure),
  [Op.TrailingZeros]: row('ctz', 1, Trait.Pure),
  [Op.PopCount]: row('popcount', 1, Trait.Pure),
  [Op.ByteSwap]: row('bswap', 1, Trait.Pure),
  [Op.Abs]: row('abs', 1, Trait.Pure),
  [Op.Min]: row('min', 2, SYMMETRIC),
  [Op.Max]: row('max', 2, SYMMETRIC),
  [Op.Sqrt]: row('sqrt', 1, Trait.Pure),
  [Op.Round]: row('round', 1, Trait.Pure | Trait.Immediate),
  [Op.SignExtend]: row('sext', 1, Trait.Pure | Trait.Immediate),
  [Op.ZeroExtend]: row('zext', 1, Trait.Pure),
  [Op.Convert]: row('convert', 1, Trait.Pure),
  [Op.Bitcast]: row('bitcast', 1, Trait.Pure),
  [Op.Compare]: row('compare', 2, Trait.Pure | Trait.Conditional),
  [Op.Select]: row('select', 4, Trait.Pure | Trait.Conditional),
  [Op.Load]: row('load', VARIADIC, Trait.None),
  [Op.Store]: row('store', VARIADIC, Trait.Effect),
  [Op.Vector]: row('vector', VARIADIC, Trait.Effect | Trait.Clobbers),
  [Op.Fence]: row('fence', 0, Trait.Effect | Trait.Clobbers),
  [Op.Allocate]: row('allocate', VARIADIC, Trait.NeedsState),
  [Op.FrameObject]: row('frameobject', VARIADIC, Trait.Immediate),
  [Op.Call]: row('call', VARIADIC, CALLS),
  [Op.CallC]: row('callc', VARIADIC, Trait.Immediate),
  [Op.CallForeign]: row('callforeign', VARIADIC, Trait.Effect | Trait.Clobbers | Trait.Immediate),
  [Op.Exit]: row('exit', VARIADIC, Trait.Effect | Trait.Clobbers | Trait.Immediate),
  [Op.Poll]: row('poll', 0, Trait.Effect | Trait.NeedsState),
  [Op.Guard]: row('guard', 2, Trait.Effect | Trait.Conditional | Trait.NeedsState),
  [Op.Watch]: row('watch', 1, Trait.Effect | Trait.NeedsState),
  [Op.Jump]: row('jump', 0, ENDS),
  [Op.Branch]: row('branch', 2, ENDS | Trait.Conditional),
  [Op.Switch]: row('switch', 1, ENDS | Trait.Immediate),
  [Op.Invoke]: row('invoke', VARIADIC, ENDS | CALLS),
  [Op.Return]: row('return', VARIADIC, ENDS),
  [Op.TailCall]: row('tailcall', VARIADIC, ENDS),
  [Op.Deoptimize]: row('deoptimize', 0, ENDS | Trait.NeedsState),
  [Op.Unreachable]: row('unreachable', 0, ENDS),
};

export function has(op: Op, trait: Trait): boolean {
  return (OPS[op].traits & trait) !== 0;
}
