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

function named(spec: string, { hasBudget }: Technique, allocate: Allocate): Allocator {
  return { name: spec, allocate: hasBudget ? withFallback(allocate) : allocate };
}

/** Rejects with a `BadAllocator`. */
export async function loadAllocator(spec: string): Promise<Allocator> {
  if (isModulePath(spec)) return loadUserAllocator(spec);
  const { technique, settings } = readSpec(spec);
  return named(spec, technique, await technique.create(settings));
}

/** For a caller that cannot wait. */
export function allocatorAtOnce(spec: string): Allocator {
  if (!isModulePath(spec)) {
    const { technique, settings } = readSpec(spec);
    const allocate = technique.create(settings);
    if (typeof allocate === 'function') return named(spec, technique, allocate);
  }
  throw new BadAllocator(`${spec} must be loaded first: pass await loadAllocator('${spec}')`);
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
