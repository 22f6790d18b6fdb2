// Tiles that load and store, and that make objects. An access with a frame state is a null check too, by faulting.
import { Context } from '../../../host/context.ts';
import { field, pointee } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { SMALL_OBJECT, prepareExit } from '../../common/calls.ts';
import type { CardMark, Place, Term } from '../../tiles.ts';
import { MEMORY_BYTES, Memory } from '../../value-types.ts';
import { INTEGER_LOADS, loadOf, storeOf } from '../assembler.ts';
import { Alu, Cc, Shift } from '../opcodes.ts';
import { A64, ADDRESS, BASE, STACK, THREAD, VALUE } from '../registers.ts';
import type { Tiler } from './tiler.ts';

export function load(t: Tiler, term: Term, place: Place, mayFault: boolean): void {
  const { out } = t;
  const { memory } = place;
  const result = t.define(term);
  const address = t.addressing(place);
  t.selection.finishWithState(() => {
    const to = out.at(result);
    const op = memory < Memory.I32 ? INTEGER_LOADS[memory] : loadOf(MEMORY_BYTES[memory], to);
    out.checkedAccess(op, to, address(), mayFault);
  });
}

export function store(t: Tiler, place: Place, value: Term, mayFault: boolean): void {
  const { out } = t;
  const address = t.addressing(place);
  // The bits of a float's +0 are those of the integer 0.
  const input = t.isConstant(value) && Object.is(value.imm, 0) ? null : t.register(value);
  t.selection.finishWithState(() => {
    const from = input === null ? A64.zero : out.at(input);
    out.checkedAccess(storeOf(MEMORY_BYTES[place.memory], from), from, address(), mayFault);
  });
}

export function markCard(t: Tiler, place: Place, { table, shift, dirty }: CardMark): void {
  const { out } = t;
  const written = t.addressing(place);
  t.finish(() => {
    out.sum(4, ADDRESS, written());
    out.alu(Alu.Add, 8, ADDRESS, BASE, ADDRESS, Shift.Lsr, shift);
    if (dirty !== 0) out.moveInt(4, VALUE, dirty);
    out.store(1, pointee(ADDRESS, table), dirty === 0 ? A64.zero : VALUE);
  });
}

export function allocate(t: Tiler, result: Term, stub: number, operands: readonly Term[], prefix: number): void {
  const { out } = t;
  const size = operands[0];
  const objectHandle = t.defineEarly(result);
  const variableSize = t.isConstant(size) && size.imm <= SMALL_OBJECT ? null : t.register(size);
  const encodeExit = prepareExit(t, result, objectHandle, stub, operands);
  t.selection.finishWithState(() => {
    const { site } = out.emission;
    const [object, end, limit] = [out.at(objectHandle), VALUE, ADDRESS];
    const done = new Label();
    out.loadFromContext(4, object, Context.AllocationTop);
    out.loadFromContext(4, limit, Context.AllocationEnd);
    // In 64 bits, so that a large size cannot wrap around.
    if (variableSize === null) out.addConstant(8, end, object, size.imm);
    else out.alu(Alu.Add, 8, end, object, out.at(variableSize));
    out.compare(8, end, limit);
    out.branchIf(
      Cc.Above,
      out.detour(done, () => encodeExit(site)),
    );
    out.store(4, pointee(THREAD, Context.AllocationTop), end);
    if (prefix !== 0) out.addConstant(4, object, object, prefix);
    out.bind(done);
  });
}

export function frameObject(t: Tiler, result: Term, offset: number, size: number, prefix: number): void {
  const { out } = t;
  const handle = t.define(result);
  t.finish(() => {
    const object = out.at(handle);
    const start = out.emission.objectArea + offset;
    for (let at = 0; at < size; at += 8) out.store(8, pointee(STACK, start + at), A64.zero);
    out.alu(Alu.Sub, 4, object, STACK, BASE);
    out.sum(4, object, field(object, start + prefix));
  });
}
