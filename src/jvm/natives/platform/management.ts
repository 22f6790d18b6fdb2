// java.lang.management's beans for the runtime, class loading, compilation and memory.
// The heap is shown as one pool with one collector. What the VM does not measure is declared unsupported.
import { metadata } from '../../../host/arena.ts';
import { codeSpaceUsed } from '../../../host/code-space.ts';
import { callStatic, construct } from '../../runtime/calls.ts';
import type { Routine } from '../../runtime/exceptions.ts';
import { STATIC, namedField } from '../../runtime/fields.ts';
import { newReferenceArray } from '../../runtime/objects.ts';
import { newString, newStringArray } from '../../runtime/strings.ts';
import { vm } from '../../runtime/vm.ts';
import { availableProcessors } from '../lang/system.ts';
import { type NativeTable, nothingToDo } from '../native.ts';
import { liveThreads } from './management-threads.ts';

const VM_MANAGEMENT = 'sun/management/VMManagementImpl';
const MEMORY = 'sun/management/MemoryImpl';
/** In place of a size or a threshold. */
const UNDEFINED = -1;

function newUsage(initial: number, used: number, committed: number, maximum: number): Routine<number> {
  return construct('java/lang/management/MemoryUsage', '(JJJJ)V', initial, used, committed, maximum);
}

/** The host may overdraw the heap, but the library refuses a maximum below what is committed. */
function heapUsage(): Routine<number> {
  const { usedBytes, committedBytes, maximumBytes } = vm.heap.statistics();
  const maximum = Math.max(committedBytes, maximumBytes);
  return newUsage(vm.options.initialHeapBytes || UNDEFINED, usedBytes, committedBytes, maximum);
}

function nonHeapUsage(): Routine<number> {
  const used = codeSpaceUsed() + metadata.top - metadata.start;
  return newUsage(UNDEFINED, used, used, UNDEFINED);
}

// The library keeps the two arrays below, so each bean is made once and the beans find each other there.

function* createPools(): Routine<number> {
  const operands = [newString('Heap'), true, UNDEFINED, UNDEFINED];
  const pool = yield* construct('sun/management/MemoryPoolImpl', '(Ljava/lang/String;ZJJ)V', ...operands);
  return newReferenceArray('java/lang/management/MemoryPoolMXBean', [pool]);
}

function* createManagers(): Routine<number> {
  const name = newString('Collector');
  const collector = yield* construct('sun/management/GarbageCollectorImpl', '(Ljava/lang/String;)V', name);
  return newReferenceArray('java/lang/management/MemoryManagerMXBean', [collector]);
}

export const managementNatives: NativeTable = {
  [VM_MANAGEMENT]: {
    // The version of HotSpot's management interface that JDK 17's library is written against.
    getVersion0: () => newString('3.0'),
    initOptionalSupportFields: () => namedField(VM_MANAGEMENT, 'compTimeMonitoringSupport').set(STATIC, true),
    isThreadContentionMonitoringEnabled: () => false,
    isThreadCpuTimeEnabled: () => false,
    isThreadAllocatedMemoryEnabled: () => false,

    getProcessId: () => process.pid,
    getVmArguments0: () => newStringArray(vm.options.commandLine),
    getStartupTime: () => Math.floor(performance.timeOrigin),
    getUptime0: () => Math.floor(performance.now()),
    getAvailableProcessors: availableProcessors,
    getTotalCompileTime() {
      const { baseline, optimizing } = vm.tiers.statistics.milliseconds;
      return Math.floor(baseline + optimizing);
    },

    getTotalClassCount: () => vm.classes.all().filter((type) => type.file !== undefined).length,
    // Classes are never unloaded, and collections are never logged.
    getUnloadedClassCount: () => 0,
    getVerboseGC: () => false,
    getVerboseClass: () => vm.options.log.has('classes'),

    getTotalThreadCount: () => vm.scheduler.startedThreads,
    getPeakThreadCount: () => vm.scheduler.peakThreads,
    getLiveThreadCount: () => liveThreads().length,
    getDaemonThreadCount: () => liveThreads().filter((thread) => thread.isDaemon).length,
  },
  [MEMORY]: {
    getMemoryUsage0: (_: number, ofHeap: boolean) => (ofHeap ? heapUsage() : nonHeapUsage()),
    getMemoryPools0: createPools,
    getMemoryManagers0: createManagers,
  },
  'sun/management/MemoryPoolImpl': {
    getUsage0: heapUsage,
    // Null says that the pool does not record its usage after a collection.
    getCollectionUsage0: () => 0,
    getMemoryManagers0: () => callStatic(MEMORY, 'getMemoryManagers', undefined),
  },
  'sun/management/MemoryManagerImpl': {
    getMemoryPools0: () => callStatic(MEMORY, 'getMemoryPools', undefined),
  },
  'sun/management/GarbageCollectorImpl': {
    getCollectionCount: () => vm.heap.statistics().collections,
    getCollectionTime: () => Math.floor(vm.heap.statistics().collectionMilliseconds),
  },
  // Libraries ask for HotSpot's -XX flags, and expect to hear that a flag does not exist.
  'com/sun/management/internal/Flag': {
    initialize: nothingToDo,
    getInternalFlagCount: () => 0,
    getAllFlagNames: () => newStringArray([]),
    getFlags: () => 0,
  },
};
