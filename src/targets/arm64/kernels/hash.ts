// The polynomial hash. Each of sixteen lanes hashes every sixteenth element, and the lanes are weighed at the end.
import { type Register, field } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { Access } from '../../macro-assembler.ts';
import { type Assembler, INTEGER_LOADS, loadOf } from '../assembler.ts';
import { scaleOf } from '../immediates.ts';
import { Cc, Multiply, Neon, NeonLeft, Writeback } from '../opcodes.ts';
import { A64, RESULT, UNNAMED, VALUE } from '../registers.ts';
import { countDown, loadPointer } from './loops.ts';

const LANES = 4;
const SUMS = [A64.v0, A64.v1, A64.v2, A64.v3];
const [ELEMENTS, FACTORS] = [A64.v4, A64.v5];
const [FROM, MULTIPLIER] = UNNAMED;

function power(base: number, exponent: number): number {
  return exponent === 0 ? 1 : Math.imul(base, power(base, exponent - 1));
}

function broadcast(code: Assembler, value: number): void {
  code.moveInt(4, VALUE, value);
  code.duplicateGeneral(4, FACTORS, VALUE);
}

/** Leaves the hash of all whole blocks in the result register. */
function hashBlocks(code: Assembler, element: Access, count: Register, multiplier: number): void {
  const size = 1 << scaleOf(INTEGER_LOADS[element]);
  const widening = element === Access.I8 || element === Access.I16 ? NeonLeft.Sshll : NeonLeft.Ushll;
  for (const sum of SUMS) code.neon(Neon.Eor, 1, sum, sum, sum);
  code.insertGeneral(4, SUMS.at(-1)!, LANES - 1, RESULT);
  broadcast(code, power(multiplier, LANES * SUMS.length));
  countDown(code, count, LANES * SUMS.length, () => {
    for (const sum of SUMS) {
      code.transferAndStep(loadOf(LANES * size, ELEMENTS), ELEMENTS, FROM, LANES * size, Writeback.After);
      for (let lane = size; lane < 4; lane *= 2) code.neonLeft(widening, lane, ELEMENTS, ELEMENTS, 0);
      code.neon(Neon.Mul, 4, sum, sum, FACTORS);
      code.neon(Neon.Add, 4, sum, sum, ELEMENTS);
    }
  });
  broadcast(code, power(multiplier, LANES));
  const total = SUMS.reduce((earlier, sum) => (code.neon(Neon.Mla, 4, sum, earlier, FACTORS), sum));
  code.laneToGeneral(4, RESULT, total, 0);
  for (let lane = 1; lane < LANES; lane++) {
    code.laneToGeneral(4, VALUE, total, lane);
    code.multiply(Multiply.Madd, 4, RESULT, RESULT, MULTIPLIER, VALUE);
  }
}

export function hash(code: Assembler, element: Access, from: Register, count: Register, multiplier: number): void {
  const load = INTEGER_LOADS[element];
  const singly = new Label();
  loadPointer(code, FROM, field(from, 0));
  code.moveInt(4, MULTIPLIER, multiplier);
  code.compareConstant(4, count, LANES * SUMS.length);
  code.branchIf(Cc.Below, singly);
  hashBlocks(code, element, count, multiplier);
  code.bind(singly);
  countDown(code, count, 1, () => {
    code.transferAndStep(load, VALUE, FROM, 1 << scaleOf(load), Writeback.After);
    code.multiply(Multiply.Madd, 4, RESULT, RESULT, MULTIPLIER, VALUE);
  });
}
