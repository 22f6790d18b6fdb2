// Checks what follows `--regalloc=`.
import { allocatorRegistry } from '../regalloc/registry-bundle.ts';
import { allocatorRefusal } from './refusal.ts';

/** Refuses a wrong name, setting or module before the program starts. */
export async function requireAllocator(spec: string): Promise<void> {
  const problem = await allocatorRegistry().problemWithAllocator(spec);
  if (problem !== undefined) throw allocatorRefusal(problem);
}
