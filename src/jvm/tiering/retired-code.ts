// Optimized code that has been replaced. It is freed once no frame uses it, which a walk of the stacks finds out when
// enough of it has gathered (Bélanger 2004, "SableJIT: A Retargetable Just-In-Time Compiler").
import { KB, store32 } from '../../host/region.ts';
import type { Code } from '../runtime/code.ts';
import { walkFrames } from '../runtime/stack-walk.ts';
import { vm } from '../runtime/vm.ts';
import { residentThreads } from '../threads/residents.ts';
import { hasStowedFrames } from '../threads/stowed-stack.ts';
import { stopWatching } from './assumptions.ts';
import type { Note } from './messages.ts';
import type { OptimizedMethod } from './optimized-method.ts';

const BYTES_BETWEEN_SWEEPS = 32 * KB;

export class RetiredCode {
  private waiting: OptimizedMethod[] = [];
  private newBytes = 0;

  constructor(private readonly tellOptimizer: (note: Note) => void) {}

  /** Nothing may enter the code again. */
  add(code: OptimizedMethod): void {
    this.waiting.push(code);
    this.newBytes += code.end - code.start;
  }

  sweepIfDue(): void {
    if (this.newBytes < BYTES_BETWEEN_SWEEPS) return;
    this.newBytes = 0;
    const inUse = new Set<Code>(this.waiting.filter(hasStowedFrames));
    for (const thread of residentThreads()) walkFrames(thread, (frame) => inUse.add(frame.code));
    this.free(this.waiting.filter((code) => !inUse.has(code)));
  }

  /** No frame may be running any of them. The optimizer's thread made the code and its cells, so it gets them back. */
  free(unused: readonly OptimizedMethod[]): void {
    for (const code of unused) {
      const { start, end, cells } = code;
      vm.code.remove(code);
      stopWatching(code);
      for (const cell of cells) store32(cell, 0);
      this.tellOptimizer({ kind: 'code freed', address: start, length: end - start, cells });
      vm.tiers.statistics.freedCodeBytes += end - start;
    }
    const freed = new Set(unused);
    this.waiting = this.waiting.filter((code) => !freed.has(code));
  }
}
