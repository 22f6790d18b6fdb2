// The `conche` command for a Scheme or assembly file. It is a bundle of its own, which has nothing of the JVM.
import { OPTIONAL_PASSES } from '../compiler/passes/names.ts';
import { toHundredths } from '../compiler/phase-times.ts';
import { exitNow } from '../host/exit.ts';
import { SpaceExhausted } from '../host/memory/arena.ts';
import { codeSpaceUsed } from '../host/memory/code-space.ts';
import { physicalMemory } from '../host/memory/pages.ts';
import { perfMap } from '../host/perf-map.ts';
import { endShortRun } from '../host/short-run.ts';
import { SourceError, SourceFile } from '../host/source-file.ts';
import { holdV8Compilers, makeV8Thrifty } from '../host/v8-tuning.ts';
import { assemble } from '../minivm/assembly/assembler.ts';
import { Machine } from '../minivm/machine.ts';
import { DEFAULT_THRESHOLD, FORECAST_INTERVAL, type MachineOptions } from '../minivm/options.ts';
import { StreamError, standardStreams, writeFully } from '../minivm/runtime/terminal.ts';
import type { Allocator } from '../regalloc/contract.ts';
import { linearScan } from '../regalloc/linear-scan/linear-scan.ts';
import { DEFAULT_ALLOCATOR, isBadAllocator } from '../regalloc/names.ts';
import { allocatorRegistry } from '../regalloc/registry-bundle.ts';
import { compileScheme } from '../scheme/compiler.ts';
import { type VmFlags, defaultVmFlags, readVmFlag, settleSizes } from './options/vm-flags.ts';
import { openOutputFiles } from './output-files.ts';
import { Refusal, allocatorRefusal } from './refusal.ts';
import { requireAllocator } from './require-allocator.ts';

/** For an error in the program, as in Chez Scheme. */
const ERROR_STATUS = 255;
const CRASH_STATUS = 134;
const STRESSED_LOOP_THRESHOLD = 2;
const SHORT_SOURCE_CHARACTERS = 10_000;

const OPTIONS =
  /^(-Xm[xs].*|-Xint|-Xbatch|--verify-ir|--perf-map|--(tier|dispatch|jit|jit-threshold|regalloc|inline|gc|disable|stress|cache|stats|save-corpus|log|print-ir|print-code)(=.*)?)$/s;
const JAVA_VALUES =
  /^--(tier=baseline|dispatch=inline|inline=(knapsack|breadth-first)|stress=(.*,)?deopt(,.*)?|log=(?!gc$).*)$/;

function readFlags(options: readonly string[]): VmFlags {
  const flags: VmFlags = { ...defaultVmFlags(), dispatch: 'direct' };
  for (const option of options) {
    if (OPTIONS.test(option)) Object.assign(flags, readVmFlag(option, flags));
    if (
      !OPTIONS.test(option) ||
      JAVA_VALUES.test(option) ||
      flags.disabled.some((name) => !OPTIONAL_PASSES.includes(name))
    )
      throw new Refusal(`Error: ${option} has no meaning for minivm, which runs .scm and .asm files`);
  }
  settleSizes(flags, physicalMemory());
  return flags;
}

function machineOptions(flags: VmFlags, allocator: Allocator): MachineOptions {
  // A forecast reads the clock, so runs that must repeat do without.
  const weighsCosts = !flags.waitsForOptimizer && !flags.stressOsr && !flags.compileAhead;
  const threshold = flags.jitThreshold ?? (weighsCosts ? FORECAST_INTERVAL : DEFAULT_THRESHOLD);
  return {
    dispatch: flags.dispatch === 'switch' ? 'switch' : 'direct',
    jit: flags.tier === 'interpreter' ? 'off' : flags.compileAhead ? 'ahead' : 'hotspot',
    thresholds: { call: threshold, jump: flags.stressOsr ? Math.min(threshold, STRESSED_LOOP_THRESHOLD) : threshold },
    weighsCosts,
    collector: flags.collector,
    logsCollections: flags.log.has('gc'),
    heap: { maximumBytes: flags.maximumHeapBytes, initialBytes: flags.initialHeapBytes, stress: flags.stressGc },
    allocator,
    verifyIr: flags.verifyIr,
    inlines: flags.inlining !== 'off',
    disabled: flags.disabled,
    corpusFile: flags.corpusFile,
    printIr: flags.printIr,
    printCode: flags.printCode,
  };
}

function statisticsOf({ compiler, heap }: Machine, allocator: Allocator): object {
  const { compiled, failures, jumpEntries, fallbacks, milliseconds } = compiler.statistics;
  const { collections, fullCollections, allocatedBytes, collectionMilliseconds } = heap.statistics();
  return {
    methods: { baseline: 0, optimized: compiled },
    compileFailures: failures,
    deoptimizations: 0,
    osrEntries: jumpEntries,
    regalloc: { name: allocator.name, functions: compiled, fallbacks },
    gc: { collections, fullCollections, allocatedBytes },
    codeBytes: codeSpaceUsed(),
    milliseconds: { optimizer: Math.round(milliseconds), gc: Math.round(collectionMilliseconds) },
    passMilliseconds: toHundredths(compiler.times.milliseconds),
  };
}

function run(path: string, flags: VmFlags, allocator: Allocator): never {
  perfMap.isOn = flags.writesPerfMap;
  const writeStatistics = openOutputFiles(flags);
  const source = SourceFile.read(path);
  if (source.text.length > SHORT_SOURCE_CHARACTERS) endShortRun();
  const program = /\.scm$/i.test(path) ? compileScheme(source) : assemble(source);
  const machine = new Machine(program, machineOptions(flags, allocator), standardStreams());
  try {
    machine.run();
  } finally {
    writeStatistics(() => statisticsOf(machine, allocator));
  }
  return exitNow(0);
}

function stop(error: unknown): never {
  if (isBadAllocator(error)) return stop(allocatorRefusal(error.message));
  const isExpected = [Refusal, SourceError, StreamError].some((kind) => error instanceof kind);
  const lead = isExpected ? '' : error instanceof SpaceExhausted ? 'Error: ' : 'Internal error in Conche: ';
  writeFully(2, `${lead}${(error as Error).message}\n`);
  return exitNow(
    error instanceof SourceError ? ERROR_STATUS : isExpected || error instanceof SpaceExhausted ? 1 : CRASH_STATUS,
  );
}

/** `file` is the index of the program among the arguments. */
export function main(args: readonly string[], file: number): void {
  holdV8Compilers();
  makeV8Thrifty();
  try {
    const flags = readFlags(args.slice(0, file));
    if (file < args.length - 1)
      throw new Refusal(`Error: a minivm program takes no arguments; options go before ${args[file]}`);
    const spec = flags.registerAllocator;
    if (spec === DEFAULT_ALLOCATOR) run(args[file], flags, linearScan);
    requireAllocator(spec)
      .then(() => allocatorRegistry().loadAllocator(spec))
      .then((allocator) => run(args[file], flags, allocator))
      .catch(stop);
  } catch (error) {
    stop(error);
  }
}
