// What a user can choose about one run of the VM.
import type { Collector } from '../heap/heap.ts';
import type { FieldLayout } from '../heap/layout.ts';
import type { Jdk } from './jdk/releases.ts';

export const TIERS = ['interpreter', 'baseline', 'optimizing'] as const;
export type Tier = (typeof TIERS)[number];

export const DISPATCH_MODES = ['switch', 'direct', 'inline'] as const;
export type DispatchMode = (typeof DISPATCH_MODES)[number];
export const INLINING_HEURISTICS = ['depth-first', 'knapsack', 'breadth-first', 'off'] as const;
export const FRONT_END_OPTIMIZATIONS = ['speculation', 'class-hierarchy', 'intrinsics', 'lock-elision'] as const;

export const LOG_TOPICS = ['classes', 'compiles', 'deopts', 'exceptions', 'exits', 'gc', 'internal'] as const;
export type LogTopic = (typeof LOG_TOPICS)[number];

/** As the class library's `LauncherHelper` numbers them. */
// prettier-ignore
export const enum LaunchMode { Class = 1, Jar, Module, Source }

/** `-ea` or `-da`. The scope is a class name, a package name followed by `...`, or empty for all user classes. */
export interface AssertionRule {
  readonly scope: string;
  readonly enabled: boolean;
}

export interface VmOptions extends Jdk {
  readonly enablesPreview: boolean;
  readonly properties: ReadonlyMap<string, string>;
  /** The options as they were typed, which the management API reports. */
  readonly commandLine: readonly string[];
  readonly assertions: readonly AssertionRule[];
  readonly systemAssertions: boolean;
  /** Which classes are checked and verified, in the words of `-Xverify`: `remote` is all but the JDK's. */
  readonly verification: 'none' | 'remote' | 'all';
  readonly collector: Collector;
  readonly maximumHeapBytes: number;
  readonly initialHeapBytes: number;
  /** The limit on direct buffers, if it is not the heap's. */
  readonly directMemoryBytes: number | undefined;
  readonly stackBytes: number;
  /** What `availableProcessors` reports, in place of the machine's count. */
  readonly processors: number | undefined;
  readonly onOutOfMemory: 'throw' | 'exit' | 'crash';
  /** Whether `System.gc` collects, finalizers run, and signals such as SIGINT reach the class library. */
  readonly collectsOnRequest: boolean;
  readonly finalizes: boolean;
  readonly handlesSignals: boolean;
  /** Whether a NullPointerException says what was null. */
  readonly explainsNulls: boolean;
  /** `-verbose:class` and `-verbose:gc`. */
  readonly reportsClasses: boolean;
  readonly reportsCollections: boolean;
  readonly layout: FieldLayout;
  readonly usesSnapshot: boolean;
  /** Differs between builds of Conche. */
  readonly buildId: string;
  /** The VM is a guest in a JavaScript program, which keeps the signals, the standard streams and V8's flags. */
  readonly isEmbedded?: boolean;

  /** The highest tier that may be used. */
  readonly tier: Tier;
  readonly dispatch: DispatchMode;
  readonly compileAhead: boolean;
  /** Calls before a method moves up a tier, in place of each tier's own default. */
  readonly jitThreshold: number | undefined;
  /** Only methods whose name matches are compiled. */
  readonly compileOnly: RegExp | undefined;
  readonly optimizeOnly: RegExp | undefined;
  /** The optimizer stops after this many compilations, so that a miscompiled method can be found by bisection. */
  readonly optimizeLimit: number;
  /** Whether the program stops while a method is optimized, which makes runs repeatable. */
  readonly waitsForOptimizer: boolean;
  /** The script that the optimizer's thread starts from. */
  readonly optimizerFile: string;
  readonly registerAllocator: string;
  readonly inlining: (typeof INLINING_HEURISTICS)[number];
  /** The names of passes and front-end optimizations to leave out. */
  readonly disabled: readonly string[];
  readonly verifyIr: boolean;
  readonly stressGc: boolean;
  readonly stressDeopt: boolean;
  readonly stressOsr: boolean;

  /** Where the functions that the allocator is given are saved. */
  readonly corpusFile: string | undefined;
  readonly writesPerfMap: boolean;
  readonly printCode: RegExp | undefined;
  readonly printIr: RegExp | undefined;
  readonly log: ReadonlySet<LogTopic>;
}
