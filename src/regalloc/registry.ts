// Turns what follows `--regalloc=` into an allocator: a built-in name with its settings, or the path of a module.
import type { Allocator } from './contract.ts';
import { linearScan } from './linear-scan/linear-scan.ts';
import { BadAllocator, isModulePath } from './names.ts';
import { type Allocate, OverBudget, type Technique, readSettings } from './technique.ts';
import { TECHNIQUES } from './techniques.ts';
import { loadUserAllocator } from './user-allocator.ts';

export function allocatorNames(): string[] {
  return TECHNIQUES.map(({ name }) => name);
}

function readSpec(spec: string): { technique: Technique; settings: Record<string, unknown> } {
  const [name, ...assignments] = spec.split(/[:,]/);
  const technique = TECHNIQUES.find((known) => known.name === name);
  if (technique !== undefined) return { technique, settings: readSettings(technique, assignments) };
  throw new BadAllocator(`there is no allocator "${name}"; name a .js file, or one of ${allocatorNames().join(', ')}`);
}

function withFallback(allocate: Allocate): Allocate {
  return (code) => {
    try {
      return allocate(code);
    } catch (error) {
      if (error instanceof OverBudget) return { ...linearScan.allocate(code), isFallback: true };
      throw error;
    }
  };
}

/** Rejects with a `BadAllocator`. */
export async function loadAllocator(spec: string): Promise<Allocator> {
  if (isModulePath(spec)) return loadUserAllocator(spec);
  const { technique, settings } = readSpec(spec);
  const allocate = await technique.create(settings);
  return { name: spec, allocate: technique.hasBudget ? withFallback(allocate) : allocate };
}

/** Why `loadAllocator` would refuse, if it would. It loads no solver. */
export async function problemWithAllocator(spec: string): Promise<string | undefined> {
  try {
    if (isModulePath(spec)) await loadUserAllocator(spec);
    else readSpec(spec);
    return undefined;
  } catch (error) {
    if (error instanceof BadAllocator) return error.message;
    throw error;
  }
}
