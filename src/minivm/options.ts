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
  /** An entry that reaches its threshold is compiled only if that is forecast to pay. Otherwise it counts again. */
  readonly weighsCosts?: boolean;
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

export const DEFAULT_THRESHOLD = 20_000;
/** In place of that where costs are weighed, since a rate is known only when a counter runs out for the second time. */
export const FORECAST_INTERVAL: number = DEFAULT_THRESHOLD / 2;
