// The options that shape the VM: Conche's own, and those that `java` hands to HotSpot.
import { OPTIONAL_PASSES } from '../../compiler/passes/names.ts';
import { COLLECTORS } from '../../heap/heap.ts';
import { FIELD_LAYOUTS } from '../../heap/layout.ts';
import {
  DISPATCH_MODES,
  FRONT_END_OPTIMIZATIONS,
  INLINING_HEURISTICS,
  LOG_TOPICS,
  TIERS,
  type VmOptions,
} from '../../jvm/options.ts';
import { DEFAULT_ALLOCATOR } from '../../regalloc/names.ts';
import { choice, count, pattern } from './option-values.ts';
import { Refusal, vmRefusal } from '../refusal.ts';

type Mutable<Type> = { -readonly [Key in keyof Type]: Type[Key] };
export type VmFlags = Mutable<
  Omit<VmOptions, 'javaHome' | 'release' | 'properties' | 'commandLine' | 'buildId' | 'optimizerFile'>
> & {
  statsFile: string | undefined;
  /** The memory that the heap's sizes are reckoned from, if not the machine's, and their shares of it. */
  memoryBytes: number | undefined;
  maximumHeapShare: number;
  initialHeapShare: number;
};

const KB = 1024;
const MB = 1024 * KB;
const SMALLEST_HEAP = 2 * MB;
const SMALLEST_STACK = 136 * KB;
const LARGEST_STACK = 1024 * MB;

export function defaultVmFlags(): VmFlags {
  return {
    assertions: [],
    systemAssertions: false,
    verification: 'remote',
    enablesPreview: false,
    collector: 'generational',
    maximumHeapBytes: 0,
    initialHeapBytes: 0,
    memoryBytes: undefined,
    maximumHeapShare: 1 / 4,
    initialHeapShare: 0,
    directMemoryBytes: undefined,
    stackBytes: MB,
    processors: undefined,
    onOutOfMemory: 'throw',
    collectsOnRequest: true,
    finalizes: true,
    handlesSignals: true,
    explainsNulls: true,
    reportsClasses: false,
    reportsCollections: false,
    layout: 'traditional',
    usesSnapshot: true,
    tier: 'optimizing',
    dispatch: 'inline',
    compileAhead: false,
    jitThreshold: undefined,
    compileOnly: undefined,
    optimizeOnly: undefined,
    optimizeLimit: Infinity,
    waitsForOptimizer: false,
    registerAllocator: DEFAULT_ALLOCATOR,
    verifyIr: false,
    stressGc: false,
    stressDeopt: false,
    stressOsr: false,
    inlining: 'depth-first',
    disabled: [],
    corpusFile: undefined,
    writesPerfMap: false,
    printCode: undefined,
    printIr: undefined,
    log: new Set(),
    statsFile: undefined,
  };
}

/** A number with an optional unit, such as `64m`, or NaN. */
export function parseSize(text: string): number {
  const [, digits, unit] = /^(\d+|0x[\da-f]+)([kmgt]?)$/i.exec(text) ?? [];
  return Number(digits) * KB ** (unit ? 'kmgt'.indexOf(unit.toLowerCase()) + 1 : 0);
}

function size(argument: string, what: string, largest = Number.MAX_SAFE_INTEGER): number {
  const bytes = parseSize(argument.slice('-Xmx'.length));
  if (!(bytes <= largest)) throw vmRefusal(`Invalid ${what} size: ${argument}`);
  return bytes;
}

