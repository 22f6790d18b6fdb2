// Tiles for the conventions of docs/machine-model.md: parameters, calls, returns, exits, polls and allocation.
import { Context } from '../../../host/context.ts';
import { regionBase } from '../../../host/region.ts';
import { Constraint, REMATERIALIZED, type Value, definition, sharing, use } from '../../../regalloc/contract.ts';
import { type Register, field, pointee } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import type { Handle, Passed, Term } from '../../tiles.ts';
import { Type, isFloat } from '../../value-types.ts';
import { Alu, Cc } from '../encoder.ts';
import { ARGUMENTS, CALLEE, C_ARGUMENTS, C_PRESERVED, REGISTER_COUNT, RESULT, THREAD, X64 } from '../registers.ts';
import type { Tiler } from './tiler.ts';
import { SCRATCH, STACK_LIMIT, sizeOf } from './writer.ts';

const EVERY_REGISTER = Array.from({ length: REGISTER_COUNT }, (_, register) => register).filter(
  (register) => register !== X64.rsp && register !== THREAD && register !== SCRATCH,
);
const CLOBBERED_BY_C = EVERY_REGISTER.filter((register) => !C_PRESERVED.includes(register));
const C_FLOAT_ARGUMENTS = 8;

const EXIT_RESULT = pointee(THREAD, Context.Result);
/** No buffer ends this close to the end of the region, so adding such a size cannot wrap around. */
const SMALL_OBJECT = 0x1_0000;
const ALLOCATION_TOP = pointee(THREAD, Context.AllocationTop);
const ALLOCATION_END = pointee(THREAD, Context.AllocationEnd);

function registerFor(slot: number): Register {
  return slot < 0 ? CALLEE : ARGUMENTS[slot];
}

/** The term as it travels: in a general register, even if it is a float. */
function bitsOf(t: Tiler, term: Term): Value {
  const { out, selection } = t;
  if (!isFloat(term.type)) return selection.valueOf(term);
  const bits = selection.temporary(Type.I64);
  const to = selection.operand(definition(bits));
  const from = t.register(term);
  t.finish(() => out.movFromXmm(sizeOf(term.type), out.at(to), out.at(from)));
  return bits;
}

export function takeResult(t: Tiler, term: Term, bits: Value): void {
  const { out, selection } = t;
  const size = sizeOf(term.type);
  const to = t.define(term);
  const from = selection.operand(isFloat(term.type) ? use(bits) : sharing(use(bits)));
  t.finish(() => {
    if (isFloat(term.type)) out.movToXmm(size, out.at(to), out.at(from));
    else out.fetch(size, out.at(to), out.at(from));
  });
}

export function parameters(t: Tiler, passed: readonly Passed[]): void {
  const { selection } = t;
  const values = passed.map(({ term }) =>
    isFloat(term.type) ? selection.temporary(Type.I64) : selection.valueOf(term),
  );
  passed.forEach(({ slot }, i) => selection.operand(definition(values[i], Constraint.Fixed, registerFor(slot))));
  t.finish(() => {});
  passed.forEach(({ term }, i) => isFloat(term.type) && takeResult(t, term, values[i]));
}

export function call(t: Tiler, passed: readonly Passed[], result: Term | null, bits: Value | null): void {
  const { out, selection } = t;
  const values: Value[] = [];
  for (let i = 0; i < passed.length; i++) values.push(bitsOf(t, passed[i].term));
  const endsBlock = bits !== null;
  if (result !== null) bits = isFloat(result.type) ? selection.temporary(Type.I64) : selection.valueOf(result);
  if (bits !== null) selection.operand(definition(bits, Constraint.Fixed, RESULT));
  for (let i = 0; i < passed.length; i++)
    selection.operand(use(values[i], Constraint.Fixed, registerFor(passed[i].slot)));
  selection.finishWithState(() => {
    out.callIndirect(field(CALLEE, 0));
    out.noteReturnAddress(out.emission.site);
    if (endsBlock) out.jump(out.emission.successor(0));
  }, EVERY_REGISTER);
  if (result !== null && isFloat(result.type)) takeResult(t, result, bits!);
}

export function returnFrom(t: Tiler, value: Term | null): void {
  if (value !== null) t.selection.operand(use(bitsOf(t, value), Constraint.Fixed, RESULT));
  t.finish(() => t.out.leave());
}

