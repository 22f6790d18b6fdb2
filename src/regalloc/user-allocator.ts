// Loads an allocator from a user's module. Nothing that it returns is used until the checker has proved it.
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { useDirectConsole } from '../host/thread-console.ts';
import { AllocationError, checkAllocation } from './checker.ts';
import type { Allocation, Allocator, MachineFunction } from './contract.ts';
import { instructionText } from './corpus/write.ts';
import { BadAllocator } from './names.ts';
import { reordered } from './reorder.ts';

/** The message, and the innermost place in the user's module that it came through. */
function describe(error: unknown, path: string): string {
  if (!(error instanceof Error)) return String(error);
  const file = resolve(path);
  const frames = error.stack?.replaceAll(pathToFileURL(file).href, file).split(`${file}:`);
  const position = /^\d+(:\d+)?/.exec(frames?.[1] ?? '')?.[0];
  return `${error.name}: ${error.message.split('\n')[0]}${position ? ` (${path}:${position})` : ''}`;
}

async function importAllocator(path: string): Promise<Pick<Allocator, 'allocate'>> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new BadAllocator(`there is no file ${path}`);
  let exports: Partial<Allocator> & { default?: Partial<Allocator> };
  try {
    exports = await import(pathToFileURL(resolve(path)).href);
  } catch (error) {
    throw new BadAllocator(`${path} cannot be loaded: ${describe(error, path)}`);
  }
  const allocator = [exports.default, exports].find((candidate) => typeof candidate?.allocate === 'function');
  if (allocator !== undefined) return allocator as Allocator;
  throw new BadAllocator(`${path} must export an allocator: export default { name, allocate(code) { ... } }`);
}

/** The checker must see the function as it was, whatever the allocator does to its argument. */
function copyOf({ registers, blocks, instructions, operands, values }: MachineFunction): MachineFunction {
  return {
    registers: { classes: structuredClone(registers.classes), nameOf: registers.nameOf },
    blocks: blocks.map(({ firstInstruction, endInstruction, frequency, loopDepth, isLoopHeader, ...lists }) => ({
      firstInstruction,
      endInstruction,
      predecessors: [...lists.predecessors],
      successors: [...lists.successors],
      phis: [...lists.phis],
      phiInputs: [...lists.phiInputs],
      frequency,
      loopDepth,
      isLoopHeader,
    })),
    instructions: instructions.map(({ firstOperand, endOperand, clobbers, isSafepoint, isMovable }) => ({
      firstOperand,
      endOperand,
      clobbers: [...clobbers],
      isSafepoint,
      isMovable,
    })),
    operands: [...operands],
    values: values.map(({ registerClass, isReference, isConstant }) => ({ registerClass, isReference, isConstant })),
  };
}

function requireCorrect(path: string, code: MachineFunction, allocation: Allocation): void {
  try {
    checkAllocation(code, allocation);
  } catch (error) {
    const index = error instanceof AllocationError ? error.instruction : undefined;
    const culprit = index === undefined ? undefined : reordered(code, allocation).instructions[index];
    const shown = culprit === undefined ? '' : `\n  ${index}: ${instructionText(code, culprit)}`;
    throw new BadAllocator(`${path} gave a wrong allocation: ${(error as Error).message}${shown}`);
  }
}

export async function loadUserAllocator(path: string): Promise<Allocator> {
  if (!isMainThread) useDirectConsole();
  const allocator = await importAllocator(path);
  return {
    name: path,
    allocate(code: MachineFunction): Allocation {
      let allocation: Allocation;
      try {
        allocation = allocator.allocate(copyOf(code));
      } catch (error) {
        throw new BadAllocator(`${path} threw ${describe(error, path)}`);
      }
      requireCorrect(path, code, allocation);
      return allocation;
    },
  };
}
