// The report that `--stats` writes.
import { toHundredths } from '../compiler/phase-times.ts';
import { codeSpaceUsed } from '../host/memory/code-space.ts';
import { load32 } from '../host/region.ts';
import { VmRoot } from './linking/host-records.ts';
import { interfaceTableStatistics } from './linking/interface-tables.ts';
import { exitsByCause } from './runtime/exit-counts.ts';
import { vm } from './runtime/vm.ts';
import { unloading } from './unloading/policy.ts';
import { verifierTime } from './verifier/timing.ts';

export function statisticsReport(): object {
  const tiers = vm.tiers.statistics;
  const { collections, fullCollections, allocatedBytes, collectionMilliseconds } = vm.heap.statistics();
  return {
    methods: { baseline: tiers.baselineMethods, optimized: tiers.optimizedMethods, declined: tiers.declinedMethods },
    compileFailures: tiers.compileFailures,
    deoptimizations: tiers.deoptimizations,
    osrEntries: tiers.osrEntries,
    stackAllocationSites: tiers.stackAllocationSites,
    regalloc: {
      name: vm.options.registerAllocator,
      functions: tiers.allocatedFunctions,
      fallbacks: tiers.allocatorFallbacks,
    },
    gc: { collections, fullCollections, allocatedBytes },
    inlineThreading: vm.interpreter.sequences?.statistics ?? { blocks: 0, sequences: 0, bytes: 0 },
    interfaceTables: interfaceTableStatistics(),
    exits: exitsByCause(),
    classes: load32(VmRoot.ClassesCreated),
    unloadedClasses: unloading.unloadedClasses,
    codeBytes: codeSpaceUsed(),
    freedCodeBytes: tiers.freedCodeBytes,
    milliseconds: {
      baseline: Math.round(tiers.milliseconds.baseline),
      optimizer: Math.round(tiers.milliseconds.optimizing),
      gc: Math.round(collectionMilliseconds),
      verifier: Math.round(verifierTime.milliseconds),
    },
    passMilliseconds: toHundredths(tiers.phases),
  };
}
