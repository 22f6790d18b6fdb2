// java.lang.management's beans for the runtime, class loading and compilation, and HotSpotDiagnostic's options.
import type { Handle } from '../../../../heap/roots.ts';
import { OBJECT_ALIGNMENT } from '../../../../heap/layout.ts';
import { KB, Space } from '../../../../host/region.ts';
import { bootClass } from '../../../linking/class-loading.ts';
import { initialize } from '../../../linking/initialization.ts';
import { box } from '../../../runtime/boxing.ts';
import { construct } from '../../../runtime/calls.ts';
import type { Routine } from '../../../runtime/exceptions.ts';
import { STATIC, namedField, setFields } from '../../../runtime/fields.ts';
import { setReferenceAt, wordsOf } from '../../../runtime/objects.ts';
import { newString, newStringArray, readString } from '../../../runtime/strings.ts';
import { vm } from '../../../runtime/vm.ts';
import { unloading } from '../../../unloading/policy.ts';
import { availableProcessors } from '../../lang/system.ts';
import { type NativeTable, nothingToDo } from '../../native.ts';
import { liveThreads } from './thread-locks.ts';

const VM_MANAGEMENT = 'sun/management/VMManagementImpl';
const FLAG = 'com/sun/management/internal/Flag';
const ORIGIN = 'com/sun/management/VMOption$Origin';

const SUPPORTED = {
  compTimeMonitoringSupport: true,
  threadContentionMonitoringSupport: true,
  currentThreadCpuTimeSupport: true,
  otherThreadCpuTimeSupport: true,
  threadAllocatedMemorySupport: true,
  objectMonitorUsageSupport: true,
  synchronizerUsageSupport: true,
};

/** Those of HotSpot's flags that are true of Conche too. Libraries size objects and caches by them. None can be set. */
function flagValues(): Record<string, number | boolean> {
  return {
    MaxHeapSize: vm.heap.statistics().maximumBytes,
    InitialHeapSize: vm.options.initialHeapBytes,
    ThreadStackSize: Math.floor(vm.options.stackBytes / KB),
    MaxMetaspaceSize: Space.Bytecode - Space.Metadata,
    ReservedCodeCacheSize: Space.Sequences - Space.Code,
    ObjectAlignmentInBytes: OBJECT_ALIGNMENT,
    UseCompressedOops: true,
    UseCompressedClassPointers: true,
    CompactStrings: true,
    HeapDumpOnOutOfMemoryError: false,
  };
}

/** Null for `names` asks for all. Gives how many there are. */
function* describeFlags(names: Handle, flags: Handle): Routine<number> {
  const values = flagValues();
  const wanted = names.ref === 0 ? Object.keys(values) : Array.from(wordsOf(names.ref), readString);
  const known = wanted.filter((name) => Object.hasOwn(values, name));
  yield* initialize(bootClass(ORIGIN));
  for (const [i, name] of known.entries()) {
    const value = box(typeof values[name] === 'boolean' ? 'Z' : 'J', values[name]);
    const operands = [newString(name), value, false, true, namedField(ORIGIN, 'DEFAULT').getRef(STATIC)];
    const flag = yield* construct(FLAG, `(Ljava/lang/String;Ljava/lang/Object;ZZL${ORIGIN};)V`, ...operands);
    setReferenceAt(flags.ref, i, flag);
  }
  return known.length;
}

function setVerboseClass(isOn: boolean): void {
  vm.options = { ...vm.options, reportsClasses: isOn };
}

export const managementNatives: NativeTable = {
  [VM_MANAGEMENT]: {
    // The version of HotSpot's management interface that the library is written against.
    getVersion0: () => newString(vm.options.release > 17 ? '4.0' : '3.0'),
    initOptionalSupportFields: () => setFields(STATIC, bootClass(VM_MANAGEMENT), SUPPORTED),

    getProcessId: () => process.pid,
    getVmArguments0: () => newStringArray(vm.options.commandLine),
    getStartupTime: () => Math.floor(performance.timeOrigin),
    getUptime0: () => Math.floor(performance.now()),
    getAvailableProcessors: availableProcessors,
    getTotalCompileTime() {
      const { baseline, optimizing } = vm.tiers.statistics.milliseconds;
      return Math.floor(baseline + optimizing);
    },

    getTotalClassCount: () =>
      vm.classes.all().filter((type) => type.file !== undefined).length + unloading.unloadedClasses,
    getUnloadedClassCount: () => unloading.unloadedClasses,
    getVerboseClass: () => vm.options.reportsClasses,

    getTotalThreadCount: () => vm.scheduler.startedThreads,
    getPeakThreadCount: () => vm.scheduler.peakThreads,
    getLiveThreadCount: () => liveThreads().length,
    getDaemonThreadCount: () => liveThreads().filter((thread) => thread.isDaemon).length,
  },
  'sun/management/ClassLoadingImpl': { setVerboseClass },
  [FLAG]: {
    initialize: nothingToDo,
    getInternalFlagCount: () => Object.keys(flagValues()).length,
    getAllFlagNames: () => newStringArray(Object.keys(flagValues())),
    getFlags: describeFlags,
  },
};
