// The frames of a thread that has given up its stack. Their bytes are copied to native memory, and their references
// into an array in the heap, so the collector need not read the frames, and soon finds the array old and unchanged.
import { Handle } from '../../heap/roots.ts';
import { Context } from '../../host/context.ts';
import { cFunction } from '../../host/libc.ts';
import { load32, regionBase, store32 } from '../../host/region.ts';
import { ThreadRecord } from '../linking/records.ts';
import type { Code } from '../runtime/code.ts';
import { visitStackRoots } from '../runtime/frame-objects.ts';
import { arrayLength, newIntArray, newReferenceArray, referenceAt, wordsOf } from '../runtime/objects.ts';
import { noteMirror } from '../runtime/stack-traces.ts';
import { walkFrames } from '../runtime/stack-walk.ts';
import type { JavaThread } from './java-thread.ts';

const malloc = cFunction('int64_t malloc(size_t)');
const memcpy = cFunction<void>('void memcpy(int64_t, int64_t, size_t)');
const free = cFunction<void>('void free(int64_t)');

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

/** An array that keeps the classes of the unoptimized frames loaded, or null if they are all there for good. */
function mirrorsOfFrames(thread: JavaThread): number {
  const mirrors: number[] = [];
  walkFrames(thread, (frame) => {
    if (frame.code.tier !== 'optimizing') noteMirror(mirrors, frame.code.scopes(frame)[0].method);
  });
  return mirrors.length === 0 ? 0 : newReferenceArray('java/lang/Object', mirrors);
}

/** Calls `visit` for each word of a context that outlasts a stop. The lock stack sees to its own. */
function forEachLastingWord(context: number, visit: (address: number) => void): void {
  for (let offset: number = Context.ResumeAt; offset < Context.Guest; offset += 4) visit(context + offset);
  for (let offset: number = ThreadRecord.ObjectCell; offset < Context.Arguments; offset += 4) visit(context + offset);
}

export class StowedStack {
  readonly usedBytes: number;
  private readonly frames: number;
  /**
   * An array of the references, then an int array, and last the result of `mirrorsOfFrames`. The int array has how far each reference lies below the stack's top, and
   * then the context's words.
   */
  private readonly contents: Handle;

  constructor(thread: JavaThread) {
    const { top } = thread.stack;
    const references: number[] = [];
    const words: number[] = [];
    visitStackRoots(thread, (slot) => {
      if (load32(slot) === 0) return;
      references.push(load32(slot));
      words.push(top - slot);
    });
    forEachLastingWord(thread.context, (address) => words.push(load32(address) | 0));
    references.push(newIntArray(words), mirrorsOfFrames(thread));
    this.contents = new Handle(newReferenceArray('java/lang/Object', references));
    countFrames(thread, 1);
    this.usedBytes = top - thread.exitFrame;
    this.frames = malloc(this.usedBytes);
    if (this.frames === 0) throw new Error('there is no memory left for thread stacks');
    memcpy(this.frames, regionBase + thread.exitFrame, this.usedBytes);
  }

  /** The thread has a context again, and a stack with its exit frame `usedBytes` below the top. */
  restore(thread: JavaThread): void {
    memcpy(regionBase + thread.exitFrame, this.frames, this.usedBytes);
    free(this.frames);
    const references = this.contents.ref;
    const count = arrayLength(references) - 2;
    const words = wordsOf(referenceAt(references, count));
    const { top } = thread.stack;
    let next = 0;
    for (; next < count; next++) store32(top - words[next], referenceAt(references, next));
    forEachLastingWord(thread.context, (address) => store32(address, words[next++]));
    this.contents.release();
    countFrames(thread, -1);
  }
}
