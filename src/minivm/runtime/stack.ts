// The stack of frames, interpreted and compiled alike, and the walks over it.
//
// Recursion is bounded by memory, not by this stack. When it fills, its older frames are frozen: their bytes are set
// aside and their references go into a vector in the heap, where no collection has to walk them frame by frame. They
// are thawed, at the same addresses, when the frames above them have returned.
import type { SafepointTable } from '../../compiler/emit/safepoint-table.ts';
import { Handle } from '../../heap/roots.ts';
import { Context } from '../../host/context.ts';
import { KB, MB, Space, bytes, load32, loadPointer, store32, storePointer, u32 } from '../../host/region.ts';
import type { Register } from '../../targets/address.ts';
import { RETURN_ADDRESS_SIZE, target } from '../../targets/target.ts';
import { REGISTER_COUNT } from '../assembly/opcodes.ts';
import { Frame, WORD_SIZE, isObject } from './layout.ts';
import { elementAt } from './objects.ts';

const STACK_BYTES = 40 * MB;
/** What stays when the stack is full, so that a recursion which hovers there does not freeze and thaw at each step. */
const KEPT_BYTES = 8 * MB;
/** Below the limit: room for a frame, an exit and a signal handler. */
const MARGIN = 256 * KB;
const TOP = Space.Stacks + MARGIN + STACK_BYTES;

/** What is known about a frame from the address to which its callee returns. */
export interface Site {
  readonly frameSize: number;
  /** The distances from the frame's stack pointer to its words. */
  readonly words: Int32Array;
  /** Undefined in the interpreter. */
  readonly safepoints: SafepointTable | undefined;
  readonly index: number;
}

interface FrozenFrames {
  readonly contents: Buffer;
  readonly returnAddress: number;
  /** The addresses of the words that point into the heap, and a vector of those words. */
  readonly slots: Uint32Array;
  readonly references: Handle;
}

function interpreterSite(): Site {
  const words = Int32Array.from({ length: REGISTER_COUNT - 2 }, (_, i) => WORD_SIZE * (i + 1));
  return { frameSize: target.frameSize(Frame.Size), words, safepoints: undefined, index: 0 };
}

export class Stack {
  /** By return address, for compiled code. Any other frame is the interpreter's. */
  readonly sites = new Map<number, Site>();
  frozenBytes = 0;
  private readonly interpreted = interpreterSite();
  private readonly frozen: FrozenFrames[] = [];

  /** The oldest frame returns to `emptyStub`. */
  constructor(
    private readonly context: number,
    private readonly emptyStub: number,
  ) {
    storePointer(context + Context.StackLimit, TOP - STACK_BYTES);
    storePointer(TOP - RETURN_ADDRESS_SIZE, emptyStub);
    this.exitFrame = TOP - target.exitFrame.size;
  }

  private get exitFrame(): number {
    return loadPointer(this.context + Context.StackPointer);
  }

  private set exitFrame(address: number) {
    storePointer(this.context + Context.StackPointer, address);
  }

  /** Where the exit has saved a machine register. */
  savedRegister(register: Register): number {
    return this.exitFrame + target.exitFrame.registerOffset(register);
  }

  /** Visits the frames from the newest on, for as long as `visit` says so. */
  walk(visit: (frame: number, site: Site) => boolean): void {
    let frame = this.exitFrame + target.exitFrame.size;
    let knownAddress = 0;
    let site = this.interpreted;
    while (frame < TOP) {
      const returnAddress = loadPointer(frame - RETURN_ADDRESS_SIZE);
      if (returnAddress !== knownAddress) site = this.sites.get((knownAddress = returnAddress)) ?? this.interpreted;
      if (!visit(frame, site)) break;
      frame += site.frameSize + RETURN_ADDRESS_SIZE;
    }
  }

  /** Leaves out the words that cannot point into the heap. */
  visitWords(visit: (slot: number) => void): void {
    this.walk((frame, { words }) => {
      for (let i = 0; i < words.length; i++) if (u32[(frame + words[i]) >>> 2] >= Space.Heap) visit(frame + words[i]);
      return true;
    });
  }

  /** `allocateVector` may collect. */
  freeze(allocateVector: (length: number) => number): void {
    const { exitFrame } = this;
    const slots: number[] = [];
    let cut = TOP;
    this.walk((frame, { words }) => {
      if (frame < exitFrame + KEPT_BYTES) return true;
      cut = Math.min(cut, frame);
      for (let i = 0; i < words.length; i++) {
        const word = load32(frame + words[i]);
        if (word >= Space.Heap && isObject(word)) slots.push(frame + words[i]);
      }
      return true;
    });
    const vector = allocateVector(slots.length);
    for (let i = 0; i < slots.length; i++) store32(elementAt(vector, i), load32(slots[i]));
    this.frozen.push({
      contents: Buffer.from(bytes.subarray(cut, TOP)),
      returnAddress: loadPointer(cut - RETURN_ADDRESS_SIZE),
      slots: new Uint32Array(slots),
      references: new Handle(vector),
    });
    this.frozenBytes += TOP - cut + WORD_SIZE * slots.length;
    this.moveNewest(cut, TOP, this.emptyStub);
  }

  /** Call it when the stack is empty. Returns false if no frames are frozen. */
  thaw(): boolean {
    const frames = this.frozen.pop();
    if (frames === undefined) return false;
    const { contents, slots, references } = frames;
    const cut = TOP - contents.length;
    this.moveNewest(TOP, cut, frames.returnAddress);
    bytes.set(contents, cut);
    const vector = references.ref;
    for (let i = 0; i < slots.length; i++) store32(slots[i], load32(elementAt(vector, i)));
    references.release();
    this.frozenBytes -= contents.length + WORD_SIZE * slots.length;
    return true;
  }

  /** Drops every frame, and thaws those below them, if there are any. */
  unwindToFrozen(): boolean {
    this.exitFrame = TOP - target.exitFrame.size;
    return this.thaw();
  }

  release(): void {
    for (const { references } of this.frozen.splice(0)) references.release();
  }

  /** Moves all that lies below `end` so that it ends at `newEnd`, and makes its oldest frame return elsewhere. */
  private moveNewest(end: number, newEnd: number, returnAddress: number): void {
    const start = this.exitFrame;
    this.exitFrame = start + newEnd - end;
    bytes.copyWithin(this.exitFrame, start, end);
    storePointer(newEnd - RETURN_ADDRESS_SIZE, returnAddress);
  }
}
