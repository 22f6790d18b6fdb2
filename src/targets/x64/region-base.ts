// Points GS at the region. Every OS thread that runs generated code must do this first.
import { cFunction } from '../../host/libc.ts';
import { regionBase } from '../../host/region.ts';

const ARCH_SET_GS = 0x1001;
const archPrctl = cFunction('int arch_prctl(int, int64_t)');

export function addressRegionFromThisThread(): void {
  if (archPrctl(ARCH_SET_GS, regionBase) !== 0) throw new Error('this kernel does not let a program set the GS base');
}
