// A growable buffer of machine code, and labels into it.

export class Label {
  /** The offset in the buffer, or -1 until the label is bound. */
  position = -1;
  /** The newest unresolved use, or -1. Each use holds the offset of the one before it, so a label needs no list. */
  lastUse = -1;
  /** For an encoder that writes a draft first: the offset there. */
  draftPosition = -1;
}

export class CodeBuffer {
  bytes: Uint8Array;
  length = 0;
  private view: DataView;

  constructor(capacity = 1024) {
    this.bytes = new Uint8Array(capacity);
    this.view = new DataView(this.bytes.buffer);
  }

  /** Makes room for `count` more bytes. The emitters below do not check. */
  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = new Uint8Array(2 * (this.length + count));
    larger.set(this.bytes);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }

  emit8(value: number): void {
    this.bytes[this.length++] = value;
  }

  emit32(value: number): void {
    this.view.setInt32(this.length, value, true);
    this.length += 4;
  }

  emit64(value: bigint): void {
    this.view.setBigInt64(this.length, value, true);
    this.length += 8;
  }

  read32(offset: number): number {
    return this.view.getInt32(offset, true);
  }

  write32(offset: number, value: number): void {
    this.view.setInt32(offset, value, true);
  }

  contents(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }
}