export function callC(t: Tiler, result: Term | null, nativeAddress: number, inputs: readonly Term[]): void {
  const { out } = t;
  if (result !== null) t.defineIn(result, isFloat(result.type) ? X64.xmm0 : X64.rax);
  let integers = 0;
  let floats = 0;
  for (const input of inputs) t.registerIn(input, isFloat(input.type) ? X64.xmm0 + floats++ : C_ARGUMENTS[integers++]);
  if (integers > C_ARGUMENTS.length || floats > C_FLOAT_ARGUMENTS) {
    throw new Error(`a call to C takes at most ${C_ARGUMENTS.length} integers and ${C_FLOAT_ARGUMENTS} floats`);
  }
  t.finish(() => {
    out.callIndirect(out.constant(BigInt(nativeAddress)));
    // C leaves the upper half of a 32-bit result undefined.
    if (result?.type === Type.I32) out.mov(4, X64.rax, X64.rax);
  }, CLOBBERED_BY_C);
}

function storeSlot(t: Tiler, offset: number, term: Term, from: Handle): void {
  const { out } = t;
  const to = pointee(THREAD, offset);
  const location = out.at(from);
  if (location === REMATERIALIZED) return out.storeLeaf(to, t.selection.operationOf(term), term);
  if (term.type !== Type.F32) return out.storeWhole(to, out.operand(from));
  // What lies above a single-precision float is not known to be zero.
  out.movImm(8, to, 0);
  out.fetch(4, SCRATCH, out.operand(from));
  out.storeFloat(4, to, SCRATCH);
}

export function storeInContext(t: Tiler, offset: number, term: Term): void {
  const from = t.selection.anywhere(term);
  t.finish(() => storeSlot(t, offset, term, from));
}

/** Declares an exit's operands, and returns the function that encodes the exit for a site. */
function prepareExit(
  t: Tiler,
  result: Term | null,
  to: Handle,
  stub: number,
  operands: readonly Term[],
): (site: number) => void {
  const { out } = t;
  const handles = operands.map((operand) => t.selection.anywhere(operand));
  return (site) => {
    for (let i = 0; i < operands.length; i++) storeSlot(t, Context.Operands + 8 * i, operands[i], handles[i]);
    out.callCode(stub);
    out.noteReturnAddress(site);
    if (result !== null) out.fetch(sizeOf(result.type), out.at(to), EXIT_RESULT);
  };
}

export function exit(t: Tiler, result: Term | null, stub: number, operands: readonly Term[]): void {
  const encodeExit = prepareExit(t, result, result === null ? -1 : t.define(result), stub, operands);
  t.selection.finishWithState(() => encodeExit(t.out.emission.site));
}

export function allocate(t: Tiler, result: Term, stub: number, operands: readonly Term[], prefix: number): void {
  const { out } = t;
  const size = operands[0];
  const object = t.defineEarly(result);
  const end = t.temporary();
  const variableSize = t.isImmediate(size) && size.imm <= SMALL_OBJECT ? null : t.register(size);
  const encodeExit = prepareExit(t, result, object, stub, operands);
  t.selection.finishWithState(() => {
    const { site } = out.emission;
    const done = new Label();
    out.mov(4, out.at(object), ALLOCATION_TOP);
    if (variableSize === null) {
      out.lea(4, out.at(end), pointee(out.at(object), size.imm));
      out.alu(Alu.Cmp, 4, out.at(end), ALLOCATION_END);
    } else {
      // A large size could carry out of 32 bits, so compare it with the room that is left.
      out.mov(4, out.at(end), ALLOCATION_END);
      out.alu(Alu.Sub, 4, out.at(end), out.at(object));
      out.alu(Alu.Cmp, 4, out.at(variableSize), out.at(end));
    }
    out.detourIf(Cc.Above, done, () => encodeExit(site));
    if (variableSize !== null) out.lea(4, out.at(end), pointee(out.at(object), 0, out.at(variableSize)));
    out.store(4, ALLOCATION_TOP, out.at(end));
    if (prefix !== 0) out.aluImm(Alu.Add, 4, out.at(object), prefix);
    out.bind(done);
  });
}

export function frameObject(t: Tiler, result: Term, offset: number, size: number, prefix: number): void {
  const { out } = t;
  const object = t.define(result);
  t.finish(() => {
    const start = out.emission.objectArea + offset;
    for (let at = 0; at < size; at += 8) out.movImm(8, pointee(X64.rsp, start + at), 0);
    // A region offset has 32 bits, so only the low half of the base matters.
    out.lea(4, out.at(object), pointee(X64.rsp, (start + prefix - regionBase) | 0));
  });
}

export function poll(t: Tiler, stub: number): void {
  const { out } = t;
  t.selection.finishWithState(() => {
    const { site } = out.emission;
    const done = new Label();
    out.alu(Alu.Cmp, 8, X64.rsp, STACK_LIMIT);
    out.detourIf(Cc.Below, done, () => {
      out.callCode(stub);
      out.noteReturnAddress(site);
    });
    out.bind(done);
  });
}
