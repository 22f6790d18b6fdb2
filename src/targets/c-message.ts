// The host's copy of a frame of the C bridge: a cursor that takes arguments and results in the order of C's calling
// convention, and one that puts them.
import { allocateNative, readNative, writeNative } from '../host/system/native-memory.ts';
import { BridgeFrame, cBridge } from './c-bridge.ts';

const WORD = 8;
/** After the frame's copy comes room for one word of the stack, and then for those of a call. */
const STACK_WORD = BridgeFrame.MessageSize;
const OUTGOING_WORDS = STACK_WORD + WORD;
const MOST_STACK_WORDS = 256;
const TWO_TO_32 = 2 ** 32;

export class CMessage {
  private readonly bytes = new Uint8Array(OUTGOING_WORDS + WORD * MOST_STACK_WORDS);
  private readonly view = new DataView(this.bytes.buffer);
  private readonly stackWord = this.bytes.subarray(STACK_WORD, OUTGOING_WORDS);
  private integers = 0;
  private floats = 0;
  private stackWords = 0;
  /** Native memory from which the C side reads a call's stack words. */
  private outgoing = 0;

  receive(frame: number): void {
    readNative(this.bytes, frame, BridgeFrame.MessageSize);
    this.rewind();
  }

  send(frame: number): void {
    writeNative(frame, this.bytes, BridgeFrame.MessageSize);
  }

  get reason(): number {
    return this.view.getUint32(BridgeFrame.Reason, true);
  }

  get thread(): number {
    return this.pointerAt(BridgeFrame.Thread);
  }

  get errno(): number {
    return this.view.getInt32(BridgeFrame.Errno, true);
  }

  /** A whole register of either kind. */
  takeBits(isFloat: boolean): bigint {
    return this.view.getBigInt64(this.take(isFloat), true);
  }

  takePointer(): number {
    return this.pointerAt(this.take(false));
  }

  takeInt(): number {
    return this.view.getInt32(this.take(false), true);
  }

  takeLong(): bigint {
    return this.view.getBigInt64(this.take(false), true);
  }

  takeFloat(): number {
    return this.view.getFloat32(this.take(true), true);
  }

  takeDouble(): number {
    return this.view.getFloat64(this.take(true), true);
  }

  /** Takes a `va_list`, and goes on with the arguments in it. */
  enterVariableArguments(): void {
    const { integers, floats, stackWords } = cBridge.locateVariableArguments(this.takePointer());
    const copy = (slots: readonly number[], registers: number, first: number): void =>
      slots.forEach((slot, i) => readNative(this.bytes.subarray(registers + WORD * (first + i)), slot, WORD));
    this.integers = cBridge.integerRegisters - integers.length;
    this.floats = cBridge.floatRegisters - floats.length;
    this.stackWords = 0;
    copy(integers, BridgeFrame.Integers, this.integers);
    copy(floats, BridgeFrame.Floats, this.floats);
    this.setPointer(BridgeFrame.StackWords, stackWords);
  }

  /** Begins the order to return. The value, if there is one, is put next. */
  beginReturn(): void {
    this.beginCall(0);
  }

  /** Begins the order to call a function. Its arguments are put next, and then comes `endCall`. */
  beginCall(cFunction: number): void {
    this.setPointer(BridgeFrame.Function, cFunction);
    this.rewind();
  }

  /** An integer of any size, or a pointer. */
  putInteger(value: number | bigint): void {
    if (typeof value === 'bigint') this.view.setBigInt64(this.put(false), value, true);
    else this.setPointer(this.put(false), value);
  }

  putBits(isFloat: boolean, bits: bigint): void {
    this.view.setBigInt64(this.put(isFloat), bits, true);
  }

  putFloat(value: number): void {
    this.view.setFloat32(this.put(true), value, true);
  }

  putDouble(value: number): void {
    this.view.setFloat64(this.put(true), value, true);
  }

  endCall(): void {
    const count = this.stackWords + (this.stackWords % 2);
    this.setPointer(BridgeFrame.StackWordCount, count);
    if (count === 0) return;
    this.outgoing ||= allocateNative(WORD * MOST_STACK_WORDS);
    writeNative(this.outgoing, this.bytes.subarray(OUTGOING_WORDS), WORD * count);
    this.setPointer(BridgeFrame.StackWords, this.outgoing);
  }

  private rewind(): void {
    this.integers = this.floats = this.stackWords = 0;
  }

  /** The offset of the next register of a kind, or 0 when they are used up. */
  private nextRegister(isFloat: boolean): number {
    if (isFloat) return this.floats < cBridge.floatRegisters ? BridgeFrame.Floats + WORD * this.floats++ : 0;
    return this.integers < cBridge.integerRegisters ? BridgeFrame.Integers + WORD * this.integers++ : 0;
  }

  private take(isFloat: boolean): number {
    const register = this.nextRegister(isFloat);
    if (register !== 0) return register;
    readNative(this.stackWord, this.pointerAt(BridgeFrame.StackWords) + WORD * this.stackWords++, WORD);
    return STACK_WORD;
  }

  private put(isFloat: boolean): number {
    return this.nextRegister(isFloat) || OUTGOING_WORDS + WORD * this.stackWords++;
  }

  private pointerAt(offset: number): number {
    return this.view.getUint32(offset, true) + this.view.getUint32(offset + 4, true) * TWO_TO_32;
  }

  /** A negative number is sign-extended. */
  private setPointer(offset: number, value: number): void {
    this.view.setUint32(offset, value, true);
    this.view.setInt32(offset + 4, Math.floor(value / TWO_TO_32), true);
  }
}
