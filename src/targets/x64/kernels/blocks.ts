// How a kernel walks a range in blocks. There is no scalar tail: the last block ends where the range ends, and so may
// overlap the one before it.
import { Address, type Register, field } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { Alu, Cc, type Encoder } from '../encoder.ts';
import { X64 } from '../registers.ts';
import { Vectors } from './vectors.ts';

/** Where the present block starts, in elements. */
export const INDEX = X64.r11;
/** Where the last block starts. */
export const LAST = X64.r10;

/** What repeats a value of 1, 2 or 4 bytes through 32 bits, by log2 of its size. */
export const REPEATERS: readonly number[] = [0x0101_0101, 0x0001_0001, 1];

export function indexed(start: Address, index: Register, shift: number, displacement = 0): Address {
  return new Address(start.inRegion, start.base, index, shift, start.displacement + displacement);
}

export class BlockWriter {
  /** Short ranges use this form on every CPU, since it costs nothing to leave. */
  readonly narrow: Vectors;
  readonly widest: Vectors;

  constructor(
    readonly code: Encoder,
    hasAvx2: boolean,
  ) {
    this.narrow = new Vectors(code, 16);
    this.widest = hasAvx2 ? new Vectors(code, 32) : this.narrow;
  }

  jumpIf(condition: Cc, left: Register, right: number, target: Label): void {
    this.code.aluImm(Alu.Cmp, 4, left, right);
    this.code.jcc(condition, target);
  }

  /** `count` is at least `lanes`. Unless the first block `repeats`, it is at most twice that. */
  forEachBlock(count: Register, lanes: number, repeats: boolean, block: () => void): void {
    const { code } = this;
    const next = new Label();
    code.lea(4, LAST, field(count, -lanes));
    code.alu(Alu.Xor, 4, INDEX, INDEX);
    if (repeats) code.align(16);
    code.bind(next);
    block();
    if (repeats) {
      code.aluImm(Alu.Add, 4, INDEX, lanes);
      code.alu(Alu.Cmp, 4, INDEX, LAST);
      code.jcc(Cc.Below, next);
    }
    code.mov(4, INDEX, LAST);
    block();
  }

  /**
   * Covers exactly `count` elements, with the largest blocks that fit, and goes to `done`. An element takes
   * `1 << shift` bytes of a vector. `pattern` is a vector that every block needs.
   */
  cover(
    count: Register,
    shift: number,
    pattern: Register | undefined,
    done: Label,
    block: (vectors: Vectors, lanes: number) => void,
  ): void {
    const { code } = this;
    const cases: { bytes: number; entry: Label }[] = [];
    for (let bytes: number = this.widest.size; bytes >= 1 << shift; bytes /= 2)
      cases.push({ bytes, entry: new Label() });
    for (const { bytes, entry } of cases) this.jumpIf(Cc.AboveOrEqual, count, bytes >> shift, entry);
    code.jmp(done);
    for (const { bytes, entry } of cases) {
      const isLargest = bytes === this.widest.size;
      const vectors = isLargest ? this.widest : this.narrow;
      code.bind(entry);
      if (pattern !== undefined) vectors.adopt(pattern);
      this.forEachBlock(count, bytes >> shift, isLargest, () => block(vectors, bytes >> shift));
      vectors.leave();
      code.jmp(done);
    }
  }
}
