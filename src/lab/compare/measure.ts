// Puts functions through one allocator and the checker. It runs on a thread of its own for each allocator, so that
// what V8 has learned from one allocator neither helps nor slows the next.
import { threadMilliseconds } from '../../host/system/processor-time.ts';
import { checkAllocation } from '../../regalloc/checker.ts';
import type { Allocator, MachineFunction } from '../../regalloc/contract.ts';
import type { CorpusFunction } from '../../regalloc/corpus/write.ts';
import { overheadOf } from '../../regalloc/cost-model.ts';

/** One function under one allocator. The counts are for each 100 instructions that the function executes. */
export interface Measurement {
  milliseconds: number;
  readonly loads: number;
  readonly stores: number;
  readonly moves: number;
  readonly constants: number;
  readonly cost: number;
  readonly lowerBound: number | undefined;
  readonly bytes: number;
  readonly isFallback: boolean;
}

/** An allocator is timed again, and its best times are kept, until this many rounds or this much time has gone by. */
const MOST_ROUNDS = 6;
const TIMING_MILLISECONDS = 8000;

function executedInstructions({ blocks }: MachineFunction): number {
  return blocks.reduce((sum, block) => sum + block.frequency * (block.endInstruction - block.firstInstruction), 0);
}

function measureOne(allocator: Allocator, { code, bytes }: CorpusFunction): Measurement {
  const started = threadMilliseconds();
  const allocation = allocator.allocate(code);
  const milliseconds = threadMilliseconds() - started;
  checkAllocation(code, allocation);
  const scale = 100 / executedInstructions(code);
  const overhead = overheadOf(code, allocation);
  return {
    milliseconds,
    loads: overhead.loads * scale,
    stores: overhead.stores * scale,
    moves: overhead.moves * scale,
    constants: overhead.constants * scale,
    cost: overhead.cost * scale,
    lowerBound: allocation.lowerBound === undefined ? undefined : allocation.lowerBound * scale,
    bytes: bytes + overheadOf(code, allocation, false).bytes,
    isFallback: allocation.isFallback === true,
  };
}

export function measure(
  allocator: Allocator,
  functions: readonly CorpusFunction[],
  onProgress: (done: number) => void,
): Measurement[] {
  const measurements = functions.map((entry, index) => {
    onProgress(index);
    try {
      return measureOne(allocator, entry);
    } catch (error) {
      throw new Error(`on ${entry.name}: ${(error as Error).message}`, { cause: error });
    }
  });
  const roundTime = (): number => measurements.reduce((sum, { milliseconds }) => sum + milliseconds, 0);
  for (let round = 1; round < MOST_ROUNDS && round * roundTime() < TIMING_MILLISECONDS; round++) {
    functions.forEach(({ code }, index) => {
      const started = threadMilliseconds();
      allocator.allocate(code);
      measurements[index].milliseconds = Math.min(measurements[index].milliseconds, threadMilliseconds() - started);
    });
  }
  return measurements;
}