const VALUED: Readonly<Record<string, (option: string, value: string) => Partial<VmFlags>>> = {
  '--tier': (option, value) => ({ tier: choice(option, value, TIERS) }),
  '--dispatch': (option, value) => ({ dispatch: choice(option, value, DISPATCH_MODES) }),
  '--gc': (option, value) => ({ collector: choice(option, value, COLLECTORS) }),
  '--layout': (option, value) => ({ layout: choice(option, value, FIELD_LAYOUTS) }),
  '--jit': (option, value) => ({ compileAhead: choice(option, value, ['hotspot', 'ahead']) === 'ahead' }),
  '--jit-threshold': (option, value) => ({ jitThreshold: count(option, value), waitsForOptimizer: true }),
  '--regalloc': (_option, value) => ({ registerAllocator: value }),
  '--inline': (option, value) => ({ inlining: choice(option, value, INLINING_HEURISTICS) }),
  '--disable': (option, value) => ({
    disabled: value.split(',').map((name) => choice(option, name, [...FRONT_END_OPTIMIZATIONS, ...OPTIONAL_PASSES])),
  }),
  '--stress': (option, value) => {
    const modes = value.split(',').map((mode) => choice(option, mode, ['gc', 'deopt', 'osr']));
    return { stressGc: modes.includes('gc'), stressDeopt: modes.includes('deopt'), stressOsr: modes.includes('osr') };
  },
  '--cache': (option, value) => ({ usesSnapshot: choice(option, value, ['boot', 'off']) === 'boot' }),
  '--save-corpus': (_option, value) => ({ corpusFile: value }),
  '--stats': (_option, value) => ({ statsFile: value }),
  '--compile-only': (option, value) => ({ compileOnly: pattern(option, value) }),
  '--optimize-only': (option, value) => ({ optimizeOnly: pattern(option, value) }),
  '--optimize-limit': (option, value) => ({ optimizeLimit: count(option, value), waitsForOptimizer: true }),
  '--print-code': (option, value) => ({ printCode: pattern(option, value) }),
  '--print-ir': (option, value) => ({ printIr: pattern(option, value) }),
  '--log': (option, value) => ({ log: new Set(value.split(',').map((topic) => choice(option, topic, LOG_TOPICS))) }),
};

/** The change that one argument makes. An argument that is not known here is refused, or left to `otherwise`. */
export function readVmFlag(argument: string, flags: VmFlags, otherwise?: () => Partial<VmFlags>): Partial<VmFlags> {
  const [option, value] = argument.split(/=(.*)/s);
  if (Object.hasOwn(VALUED, option)) {
    if (!value) throw new Refusal(`Error: ${option} needs a value, as in ${option}=...`);
    return VALUED[option](option, value);
  }
  const assertion = /^-(ea|da|enableassertions|disableassertions)(?::(.*))?$/.exec(argument);
  if (assertion)
    return { assertions: [...flags.assertions, { scope: assertion[2] ?? '', enabled: argument[1] === 'e' }] };
  if (/^-(esa|dsa|enablesystemassertions|disablesystemassertions)$/.test(argument))
    return { systemAssertions: argument[1] === 'e' };
  if (argument === '--enable-preview') return { enablesPreview: true };
  if (argument === '--verify-ir') return { verifyIr: true };
  const verification = /^-X?verify(?::?(none|remote|all))?$/.exec(
    argument === '-noverify' ? '-Xverify:none' : argument,
  );
  if (verification) return { verification: (verification[1] ?? 'all') as VmFlags['verification'] };
  if (argument === '--perf-map') return { writesPerfMap: true };
  if (argument === '-Xbatch') return { waitsForOptimizer: true };
  if (argument === '-Xint') return { tier: 'interpreter' };
  if (argument.startsWith('-Xmx')) return { maximumHeapBytes: size(argument, 'maximum heap') || 1 };
  if (argument.startsWith('-Xms')) return { initialHeapBytes: size(argument, 'initial heap') };
  if (argument.startsWith('-Xss')) return { stackBytes: size(argument, 'thread stack', LARGEST_STACK) || MB };
  if (otherwise !== undefined) return otherwise();
  throw vmRefusal(`Unrecognized option: ${argument}`);
}

/** Checks the sizes against each other. As on HotSpot, the heap may by default take a quarter of the memory. */
export function settleSizes(flags: VmFlags, physicalMemory: number): void {
  const refuse = (problem: string): never => {
    throw new Refusal(`Error occurred during initialization of VM\n${problem}`);
  };
  const shareOfMemory = (share: number): number =>
    Math.floor(((flags.memoryBytes ?? physicalMemory) * share) / MB) * MB;
  flags.maximumHeapBytes ||= Math.max(shareOfMemory(flags.maximumHeapShare), flags.initialHeapBytes, SMALLEST_HEAP);
  flags.initialHeapBytes ||= Math.min(shareOfMemory(flags.initialHeapShare), flags.maximumHeapBytes);
  if (flags.maximumHeapBytes < SMALLEST_HEAP) refuse('Too small maximum heap');
  if (flags.initialHeapBytes > flags.maximumHeapBytes)
    refuse('Initial heap size set to a larger value than the maximum heap size');
  if (flags.stackBytes < SMALLEST_STACK) {
    throw vmRefusal(`The Java thread stack size specified is too small. Specify at least ${SMALLEST_STACK / KB}k`);
  }
}
