// Optimized code that has been replaced. It is freed once no frame uses it, which a walk of the stacks finds out when
// enough of it has gathered (Bélanger 2004, "SableJIT: A Retargetable Just-In-Time Compiler").
import { releaseRootCell } from '../../heap/roots.ts';
import { KB } from '../../host/region.ts';
import type { Code } from '../runtime/code.ts';
import { walkFrames } from '../runtime/stack-walk.ts';
import { vm } from '../runtime/vm.ts';
import { residentThreads } from '../threads/residents.ts';
import { hasStowedFrames } from '../threads/stowed-stack.ts';
import { stopWatching } from './assumptions.ts';
import type { OptimizedMethod } from './optimized-method.ts';

const BYTES_BETWEEN_SWEEPS = 32 * KB;

export class RetiredCode {
  private waiting: OptimizedMethod[] = [];
  private newBytes = 0;

  constructor(private readonly free: (address: number, length: number) => void) {}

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
    for (const code of this.waiting) {
      if (inUse.has(code)) continue;
      vm.code.remove(code);
      stopWatching(code);
      code.cells.forEach(releaseRootCell);
      this.free(code.start, code.end - code.start);
      vm.tiers.statistics.freedCodeBytes += code.end - code.start;
    }
    this.waiting = this.waiting.filter((code) => inUse.has(code));
  }
}
