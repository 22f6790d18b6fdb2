// Tiles for the conventions of docs/machine-model.md: parameters, calls, returns, exits and polls. A CPU supplies its
// registers and a few instructions.
import { Context } from '../../host/context.ts';
import { Constraint, type Location, type Value, definition, sharing, use } from '../../regalloc/contract.ts';
import type { Register } from '../address.ts';
import { Label } from '../code-buffer.ts';
import type { Emission, Encode, Handle, Operation, Passed, Term, Writer } from '../tiles.ts';
import { Type, isFloat } from '../value-types.ts';
import { NO_HANDLE, type Operands, sizeOf } from './operands.ts';

/** The stack limit leaves room for a frame of this size. */
export const SMALL_FRAME = 4096;
/** No buffer ends this close to the end of the region, so adding such a size cannot wrap around. */
export const SMALL_OBJECT = 0x1_0000;

export interface Convention {
  readonly callee: Register;
  readonly result: Register;
  readonly arguments: readonly Register[];
  readonly clobbered: readonly Register[];
  readonly c: {
    readonly arguments: readonly Register[];
    /** The first also holds a float result. */
    readonly floatArguments: readonly Register[];
    readonly result: Register;
    readonly clobbered: readonly Register[];
  };
}

export interface CallWriter extends Writer {
  readonly emission: Emission;
  at(handle: Handle): Register;
  /** Between registers of any class. */
  copyBits(size: 4 | 8, to: Register, from: Register): void;
  clearUpperHalf(register: Register): void;
  loadFromContext(size: 4 | 8, to: Register, offset: number): void;
  /** Fills a whole slot. The term may be `REMATERIALIZED`. */
  storeInContext(offset: number, operation: Operation, term: Term, from: Location): void;
  /** Calls the entry of the record in the callee register. */
  callCallee(): void;
  callCode(stub: number): void;
  callC(nativeAddress: number): void;
  noteReturnAddress(site: number): void;
  /** If the stack pointer is below the limit, runs `slowPath` out of line and comes back to `resume`. */
  poll(resume: Label, slowPath: Encode): void;
  /** Drops the frame and returns. */
  leave(): void;
  /** Drops the frame and jumps to the entry of the record in the callee register. */
  leaveToCallee(): void;
}

/** Declares an exit's operands, and returns the function that encodes the exit for a site. */
export function prepareExit(
  { out, selection }: Operands<CallWriter>,
  result: Term | null,
  to: Handle,
  stub: number,
  operands: readonly Term[],
): (site: number) => void {
  const handles = operands.map((operand) => selection.anywhere(operand));
  return (site) => {
    for (let i = 0; i < operands.length; i++) {
      out.storeInContext(Context.Operands + 8 * i, selection.operationOf(operands[i]), operands[i], out.at(handles[i]));
    }
    out.callCode(stub);
    out.noteReturnAddress(site);
    if (result !== null) out.loadFromContext(sizeOf(result.type), out.at(to), Context.Result);
  };
}

/** The part of `Tiles` that is the same on every CPU. */
export class CallTiles<Tiler extends Operands<CallWriter>> {
  constructor(
    protected readonly t: Tiler,
    private readonly convention: Convention,
  ) {}

  private registerFor(slot: number): Register {
    return slot < 0 ? this.convention.callee : this.convention.arguments[slot];
  }

  /** The term as it travels: in a general register, even if it is a float. */
  private travelling(term: Term): Value {
    const { t } = this;
    const { out, selection } = t;
    if (!isFloat(term.type)) return selection.valueOf(term);
    const bits = selection.temporary(Type.I64);
    const to = selection.operand(definition(bits));
    const from = t.register(term);
    t.finish(() => out.copyBits(sizeOf(term.type), out.at(to), out.at(from)));
    return bits;
  }

  takeResult(term: Term, bits: Value): void {
    const { t } = this;
    const { out, selection } = t;
    const to = t.define(term);
    const from = selection.operand(isFloat(term.type) ? use(bits) : sharing(use(bits)));
    t.finish(() => out.copyBits(sizeOf(term.type), out.at(to), out.at(from)));
  }

