// Kernels that look for a character, a vector at a time. NEON cannot gather one bit from each lane, so a narrowing
// shift turns the sixteen bytes of a comparison into sixteen nibbles of a general register.
import { type Address, type Register, field, pointee } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import type { CharacterShift, Text } from '../../kernels.ts';
import { type Assembler, loadOf } from '../assembler.ts';
import { Alu, Binary, Cc, Neon, NeonLeft, NeonRight, Select, Shift } from '../opcodes.ts';
import { A64, ARGUMENTS, RESULT, UNNAMED, VALUE } from '../registers.ts';
import { VECTOR_BYTES, loadPointer } from './loops.ts';

const [FIRST, SECOND, INDEX, LAST, NIBBLES, OFFSET] = UNNAMED;
const [HITS, OTHER, WANTED, WANTED_LAST] = [A64.v0, A64.v1, A64.v2, A64.v3];

/** The characters from `index` on, as lanes of `1 << laneShift` bytes. */
function loadCharacters(code: Assembler, to: Register, text: Register, shift: number, laneShift: number): void {
  code.load(VECTOR_BYTES >> (laneShift - shift), to, pointee(text, 0, INDEX, shift));
  if (shift < laneShift) code.neonLeft(NeonLeft.Ushll, 1, to, to, 0);
}

function gatherHits(code: Assembler): void {
  code.neonRight(NeonRight.Shrn, 1, HITS, HITS, 4);
  code.mov(8, NIBBLES, HITS);
}

/** The index of the lowest hit. Leaves the position of its nibbles in `OFFSET`. */
function locateHit(code: Assembler, laneShift: number): void {
  code.countTrailingZeros(8, OFFSET, NIBBLES);
  code.alu(Alu.Add, 4, RESULT, INDEX, OFFSET, Shift.Lsr, 2 + laneShift);
}

/** `compare` sets `HITS` for the lanes from `INDEX` on. The last vector overlaps the one before, so as to end exactly. */
function scan(code: Assembler, laneShift: number, count: Register, absent: Label, compare: () => void): void {
  const lanes = VECTOR_BYTES >> laneShift;
  const found = new Label();
  code.branchIfZero(true, 4, count, absent);
  code.moveInt(4, INDEX, 0);
  code.addImmediate(Alu.Subs, 4, LAST, count, lanes);
  code.select(Select.Csel, 4, LAST, LAST, A64.zero, Cc.AboveOrEqual);
  const next = code.here();
  compare();
  gatherHits(code);
  code.branchIfZero(false, 8, NIBBLES, found);
  code.compare(4, INDEX, LAST);
  code.branchIf(Cc.AboveOrEqual, absent);
  code.addConstant(4, INDEX, INDEX, lanes);
  code.compare(4, INDEX, LAST);
  code.select(Select.Csel, 4, INDEX, INDEX, LAST, Cc.Below);
  code.b(next);
  code.bind(found);
  locateHit(code, laneShift);
  code.compare(4, RESULT, count);
  code.branchIf(Cc.AboveOrEqual, absent);
}

export function mismatch(code: Assembler, first: Text, second: Text, count: Register, absent: Label): void {
  const laneShift = Math.max(first.shift, second.shift);
  loadPointer(code, FIRST, first.start);
  loadPointer(code, SECOND, second.start);
  scan(code, laneShift, count, absent, () => {
    loadCharacters(code, HITS, FIRST, first.shift, laneShift);
    loadCharacters(code, OTHER, SECOND, second.shift, laneShift);
    code.neon(Neon.Cmeq, 1 << laneShift, HITS, HITS, OTHER);
    code.neon(Neon.Not, 1, HITS, HITS);
  });
}

export function find(code: Assembler, { start, shift }: Text, count: Register, value: Register, absent: Label): void {
  loadPointer(code, FIRST, start);
  code.duplicateGeneral(1 << shift, WANTED, value);
  scan(code, shift, count, absent, () => {
    loadCharacters(code, HITS, FIRST, shift, shift);
    code.neon(Neon.Cmeq, 1 << shift, HITS, HITS, WANTED);
  });
}

export function findNegativeByte(code: Assembler, start: Address, count: Register, absent: Label): void {
  loadPointer(code, FIRST, start);
  scan(code, 0, count, absent, () => {
    loadCharacters(code, HITS, FIRST, 0, 0);
    code.neon(Neon.Cmlt, 1, HITS, HITS);
  });
}

/** Vectors find the places where the pattern's first and last characters match, and a loop checks those between. */
export function search(code: Assembler, shift: CharacterShift, patternShift: CharacterShift, absent: Label): void {
  const [text, lastIndex, pattern, length, firstIndex] = ARGUMENTS;
  const [textOfLast, place, character, position] = [SECOND, LAST, firstIndex, A64.x14];
  const [nextHit, differs, found] = [new Label(), new Label(), new Label()];
  const size = 1 << shift;
  const loadPatternCharacter = (index: Register): void =>
    code.transfer(loadOf(1 << patternShift, VALUE), VALUE, pointee(pattern, 0, index, patternShift));
  loadPointer(code, FIRST, field(text, 0));
  loadPointer(code, pattern, field(pattern, 0));
  code.addConstant(4, length, length, -1);
  code.alu(Alu.Add, 8, textOfLast, FIRST, length, Shift.Lsl, shift);
  loadPatternCharacter(A64.zero);
  code.duplicateGeneral(size, WANTED, VALUE);
  loadPatternCharacter(length);
  code.duplicateGeneral(size, WANTED_LAST, VALUE);
  code.mov(4, INDEX, firstIndex);

  const nextVector = code.here();
  loadCharacters(code, HITS, FIRST, shift, shift);
  loadCharacters(code, OTHER, textOfLast, shift, shift);
  code.neon(Neon.Cmeq, size, HITS, HITS, WANTED);
  code.neon(Neon.Cmeq, size, OTHER, OTHER, WANTED_LAST);
  code.neon(Neon.And, 1, HITS, HITS, OTHER);
  gatherHits(code);
  const remainingHits = code.here();
  code.branchIfZero(false, 8, NIBBLES, nextHit);
  code.addConstant(4, INDEX, INDEX, VECTOR_BYTES >> shift);
  code.compare(4, INDEX, lastIndex);
  code.branchIf(Cc.BelowOrEqual, nextVector);
  code.b(absent);

  code.bind(differs);
  code.moveInt(4, VALUE, (1 << (4 * size)) - 1);
  code.binary(Binary.Lsl, 8, VALUE, VALUE, OFFSET);
  code.alu(Alu.Bic, 8, NIBBLES, NIBBLES, VALUE);
  code.b(remainingHits);

  code.bind(nextHit);
  locateHit(code, shift);
  code.compare(4, RESULT, lastIndex);
  code.branchIf(Cc.Above, absent);
  code.alu(Alu.Add, 8, place, FIRST, RESULT, Shift.Lsl, shift);
  code.mov(4, position, length);
  const nextCharacter = code.here();
  code.addImmediate(Alu.Subs, 4, position, position, 1);
  code.branchIf(Cc.LessOrEqual, found);
  code.load(size, character, pointee(place, 0, position, shift));
  loadPatternCharacter(position);
  code.compare(4, character, VALUE);
  code.branchIf(Cc.Equal, nextCharacter);
  code.b(differs);
  code.bind(found);
}
