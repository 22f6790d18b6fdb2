// The frames of a thread that has given up its stack. Their bytes are copied out of the region, and their references
// into an array in the heap, so the collector need not read the frames, and soon finds the array old and unchanged.
import { Handle } from '../../heap/roots.ts';
import { Context } from '../../host/context.ts';
import { load32, store32, u32 } from '../../host/region.ts';
import { ThreadRecord } from '../linking/records.ts';
import type { Code } from '../runtime/code.ts';
import { visitStackRoots } from '../runtime/frame-objects.ts';
import { newReferenceArray, referenceAt } from '../runtime/objects.ts';
import { walkFrames } from '../runtime/stack-walk.ts';
import type { JavaThread } from './java-thread.ts';

/** How many stowed frames each piece of optimized code has. */
const frameCounts = new Map<Code, number>();

export function hasStowedFrames(code: Code): boolean {
  return frameCounts.has(code);
}

function countFrames(thread: JavaThread, change: 1 | -1): void {
  walkFrames(thread, ({ code }) => {
    if (code.tier !== 'optimizing') return;
    const count = (frameCounts.get(code) ?? 0) + change;
    if (count === 0) frameCounts.delete(code);
    else frameCounts.set(code, count);
  });
}

/** The parts of a context that outlast a stop, and the frames, each as a start and an end. The lock stack sees to its own. */
function rangesOf({ context, exitFrame, stack }: JavaThread): number[] {
  // prettier-ignore
  return [
    context + Context.ResumeAt, context + Context.Guest,
    context + ThreadRecord.ObjectCell, context + Context.Arguments,
    exitFrame, stack.top,
  ];
}

export class StowedStack {
  readonly usedBytes: number;
  /** The words of the ranges, and then how far each reference lies below the stack's top. */
  private readonly words: Int32Array;
  private readonly references: Handle;

  constructor(thread: JavaThread) {
    const { top } = thread.stack;
    const slots: number[] = [];
    visitStackRoots(thread, (slot) => load32(slot) !== 0 && slots.push(slot));
    countFrames(thread, 1);
    this.usedBytes = top - thread.exitFrame;
    this.references = new Handle(newReferenceArray('java/lang/Object', slots.map(load32)));

    const ranges = rangesOf(thread);
    let size = 4 * slots.length;
    for (let i = 0; i < ranges.length; i += 2) size += ranges[i + 1] - ranges[i];
    // Small buffers share their memory, which is far cheaper than an ArrayBuffer for each.
    const { buffer, byteOffset } = Buffer.allocUnsafe(size);
    const words = (this.words = new Int32Array(buffer, byteOffset, size / 4));
    let next = 0;
    for (let i = 0; i < ranges.length; i += 2) {
      words.set(u32.subarray(ranges[i] >>> 2, ranges[i + 1] >>> 2), next);
      next += (ranges[i + 1] - ranges[i]) >>> 2;
    }
    for (const slot of slots) words[next++] = top - slot;
  }

  /** The thread has a context again, and a stack with its exit frame `usedBytes` below the top. */
  restore(thread: JavaThread): void {
    const { words, references } = this;
    const ranges = rangesOf(thread);
    let next = 0;
    for (let i = 0; i < ranges.length; i += 2) {
      u32.set(words.subarray(next, (next += (ranges[i + 1] - ranges[i]) >>> 2)), ranges[i] >>> 2);
    }
    const { top } = thread.stack;
    for (let i = 0; next + i < words.length; i++) store32(top - words[next + i], referenceAt(references.ref, i));
    references.release();
    countFrames(thread, -1);
  }
}
