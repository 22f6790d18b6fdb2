// Tiles that count bits, with sequences for processors that lack the instructions.
import { pointee } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { sizeOf } from '../../common/operands.ts';
import type { Term } from '../../tiles.ts';
import { Alu, BitCount, Cc } from '../encoder.ts';
import { fromSource } from './integer.ts';
import type { Tiler } from './tiler.ts';

function countNatively(t: Tiler, term: Term, operation: BitCount): void {
  const { out } = t;
  fromSource(t, term, (to, from) => {
    // Some processors wait for the old value of the destination.
    if (typeof from === 'number' && from !== to) out.alu(Alu.Xor, 4, to, to);
    out.countBits(operation, sizeOf(term.inputs[0].type), to, from);
  });
}

export function countZeros(t: Tiler, term: Term, isLeading: boolean): void {
  if (isLeading ? t.features.lzcnt : t.features.bmi1) {
    return countNatively(t, term, isLeading ? BitCount.Leading : BitCount.Trailing);
  }
  const { out } = t;
  const size = sizeOf(term.inputs[0].type);
  const width = 8 * size;
  // A scan finds the index of a bit, and an exclusive or with `width - 1` counts it from the other end.
  const flip = isLeading ? width - 1 : 0;
  fromSource(t, term, (to, from) => {
    out.countBits(isLeading ? BitCount.ScanReverse : BitCount.ScanForward, size, to, from);
    const found = out.skipIf(Cc.NotEqual);
    out.movImm(4, to, width ^ flip);
    out.endSkip(found);
    if (isLeading) out.aluImm(Alu.Xor, 4, to, flip);
  });
}

export function countOnes(t: Tiler, term: Term): void {
  if (t.features.popcnt) return countNatively(t, term, BitCount.Population);
  const { out } = t;
  const size = sizeOf(term.inputs[0].type);
  const result = t.define(term);
  const rest = t.temporary();
  const lower = t.temporary();
  const input = t.source(term.inputs[0]);
  t.finish(() => {
    out.mov(size, out.at(rest), out.operand(input));
    out.alu(Alu.Xor, 4, out.at(result), out.at(result));
    out.test(size, out.at(rest), out.at(rest));
    const empty = out.skipIf(Cc.Equal);
    const clearLowestBit = new Label();
    out.bind(clearLowestBit);
    out.aluImm(Alu.Add, 4, out.at(result), 1);
    out.lea(size, out.at(lower), pointee(out.at(rest), -1));
    out.alu(Alu.And, size, out.at(rest), out.at(lower));
    out.jcc(Cc.NotEqual, clearLowestBit);
    out.endSkip(empty);
  });
}
