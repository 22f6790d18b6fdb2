// A table of equally long bit sets in one array.
import { lowestBit } from './bits.ts';

export class BitRows {
  private readonly width: number;
  private readonly words: Int32Array;

  constructor(rowCount: number, bitsInRow: number) {
    this.width = (bitsInRow + 31) >> 5;
    this.words = new Int32Array(rowCount * this.width);
  }

  has(row: number, bit: number): boolean {
    return (this.words[row * this.width + (bit >> 5)] & (1 << bit)) !== 0;
  }

  add(row: number, bit: number): void {
    this.words[row * this.width + (bit >> 5)] |= 1 << bit;
  }

  remove(row: number, bit: number): void {
    this.words[row * this.width + (bit >> 5)] &= ~(1 << bit);
  }

  addRow(row: number, other: number): void {
    const { words, width } = this;
    for (let i = 0; i < width; i++) words[row * width + i] |= words[other * width + i];
  }

  /** In ascending order. */
  list(row: number): number[] {
    const bits: number[] = [];
    for (let i = 0; i < this.width; i++) {
      for (let word = this.words[row * this.width + i]; word !== 0; word &= word - 1)
        bits.push(32 * i + lowestBit(word));
    }
    return bits;
  }
}
