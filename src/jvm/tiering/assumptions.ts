// The class-hierarchy assumptions that optimized code rests on, and the check that each new class gets against them.
// A class is checked as it is defined, so the code hears of it before any instance can exist.
import { type Assumption, onlyImplementation, trySelect } from '../frontend/hierarchy.ts';
import { type JavaClass, classOfRecord } from '../linking/java-class.ts';
import type { OptimizedCode } from '../runtime/code.ts';
import { vm } from '../runtime/vm.ts';

interface Watcher {
  readonly assumptions: readonly Assumption[];
  readonly onBroken: () => void;
}

const watchers = new Map<OptimizedCode, Watcher>();
/** By the record of the class whose subclasses an assumption is about. */
const dependents = new Map<number, Set<OptimizedCode>>();

function stillHolds({ bound, resolved, target }: Assumption): boolean {
  return onlyImplementation(classOfRecord(bound), vm.methods.get(resolved)) === vm.methods.get(target);
}

/** `onBroken` is called at most once, and at once if a class that was defined during the compilation calls for it. */
export function watchAssumptions(code: OptimizedCode, assumptions: readonly Assumption[], onBroken: () => void): void {
  if (!assumptions.every(stillHolds)) return onBroken();
  watchers.set(code, { assumptions, onBroken });
  for (const { bound } of assumptions) dependents.set(bound, (dependents.get(bound) ?? new Set()).add(code));
}

/** Code must be watched for as long as a frame may run it, and no longer than it exists. */
export function stopWatching(code: OptimizedCode): void {
  for (const { bound } of watchers.get(code)?.assumptions ?? []) {
    const codes = dependents.get(bound);
    if (codes?.delete(code) && codes.size === 0) dependents.delete(bound);
  }
  watchers.delete(code);
}

export function checkAssumptions(defined: JavaClass): void {
  if (watchers.size === 0 || defined.isAbstract) return;
  for (let type = defined.superclass; type !== undefined; type = type.superclass) {
    const { record } = type;
    const isBroken = ({ bound, resolved, target }: Assumption): boolean =>
      bound === record && trySelect(defined, vm.methods.get(resolved)) !== vm.methods.get(target);
    for (const code of dependents.get(record) ?? []) {
      const { assumptions, onBroken } = watchers.get(code)!;
      if (!assumptions.some(isBroken)) continue;
      stopWatching(code);
      onBroken();
    }
  }
}
