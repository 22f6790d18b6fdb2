// Kernels that look for a place in a text. Each compares a block at a time and turns the outcome into a bit mask.
// A text that fits in one block takes no branch that depends on where the answer lies.
import { type Address, NO_REGISTER, type Register, element, field } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import type { CharacterShift, Text } from '../../kernels.ts';
import { Alu, BitCount, Cc, type Encoder, Shift } from '../encoder.ts';
import { ARGUMENTS, X64 } from '../registers.ts';
import { type BlockWriter, INDEX, REPEATERS, indexed } from './blocks.ts';
import { Lanewise, type Vectors } from './vectors.ts';

const MASK = X64.rax;
const EQUAL = [Lanewise.EqualBytes, Lanewise.EqualWords];

/** Leaves in `MASK` a bit for each byte of each character that is wanted, in the block at `index`. */
type Probe = (vectors: Vectors, index: Register) => void;

/** `mask` is not zero, so a CPU without BMI1, which reads tzcnt as bsf, gives the same answer. */
function firstLane(code: Encoder, to: Register, mask: Register, shift: CharacterShift): void {
  code.countBits(BitCount.Trailing, 4, to, mask);
  if (shift !== 0) code.shiftImm(Shift.Shr, 4, to, shift);
}

function scan(
  writer: BlockWriter,
  shift: CharacterShift,
  count: Register,
  pattern: Register | undefined,
  absent: Label,
  probe: Probe,
): void {
  const { code, narrow, widest } = writer;
  const [longer, longest, leaveAndHit, hit, found] = Array.from({ length: 5 }, () => new Label());
  const probeBlocks = (vectors: Vectors, onHit: Label): void => {
    writer.forEachBlock(count, vectors.size >> shift, vectors === widest, () => {
      probe(vectors, INDEX);
      code.test(4, MASK, MASK);
      code.jcc(Cc.NotEqual, onHit);
    });
    vectors.leave();
    code.jmp(absent);
  };

  writer.jumpIf(Cc.Above, count, narrow.size >> shift, longer);
  probe(narrow, NO_REGISTER);
  code.aluImm(Alu.Or, 4, MASK, 1 << narrow.size);
  firstLane(code, MASK, MASK, shift);
  code.alu(Alu.Cmp, 4, MASK, count);
  code.jcc(Cc.AboveOrEqual, absent);
  code.jmp(found);

  code.bind(longer);
  if (widest !== narrow) {
    writer.jumpIf(Cc.Above, count, widest.size >> shift, longest);
    probeBlocks(narrow, hit);
    code.bind(longest);
    if (pattern !== undefined) widest.adopt(pattern);
  }
  probeBlocks(widest, leaveAndHit);
  code.bind(leaveAndHit);
  widest.leave();
  code.bind(hit);
  firstLane(code, MASK, MASK, shift);
  code.alu(Alu.Add, 4, MASK, INDEX);
  code.bind(found);
}

export function mismatch(writer: BlockWriter, first: Text, second: Text, count: Register, absent: Label): void {
  const shift = first.shift === 1 ? 1 : second.shift;
  scan(writer, shift, count, undefined, absent, (vectors, index) => {
    const load = (to: Register, text: Text): void => {
      const block = indexed(text.start, index, text.shift);
      if (text.shift === shift) vectors.load(to, block);
      else vectors.loadWidened(to, block);
    };
    load(X64.xmm0, first);
    load(X64.xmm1, second);
    vectors.apply(EQUAL[shift], X64.xmm0, X64.xmm1);
    vectors.signMask(MASK, X64.xmm0);
    writer.code.aluImm(Alu.Xor, 4, MASK, (2 ** vectors.size - 1) | 0);
  });
}

