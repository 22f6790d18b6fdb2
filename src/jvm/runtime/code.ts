// What the runtime needs from the code of any tier in order to read its frames. One description serves the collector,
// stack traces, unwinding and deoptimization.
import type { JavaMethod } from '../linking/members.ts';
import type { Tier } from '../options.ts';

/** One physical frame of a stopped thread. */
export interface Frame {
  readonly code: Code;
  /** The return address into `code`, or the faulting instruction, as a region offset. */
  readonly pc: number;
  readonly faulted: boolean;
  /** The frame's lowest address. */
  readonly sp: number;
  /** The exit frame with this frame's registers, or 0 if the frame is calling another. See `Target.exitFrame`. */
  readonly registers: number;
}

/** One Java activation: a method and the instruction that it is at. */
export interface Scope {
  readonly method: JavaMethod;
  readonly bci: number;
  /** True if the method is synchronized, but its object was never allocated, and so was not locked. */
  readonly lockIsElided?: boolean;
}

/** An activation with its values, as the interpreter would hold it. */
export interface ScopeState extends Scope {
  /** Two words for each slot, low then high: all the locals, then the operand stack. A caller's lacks the arguments. */
  readonly slots: readonly number[];
  /** The object, allocated by now, whose lock was elided, or 0. */
  readonly elidedLock: number;
  /** The same for the synchronized blocks that it is in, outermost first. */
  readonly elidedBlockLocks: readonly number[];
}

interface CodeRange {
  readonly start: number;
  readonly end: number;
  /** Without the return address. */
  frameSize(frame: Frame): number;
  /** Innermost first. There are several where calls were inlined. */
  scopes(frame: Frame): readonly Scope[];
  /** Calls `visit` with the address of each word that holds a reference, saved registers included. */
  visitReferences(frame: Frame, visit: (slot: number) => void): void;
  /** Whether a fault at this instruction stands for a null check. */
  checksNullAt(pc: number): boolean;
}

/** The interpreter and baseline code, whose frames are laid out by `FrameLayout`. */
export interface TemplateCode extends CodeRange {
  readonly tier: Exclude<Tier, 'optimizing'>;
  /** Readies a frame to go on at a handler or a loop header, and returns the code address to go on at. */
  continuation(frame: Frame, bci: number, stackSlots: number): number;
}

/** The code at `pc` expects the exception in the result register, and `key` in `Context.Result`. */
export interface Landing {
  readonly pc: number;
  readonly key: number;
}

export interface OptimizedCode extends CodeRange {
  readonly tier: 'optimizing';
  readonly method: JavaMethod;
  /** The most stack that entering this code takes. */
  readonly stackBytes: number;
  /** See `frame-objects.ts`. */
  readonly hasFrameObjects: boolean;
  /**
   * The way into a handler of the scope that has `depth` callers in this frame. Undefined if the handler was not
   * compiled, and the frame must then be deoptimized.
   */
  landing(frame: Frame, depth: number, handler: number): Landing | undefined;
  /** The frame as the interpreter would hold it, innermost first. Its objects move to the heap. It must not collect. */
  scopeStates(frame: Frame): ScopeState[];
  /** Called before the frame is deoptimized: by a failed guard or null check, or for an exception that it must catch. */
  noteDeoptimization(frame: Frame, reason: 'guard' | 'exception'): void;
}

/** `depth` is the number of callers that the handler's method was inlined into. */
export function handlerKey(depth: number, handlerBci: number): number {
  return depth * 0x10000 + handlerBci;
}

export type Code = TemplateCode | OptimizedCode;

/** Finds the code that holds an address. Stubs have no frames and are not here. */
export class CodeMap {
  private readonly byAddress: Code[] = [];

  /** Baseline code keeps its own list, in the region. Any other code is added here. */
  constructor(private readonly findBaseline: (pc: number) => Code | undefined) {}

  add(code: Code): void {
    let at = this.byAddress.length;
    while (at > 0 && this.byAddress[at - 1].start > code.start) at--;
    this.byAddress.splice(at, 0, code);
  }

  remove(code: Code): void {
    this.byAddress.splice(this.byAddress.indexOf(code), 1);
  }

  /** Baseline code is left out. */
  all(): readonly Code[] {
    return this.byAddress;
  }

  find(pc: number): Code | undefined {
    let low = 0;
    let high = this.byAddress.length - 1;
    while (low <= high) {
      const middle = (low + high) >> 1;
      const code = this.byAddress[middle];
      if (pc < code.start) high = middle - 1;
      else if (pc >= code.end) low = middle + 1;
      else return code;
    }
    return this.findBaseline(pc);
  }
}

/** A flag beside the bytecode index in a frame state's position: the last value is the object that the method locked. */
export const ENDS_WITH_LOCK = 0x10000;
/** A position has this added for each last value that is the object of a synchronized block. The two never combine. */
export const BLOCK_LOCK = 0x20000;

/** With more locals than this, a frame state lists only the slots in use, each as its number and then its value. */
export const MOST_DENSE_LOCALS = 64;
