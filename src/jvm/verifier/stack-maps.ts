// Decodes a StackMapTable (JVMS 4.7.4) into one array of integers. Frames with the same locals share them.
import { u2At } from '../classfile/byte-reader.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { JavaError } from '../classfile/java-error.ts';
import { Opcode } from '../classfile/opcodes.ts';
import type { Frame } from './frame.ts';
import { Kind, type Type, isWide, typeAt } from './types.ts';

/** A stack map frame in `words`. The types of its stack follow it. */
// prettier-ignore
export const enum StackMap { Bci, Locals, LocalCount, IsThisUninitialized, Height, Stack }

/** The first value of each range of frame types. */
// prettier-ignore
const enum FrameType { Same = 0, OneItem = 64, Reserved = 128, OneItemFar = 247, Chop = 248, SameFar = 251, Full = 255 }

// prettier-ignore
const enum Item { Object = 7, Uninitialized = 8 }

// prettier-ignore
const PLAIN_ITEMS: readonly Type[] = [
  Kind.Top, Kind.Int, Kind.Float, Kind.Double, Kind.Long, Kind.Null, Kind.UninitializedThis,
];

const MOST_WORDS = 1 << 24;

export class UndecodableStackMap extends JavaError {}

/** One object serves every method in turn. */
export class StackMaps {
  words = new Int32Array(256);
  /** By bytecode index: the number of its frame. It is never cleared, so `frameAt` checks what it finds. */
  private numbers = new Int32Array(0);
  /** The places of the frames in order of bytecode index, and then 0. */
  order = new Int32Array(0);
  count = 0;
  private used = 0;
  private position = 0;
  /** The locals of the frame that was read last. */
  private locals = 0;
  private localCount = 0;

  constructor(private readonly frame: Frame) {}

  /** Zero if the instruction has no frame. */
  frameAt(bci: number): number {
    const number = bci >= 0 && bci < this.numbers.length ? this.numbers[bci] : this.count;
    return number < this.count && this.words[this.order[number] + StackMap.Bci] === bci ? this.order[number] : 0;
  }

  private refuse(problem: string): never {
    throw new UndecodableStackMap(
      'ClassFormatError',
      this.frame.subject.inMethod(`StackMapTable format error: ${problem}`),
    );
  }

  /** For a table that can be decoded, but does not fit the method. */
  private refuseContents(problem: string): never {
    return this.frame.subject.refuseFormat(`StackMapTable format error: ${problem}`);
  }

  private u1(): number {
    if (this.position >= this.frame.method.stackMapsEnd) this.refuse('access beyond the end of attribute');
    return this.frame.subject.file.bytes[this.position++];
  }

  private u2(): number {
    return (this.u1() << 8) | this.u1();
  }

  private reserve(count: number): void {
    if (this.used + count <= this.words.length) return;
    if (this.used + count > MOST_WORDS) this.frame.refuseAsTooComplex();
    const larger = new Int32Array(2 * (this.used + count));
    larger.set(this.words);
    this.words = larger;
  }

  private readType(): Type {
    const { subject, method } = this.frame;
    const item = this.u1();
    if (item < Item.Object) return PLAIN_ITEMS[item];
    if (item > Item.Uninitialized) this.refuse('bad verification type');
    const operand = this.u2();
    if (item === Item.Object) {
      if (subject.file.pool.tag(operand) !== Tag.Class) this.refuse('bad class index');
      return subject.types.classAt(operand);
    }
    if (!method.isInstruction(operand) || method.code[operand] !== Opcode.new)
      this.refuseContents('bad offset for Uninitialized');
    return typeAt(Kind.Uninitialized, operand);
  }

  /** Appends `count` types to `words`, and returns the slots that they take. */
  private readTypes(count: number, otherHalf: Kind, mostSlots: number): number {
    this.reserve(2 * count);
    const { words, used: start } = this;
    for (let left = count; left > 0; left--) {
      if (isWide((words[this.used++] = this.readType()))) words[this.used++] = otherHalf;
    }
    if (this.used - start > mostSlots) this.refuseContents('bad type array size');
    return this.used - start;
  }

