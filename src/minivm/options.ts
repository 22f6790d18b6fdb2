// What a run of minivm can be asked to do differently.
import type { Collector, HeapOptions } from '../heap/heap.ts';
import type { Allocator } from '../regalloc/contract.ts';

/** How often a procedure is called, or a label jumped to, before the code there is compiled. */
export interface Thresholds {
  readonly call: number;
  readonly jump: number;
}

export interface MachineOptions {
  readonly dispatch: 'switch' | 'direct';
  readonly jit: 'off' | 'hotspot' | 'ahead';
  readonly thresholds: Thresholds;
  readonly collector: Collector;
  readonly logsCollections: boolean;
  readonly heap: HeapOptions;
  readonly allocator: Allocator;
  readonly verifyIr: boolean;
  readonly inlines: boolean;
  /** Passes to leave out. */
  readonly disabled: readonly string[];
  /** Over the names of labels. */
  readonly printIr: RegExp | undefined;
  /** Where the functions that the allocator is given are saved. */
  readonly corpusFile?: string;
  readonly printCode: RegExp | undefined;
}

/** The interpreter is quick enough that a compilation costs about as much as this many calls. */
export const DEFAULT_THRESHOLD = 100_000;