  parameters(passed: readonly Passed[]): void {
    const { selection } = this.t;
    const values = passed.map(({ term }) =>
      isFloat(term.type) ? selection.temporary(Type.I64) : selection.valueOf(term),
    );
    passed.forEach(({ slot }, i) => selection.operand(definition(values[i], Constraint.Fixed, this.registerFor(slot))));
    selection.finish(() => {});
    passed.forEach(({ term }, i) => isFloat(term.type) && this.takeResult(term, values[i]));
  }

  call(passed: readonly Passed[], result: Term | null): void {
    this.callOrInvoke(passed, result, null);
  }

  invoke(passed: readonly Passed[], bits: Value): void {
    this.callOrInvoke(passed, null, bits);
  }

  private callOrInvoke(passed: readonly Passed[], result: Term | null, bits: Value | null): void {
    const { out, selection } = this.t;
    const values: Value[] = [];
    for (let i = 0; i < passed.length; i++) values.push(this.travelling(passed[i].term));
    const endsBlock = bits !== null;
    if (result !== null) bits = isFloat(result.type) ? selection.temporary(Type.I64) : selection.valueOf(result);
    if (bits !== null) selection.operand(definition(bits, Constraint.Fixed, this.convention.result));
    for (let i = 0; i < passed.length; i++)
      selection.operand(use(values[i], Constraint.Fixed, this.registerFor(passed[i].slot)));
    selection.finishWithState(() => {
      out.callCallee();
      out.noteReturnAddress(out.emission.site);
      if (endsBlock) out.jump(out.emission.successor(0));
    }, this.convention.clobbered);
    if (result !== null && isFloat(result.type)) this.takeResult(result, bits!);
  }

  tailCall(passed: readonly Passed[]): void {
    const { out, selection } = this.t;
    const values = passed.map(({ term }) => this.travelling(term));
    passed.forEach(({ slot }, i) => selection.operand(use(values[i], Constraint.Fixed, this.registerFor(slot))));
    selection.finish(() => out.leaveToCallee());
  }

  return(value: Term | null): void {
    const { out, selection } = this.t;
    if (value !== null) selection.operand(use(this.travelling(value), Constraint.Fixed, this.convention.result));
    selection.finish(() => out.leave());
  }

  callC(result: Term | null, nativeAddress: number, inputs: readonly Term[]): void {
    const { t } = this;
    const { c } = this.convention;
    if (result !== null) t.defineIn(result, isFloat(result.type) ? c.floatArguments[0] : c.result);
    let integers = 0;
    let floats = 0;
    for (const input of inputs)
      t.registerIn(input, isFloat(input.type) ? c.floatArguments[floats++] : c.arguments[integers++]);
    if (integers > c.arguments.length || floats > c.floatArguments.length) {
      throw new Error(`a call to C takes at most ${c.arguments.length} integers and ${c.floatArguments.length} floats`);
    }
    t.finish(() => {
      t.out.callC(nativeAddress);
      // C leaves the upper half of a 32-bit result undefined.
      if (result?.type === Type.I32) t.out.clearUpperHalf(c.result);
    }, c.clobbered);
  }

  storeInContext(offset: number, term: Term): void {
    const { out, selection } = this.t;
    const from = selection.anywhere(term);
    selection.finish(() => out.storeInContext(offset, selection.operationOf(term), term, out.at(from)));
  }

  exit(result: Term | null, stub: number, operands: readonly Term[]): void {
    const { t } = this;
    const encodeExit = prepareExit(t, result, result === null ? NO_HANDLE : t.define(result), stub, operands);
    t.selection.finishWithState(() => encodeExit(t.out.emission.site));
  }

  poll(stub: number): void {
    const { out, selection } = this.t;
    selection.finishWithState(() => {
      const { site } = out.emission;
      const done = new Label();
      out.poll(done, () => {
        out.callCode(stub);
        out.noteReturnAddress(site);
      });
      out.bind(done);
    });
  }
}