export function find(writer: BlockWriter, text: Text, count: Register, value: Register, absent: Label): void {
  const wanted = X64.xmm1;
  writer.code.imulImm(4, X64.rax, value, REPEATERS[text.shift]);
  writer.narrow.broadcast(wanted, X64.rax);
  scan(writer, text.shift, count, wanted, absent, (vectors, index) => {
    vectors.load(X64.xmm0, indexed(text.start, index, text.shift));
    vectors.apply(EQUAL[text.shift], X64.xmm0, wanted);
    vectors.signMask(MASK, X64.xmm0);
  });
}

export function findNegativeByte(writer: BlockWriter, start: Address, count: Register, absent: Label): void {
  scan(writer, 0, count, undefined, absent, (vectors, index) => {
    vectors.load(X64.xmm0, indexed(start, index, 0));
    vectors.signMask(MASK, X64.xmm0);
  });
}

/** A block finds the places where both the pattern's first and last characters match. Only those are compared in full. */
export function search(writer: BlockWriter, shift: CharacterShift, patternShift: CharacterShift, absent: Label): void {
  const { code, widest: vectors } = writer;
  const [text, lastStart, pattern, lastIndex, start, textOfLast] = ARGUMENTS;
  const [candidates, candidate, index, character] = [X64.r10, X64.r11, X64.r12, X64.r13];
  const [firstCharacter, lastCharacter] = [X64.xmm2, X64.xmm3];
  const [nextBlock, advance, nextCandidate, compare, reject, giveUp, found] = Array.from(
    { length: 7 },
    () => new Label(),
  );
  const loadPattern = (at: Register): void =>
    code.movzx(patternShift === 0 ? 1 : 2, character, element(pattern, at, patternShift, 0));
  const spread = (to: Register, at: Register): void => {
    loadPattern(at);
    code.imulImm(4, character, character, REPEATERS[shift]);
    vectors.broadcast(to, character);
  };

  code.aluImm(Alu.Sub, 4, lastIndex, 1);
  code.lea(4, textOfLast, element(text, lastIndex, shift, 0));
  spread(firstCharacter, NO_REGISTER);
  spread(lastCharacter, lastIndex);

  code.bind(nextBlock);
  vectors.load(X64.xmm0, element(text, start, shift, 0));
  vectors.load(X64.xmm1, element(textOfLast, start, shift, 0));
  vectors.apply(EQUAL[shift], X64.xmm0, firstCharacter);
  vectors.apply(EQUAL[shift], X64.xmm1, lastCharacter);
  vectors.apply(Lanewise.And, X64.xmm0, X64.xmm1);
  vectors.signMask(candidates, X64.xmm0);
  code.aluImm(Alu.And, 4, candidates, shift === 0 ? -1 : 0x5555_5555);
  code.jcc(Cc.NotEqual, nextCandidate);
  code.bind(advance);
  code.aluImm(Alu.Add, 4, start, vectors.size >> shift);
  code.alu(Alu.Cmp, 4, start, lastStart);
  code.jcc(Cc.BelowOrEqual, nextBlock);
  code.bind(giveUp);
  vectors.leave();
  code.jmp(absent);

  code.bind(reject);
  code.lea(4, index, field(candidates, -1));
  code.alu(Alu.And, 4, candidates, index);
  code.jcc(Cc.Equal, advance);
  code.bind(nextCandidate);
  firstLane(code, X64.rax, candidates, shift);
  code.alu(Alu.Add, 4, X64.rax, start);
  code.alu(Alu.Cmp, 4, X64.rax, lastStart);
  code.jcc(Cc.Above, giveUp);
  code.lea(4, candidate, element(text, X64.rax, shift, 0));
  code.mov(4, index, lastIndex);
  code.bind(compare);
  code.aluImm(Alu.Sub, 4, index, 1);
  code.jcc(Cc.LessOrEqual, found);
  loadPattern(index);
  code.alu(Alu.Cmp, shift === 0 ? 1 : 2, character, element(candidate, index, shift, 0));
  code.jcc(Cc.Equal, compare);
  code.jmp(reject);
  code.bind(found);
  vectors.leave();
}
