// Tiles that load, store and modify memory. One that has a frame state is a null check too, by faulting.
import { type Address, type Register, field } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { sizeOf } from '../../common/operands.ts';
import { type CardMark, Operation, type Place, type Term } from '../../tiles.ts';
import { MEMORY_BYTES, Memory, isFloat } from '../../value-types.ts';
import { Alu, Cc, Shift, type Size } from '../encoder.ts';
import type { Tiler } from './tiler.ts';

const MODIFICATIONS = new Map([
  [Operation.Add, Alu.Add],
  [Operation.Sub, Alu.Sub],
  [Operation.And, Alu.And],
  [Operation.Or, Alu.Or],
  [Operation.Xor, Alu.Xor],
]);

function sizeAt(place: Place): Size {
  return MEMORY_BYTES[place.memory] as Size;
}

export function load(t: Tiler, term: Term, place: Place, mayFault: boolean): void {
  const { out } = t;
  const { memory } = place;
  const result = t.define(term);
  const from = t.addressing(place);
  t.selection.finishWithState(() => {
    const to = out.at(result);
    const address = out.address(from);
    if (mayFault) out.noteFault();
    if (memory >= Memory.I32) out.fetch(sizeOf(term.type), to, address);
    else if (memory === Memory.U8 || memory === Memory.U16) out.movzx(sizeAt(place) as 1 | 2, to, address);
    else out.movsx(4, sizeAt(place) as 1 | 2, to, address);
  });
}

export function store(t: Tiler, place: Place, value: Term, mayFault: boolean): void {
  const { out } = t;
  const size = sizeAt(place);
  const to = t.addressing(place);
  // The bits of a float's +0 are those of the integer 0.
  const isImmediate = t.isImmediate(value) || (t.isConstant(value) && Object.is(value.imm, 0));
  const from = isImmediate ? null : t.register(value);
  t.selection.finishWithState(() => {
    if (mayFault) out.noteFault();
    if (from === null) out.movImm(size, out.address(to), value.imm);
    else if (isFloat(value.type)) out.storeFloat(sizeOf(value.type), out.address(to), out.at(from));
    else out.store(size, out.address(to), out.at(from));
  });
}

export function modify(t: Tiler, place: Place, operation: Operation, operand: Term): void {
  const { out } = t;
  const alu = MODIFICATIONS.get(operation)!;
  const to = t.addressing(place);
  const from = t.isImmediate(operand) ? null : t.register(operand);
  t.finish(() => {
    if (from === null) out.aluImm(alu, sizeAt(place), out.address(to), operand.imm);
    else out.aluToMemory(alu, sizeAt(place), out.address(to), out.at(from));
  });
}

export function markCard(t: Tiler, place: Place, { table, shift, dirty, youngEnd }: CardMark): void {
  const { out } = t;
  const card = t.lateTemporary();
  const written = t.addressing(place);
  const markAt = (register: Register, address: Address): void => {
    out.lea(4, register, address);
    out.shiftImm(Shift.Shr, 4, register, shift);
    out.movImm(1, field(register, table), dirty);
  };
  if (youngEnd === undefined) return t.finish(() => markAt(out.at(card), out.address(written)));
  const object = t.register(place.base);
  t.finish(() => {
    const done = new Label();
    const [register, address] = [out.at(card), out.address(written)];
    out.aluImm(Alu.Cmp, 4, out.at(object), youngEnd);
    out.detourIf(Cc.AboveOrEqual, done, () => markAt(register, address));
    out.bind(done);
  });
}
