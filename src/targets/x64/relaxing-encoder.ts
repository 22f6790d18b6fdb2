// An encoder that gives near forward jumps their two-byte form. It first writes a draft, in which all that depends on a
// position takes its greatest size. No distance can grow after that, so a jump that is near in the draft stays near, and
// one pass turns the draft into code.
import { Label } from '../code-buffer.ts';
import { type Cc, Encoder } from './encoder.ts';

const OFFSET_SIZE = 4;
const LONG_JUMP_SIZE = 6;
const MOST_SHORT_DISTANCE = 127;
const SHORT_JUMP = 0xeb;
const SHORT_JUMP_IF = 0x70;

/** A part of the draft that is written only once its position is known. */
class Gap {
  constructor(
    readonly start: number,
    readonly end: number,
    readonly fill: () => void,
  ) {}
}

export class RelaxingEncoder extends Encoder {
  private hasDraft = true;
  private isDraft = true;
  private readonly gaps: Gap[] = [];
  /** The short forward jumps: where each ends, and its target. */
  private readonly shortEnds: number[] = [];
  private readonly shortTargets: Label[] = [];
  private readonly skips: Label[] = [];

  /** Leaves room for `fill`, which may write up to `size` bytes, and to which `length` is the final position. */
  later(size: number, fill: () => void): void {
    this.reserve(size);
    if (this.hasDraft) this.gaps.push(new Gap(this.length, (this.length += size), fill));
    else fill();
  }

  /** Before anything is written: all is then final at once, and forward jumps stay long. */
  skipDraft(): void {
    this.hasDraft = this.isDraft = false;
  }

  /** Ends the draft. Whatever is written afterwards is final at once. */
  relax(): void {
    if (!this.hasDraft) return;
    const { gaps, shortEnds, shortTargets } = this;
    const draft = this.bytes.slice(0, this.length);
    this.later(0, () => {});
    this.isDraft = false;
    this.length = 0;
    for (let i = 0, from = 0; i < gaps.length; i++) {
      const { start, end, fill } = gaps[i];
      const { bytes } = this;
      let to = this.length;
      while (from < start) bytes[to++] = draft[from++];
      this.length = to;
      fill();
      from = end;
    }
    for (let i = 0; i < shortEnds.length; i++) this.bytes[shortEnds[i] - 1] = shortTargets[i].position - shortEnds[i];
  }

  override bind(label: Label): void {
    if (!this.isDraft) return super.bind(label);
    label.draftPosition = this.length;
    this.later(0, () => super.bind(label));
  }

  override relative(label: Label): void {
    if (this.isDraft) this.later(OFFSET_SIZE, () => super.relative(label));
    else super.relative(label);
  }

  protected override external(target: number): void {
    this.later(OFFSET_SIZE, () => super.external(target));
  }

  override jmp(label: Label): void {
    const end = this.length + LONG_JUMP_SIZE;
    this.later(LONG_JUMP_SIZE, () => this.jumpedForwardShort(SHORT_JUMP, label, end) || super.jmp(label));
  }

  override jcc(condition: Cc, label: Label): void {
    const end = this.length + LONG_JUMP_SIZE;
    const opcode = SHORT_JUMP_IF | condition;
    this.later(LONG_JUMP_SIZE, () => this.jumpedForwardShort(opcode, label, end) || super.jcc(condition, label));
  }

  override skipIf(condition: Cc): number {
    const label = new Label();
    this.jcc(condition, label);
    return this.skips.push(label) - 1;
  }

  override endSkip(skip: number): void {
    this.bind(this.skips[skip]);
  }

  private jumpedForwardShort(opcode: number, label: Label, draftEnd: number): boolean {
    const distance = label.draftPosition - draftEnd;
    if (distance < 0 || distance > MOST_SHORT_DISTANCE) return false;
    this.emit8(opcode);
    this.emit8(0);
    this.shortEnds.push(this.length);
    this.shortTargets.push(label);
    return true;
  }
}