  /** Makes the present locals those at `start` in `from`, copied to the end of `words`. */
  private copyLocals(from: Int32Array, start: number): void {
    this.reserve(this.localCount);
    const { words, used, localCount } = this;
    for (let i = 0; i < localCount; i++) words[used + i] = from[start + i];
    this.locals = used;
    this.used += localCount;
  }

  private appendLocals(count: number): void {
    this.copyLocals(this.words, this.locals);
    this.localCount += this.readTypes(count, Kind.Top, this.frame.method.maxLocals - this.localCount);
  }

  private chopLocals(count: number): void {
    for (let left = count; left > 0; left--) {
      if (this.localCount === 0) this.refuseContents('bad chop');
      this.localCount -= this.localCount > 1 && isWide(this.words[this.locals + this.localCount - 2]) ? 2 : 1;
    }
  }

  private holdsUninitializedThis(): boolean {
    const { words, locals } = this;
    for (let i = 0; i < this.localCount; i++) if (words[locals + i] === Kind.UninitializedThis) return true;
    return false;
  }

  /** `previous` is the frame before. Returns the new frame's place. */
  private readFrame(previous: number): number {
    const type = this.u1();
    if (type >= FrameType.Reserved && type < FrameType.OneItemFar) this.refuse('reserved frame type');
    const distance = type < FrameType.Reserved ? type % FrameType.OneItem : this.u2();
    let items = type >= FrameType.OneItem && type < FrameType.Chop ? 1 : 0;
    if (type === FrameType.Full) {
      this.localCount = 0;
      this.appendLocals(this.u2());
      items = this.u2();
    } else if (type > FrameType.SameFar) {
      this.appendLocals(type - FrameType.SameFar);
    } else if (type >= FrameType.Chop) {
      this.chopLocals(FrameType.SameFar - type);
    }
    const place = this.addFrame(this.words[previous + StackMap.Bci] + distance + 1);
    const hasNewLocals = type >= FrameType.Chop && type !== FrameType.SameFar;
    if (hasNewLocals) this.frame.spend(this.localCount);
    const isUninitialized = hasNewLocals
      ? Number(this.holdsUninitializedThis())
      : this.words[previous + StackMap.IsThisUninitialized];
    const height = items === 0 ? 0 : this.readTypes(items, Kind.Half, this.frame.method.maxStack);
    this.words[place + StackMap.IsThisUninitialized] = isUninitialized;
    this.words[place + StackMap.Height] = height;
    return place;
  }

  private addFrame(bci: number): number {
    this.reserve(StackMap.Stack);
    const { words, used: place } = this;
    words[place + StackMap.Bci] = bci;
    words[place + StackMap.Locals] = this.locals;
    words[place + StackMap.LocalCount] = this.localCount;
    this.used += StackMap.Stack;
    return place;
  }

  /** The frame must be the one on entry to the method, from which the first stack map is reckoned. */
  read(): void {
    const { frame } = this;
    const { method, subject } = frame;
    const hasTable = method.stackMaps < method.stackMapsEnd;
    const count = hasTable ? u2At(subject.file.bytes, method.stackMaps) : 0;
    if (this.order.length <= count) this.order = new Int32Array(2 * count + 2);
    this.count = this.order[count] = 0;
    if (!hasTable) return;
    if (this.numbers.length < method.code.length) this.numbers = new Int32Array(2 * method.code.length);
    this.position = method.stackMaps + 2;
    this.used = 0;
    this.localCount = frame.localCount;
    let previous = this.addFrame(-1);
    this.words[previous + StackMap.IsThisUninitialized] = Number(frame.isThisUninitialized);
    this.copyLocals(frame.locals, 0);
    for (; this.count < count; this.count++) {
      previous = this.order[this.count] = this.readFrame(previous);
      const bci = this.words[previous + StackMap.Bci];
      if (!method.isInstruction(bci))
        subject.refuse('StackMapTable error: bad offset', `No instruction starts at ${bci}`);
      this.numbers[bci] = this.count;
    }
    if (this.position !== method.stackMapsEnd) this.refuse('wrong attribute size');
  }
}
