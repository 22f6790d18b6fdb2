// What passes between the main thread and the optimizer's thread. Methods are named by id.
import type { MessagePort } from 'node:worker_threads';
import type { Milliseconds } from '../../compiler/phase-times.ts';
import type { SharedMemory } from '../../host/memory/shared-memory.ts';
import type { Assumption } from '../frontend/hierarchy.ts';
import type { Speculation } from '../frontend/speculation.ts';
import type { VmOptions } from '../options.ts';

/** Indices of counters in a shared array. Each side sleeps on the other's. */
export const enum Counter {
  Requests,
  Replies,
}

export function signal(counters: Int32Array, counter: Counter): void {
  Atomics.add(counters, counter, 1);
  Atomics.notify(counters, counter);
}

/** The notice for an earlier count may come late, so waking proves nothing. */
export function awaitMoreThan(counters: Int32Array, counter: Counter, count: number): void {
  while (Atomics.load(counters, counter) === count) Atomics.wait(counters, counter, count);
}

export interface OptimizerSetup {
  readonly memory: SharedMemory;
  readonly options: VmOptions;
  readonly port: MessagePort;
  readonly counters: Int32Array;
}

/** Something that the run has shown since the last request. */
export type Note =
  | { readonly kind: 'guard failed'; readonly method: number; readonly bci: number; readonly speculation: Speculation }
  | { readonly kind: 'handler ran'; readonly method: number; readonly bci: number }
  | { readonly kind: 'code discarded'; readonly method: number }
  | {
      readonly kind: 'code freed';
      readonly address: number;
      readonly length: number;
      readonly cells: readonly number[];
    };

export const KINDS_OF_VIEW = ['classes', 'methods', 'loaders', 'modules'] as const;
/** The ids whose views are stale. */
export type UnloadedIds = Readonly<Record<(typeof KINDS_OF_VIEW)[number], Set<number>>>;

export interface CompileRequest {
  readonly method: number;
  /** The bytecode index at which the code takes over, unless it is the method's ordinary code. */
  readonly loopEntry: number | undefined;
  /** Since the last request. No note names any of them, though a note may name the next holder of an id. */
  readonly unloaded: UnloadedIds | undefined;
  readonly notes: readonly Note[];
}

/** Code that is in the code space, but that nothing calls yet. */
export interface Compilation {
  readonly outcome: 'compiled';
  readonly address: number;
  readonly length: number;
  readonly frameSize: number;
  /** How many of its allocations have a place in its frame. */
  readonly frameObjects: number;
  /** The words of its `SafepointTable`. */
  readonly safepoints: Int32Array;
  /** The allocator ran out of its budget. */
  readonly isFallback: boolean;
  readonly phases: Milliseconds;
  /** The handlers that each landing block accepts, by the tag of its invoke. */
  readonly landings: readonly (readonly number[])[];
  /** What its watches stand for. */
  readonly assumptions: readonly Assumption[];
  /** The root cells that were made for this code alone. */
  readonly cells: readonly number[];
  /** The addresses of the unloadable groups of classes that it names. */
  readonly groups: readonly number[];
}

export type CompileOutcome =
  | Compilation
  /** It may be worth asking again later. */
  | { readonly outcome: 'postponed' }
  /** The user's allocator is at fault, which ends the program. */
  | { readonly outcome: 'refused'; readonly reason: string }
  | { readonly outcome: 'declined' | 'failed'; readonly reason: string; readonly hostStack?: string };

export type CompileReply = CompileOutcome & { readonly milliseconds: number };
