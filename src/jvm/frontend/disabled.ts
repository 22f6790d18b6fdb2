// The front end's optimizations that `--disable` can turn off. It also takes the names of optional passes.
import type { FRONT_END_OPTIMIZATIONS } from '../options.ts';
import { vm } from '../runtime/vm.ts';

export function isEnabled(optimization: (typeof FRONT_END_OPTIMIZATIONS)[number]): boolean {
  return !vm.options.disabled.includes(optimization);
}
