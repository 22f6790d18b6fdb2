// Kernels that copy, fill, widen and narrow.
import { type Address, type Register, field, pointee } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import type { ElementShift } from '../../kernels.ts';
import { type Assembler, storeOf } from '../assembler.ts';
import { cFunction } from '../c-functions.ts';
import { Alu, Cc, Neon, NeonLeft, Transfer, Writeback } from '../opcodes.ts';
import { A64, C_ARGUMENTS, RESULT, UNNAMED, VALUE } from '../registers.ts';
import { VECTOR_BYTES, countDown, loadPointer } from './loops.ts';

const [TO, FROM, REST] = UNNAMED;
/** The 16-bit characters in a vector. */
const CHARACTERS = VECTOR_BYTES / 2;

/** A short range is loaded as two parts that may overlap, before either is stored. A longer one is left to C. */
export function copy(code: Assembler, to: Register, from: Register, byteCount: Register): void {
  const [long, done] = [new Label(), new Label()];
  loadPointer(code, TO, field(to, 0));
  loadPointer(code, FROM, field(from, 0));
  code.compareConstant(4, byteCount, 2 * VECTOR_BYTES);
  code.branchIf(Cc.Above, long);
  for (let size = VECTOR_BYTES; size >= 1; size /= 2) {
    const shorter = new Label();
    code.addImmediate(Alu.Subs, 4, REST, byteCount, size);
    code.branchIf(Cc.Below, shorter);
    code.load(size, A64.v0, pointee(FROM, 0));
    code.load(size, A64.v1, pointee(FROM, 0, REST));
    code.store(size, pointee(TO, 0), A64.v0);
    code.store(size, pointee(TO, 0, REST), A64.v1);
    code.b(done);
    code.bind(shorter);
  }
  code.b(done);
  code.bind(long);
  code.mov(4, C_ARGUMENTS[2], byteCount);
  code.mov(8, C_ARGUMENTS[1], FROM);
  code.mov(8, C_ARGUMENTS[0], TO);
  code.callC(cFunction('memmove'));
  code.bind(done);
}

export function fill(code: Assembler, shift: ElementShift, to: Register, count: Register, value: Register): void {
  const size = 1 << shift;
  const store = (bytes: number): void =>
    code.transferAndStep(storeOf(bytes, A64.v0), A64.v0, TO, bytes, Writeback.After);
  loadPointer(code, TO, field(to, 0));
  code.duplicateGeneral(size, A64.v0, value);
  countDown(code, count, (2 * VECTOR_BYTES) >> shift, () => {
    store(VECTOR_BYTES);
    store(VECTOR_BYTES);
  });
  // One store for each bit of what is left.
  for (let bytes = VECTOR_BYTES; bytes >= size; bytes /= 2) {
    const absent = new Label();
    code.logicalConstant(Alu.Ands, 4, A64.zero, count, bytes >> shift);
    code.branchIf(Cc.Equal, absent);
    store(bytes);
    code.bind(absent);
  }
}

export function widen(code: Assembler, to: Address, from: Address, count: Register): void {
  loadPointer(code, TO, to);
  loadPointer(code, FROM, from);
  code.mov(4, REST, count);
  countDown(code, REST, CHARACTERS, () => {
    code.transferAndStep(Transfer.LdrD, A64.v0, FROM, CHARACTERS, Writeback.After);
    code.neonLeft(NeonLeft.Ushll, 1, A64.v0, A64.v0, 0);
    code.transferAndStep(Transfer.StrQ, A64.v0, TO, VECTOR_BYTES, Writeback.After);
  });
  countDown(code, REST, 1, () => {
    code.transferAndStep(Transfer.Ldrb, VALUE, FROM, 1, Writeback.After);
    code.transferAndStep(Transfer.Strh, VALUE, TO, 2, Writeback.After);
  });
}

/** Vectors go as far as they can, and single characters find the exact end. */
export function narrow(code: Assembler, to: Address, from: Address, count: Register, limit: number): void {
  const [characters, tooLarge, highest] = [A64.v0, A64.v1, A64.v2];
  const [singly, done] = [new Label(), new Label()];
  loadPointer(code, TO, to);
  loadPointer(code, FROM, from);
  code.moveInt(4, VALUE, limit - 1);
  code.duplicateGeneral(2, highest, VALUE);
  code.moveInt(4, RESULT, 0);
  code.mov(4, REST, count);
  countDown(code, REST, CHARACTERS, () => {
    code.transferAndStep(Transfer.LdrQ, characters, FROM, VECTOR_BYTES, Writeback.After);
    code.neon(Neon.Cmhi, 2, tooLarge, characters, highest);
    code.neon(Neon.Xtn, 1, tooLarge, tooLarge);
    code.mov(8, VALUE, tooLarge);
    code.branchIfZero(false, 8, VALUE, singly);
    code.neon(Neon.Xtn, 1, characters, characters);
    code.store(CHARACTERS, pointee(TO, 0, RESULT), characters);
    code.addConstant(4, RESULT, RESULT, CHARACTERS);
  });
  code.bind(singly);
  loadPointer(code, FROM, from);
  const next = code.here();
  code.compare(4, RESULT, count);
  code.branchIf(Cc.AboveOrEqual, done);
  code.load(2, VALUE, pointee(FROM, 0, RESULT, 1));
  code.compareConstant(4, VALUE, limit);
  code.branchIf(Cc.AboveOrEqual, done);
  code.store(1, pointee(TO, 0, RESULT), VALUE);
  code.addConstant(4, RESULT, RESULT, 1);
  code.b(next);
  code.bind(done);
}
