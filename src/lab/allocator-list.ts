// The value of `--allocators`.
import { Refusal } from '../cli/refusal.ts';
import { problemWithAllocator } from '../regalloc/registry.ts';

/** A comma before `setting=value` joins two settings of one allocator. */
export async function readAllocators(list: string): Promise<string[]> {
  const specs = [...new Set(list.split(/,(?![\w-]+=)/))];
  for (const spec of specs) {
    const problem = await problemWithAllocator(spec);
    if (problem !== undefined) throw new Refusal(`Error: --allocators: ${problem}`);
  }
  return specs;
}
