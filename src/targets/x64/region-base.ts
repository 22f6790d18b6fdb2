// Points GS at the region. Every OS thread that runs generated code must do this first.
import { cFunction } from '../../host/libc.ts';
import { regionBase } from '../../host/region.ts';

const ARCH_SET_GS = 0x1001;
const archPrctl = cFunction('int arch_prctl(int, int64_t)');

/** One thread may run code of several regions, since each of the package's entry points has its own. */
const segment = ((globalThis as Record<symbol, { base: number }>)[Symbol.for('conche.gs')] ??= { base: 0 });

export function addressRegionFromThisThread(): void {
  if (segment.base === regionBase) return;
  if (archPrctl(ARCH_SET_GS, regionBase) !== 0) throw new Error('this kernel does not let a program set the GS base');
  segment.base = regionBase;
}
