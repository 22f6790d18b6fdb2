// Builds the VM, and boots the class library in the order that it expects.
import type * as Collectors from '../heap/collectors.ts';
import { GenerationalHeap } from '../heap/generational/generational-heap.ts';
import { Handle, allocateRootCell } from '../heap/roots.ts';
import { canWriteCache } from '../host/cache.ts';
import { PAGE_SIZE } from '../host/memory/pages.ts';
import { loadPart } from '../host/parts.ts';
import { isatty } from '../host/system/files.ts';
import { releaseV8Compilers } from '../host/v8-tuning.ts';
import { target } from '../targets/target.ts';
import { acceptedVersions } from './classfile/class-file.ts';
import { ModuleImage } from './classfile/module-image.ts';
import { uncheckedGroupConstructor } from './jdk/differences.ts';
import { newestClassVersion } from './jdk/releases.ts';
import { bootClass } from './linking/class-loading.ts';
import { singleton } from './linking/host-records.ts';
import { initialize } from './linking/initialization.ts';
import { THREAD_DUMP_SIGNAL, listenForThreadDumps, printThreadDump } from './natives/internal/signals.ts';
import type { VmOptions } from './options.ts';
import { callStatic, construct } from './runtime/calls.ts';
import { CodeMap } from './runtime/code.ts';
import { RESOURCE_ERRORS, type Routine, describeThrowable, materialize } from './runtime/exceptions.ts';
import { STATIC, setFields } from './runtime/fields.ts';
import { log, printDiagnostic } from './runtime/log.ts';
import { javaMutator } from './runtime/references.ts';
import { newString } from './runtime/strings.ts';
import { VmExit, vm } from './runtime/vm.ts';
import { CLASSES_TIED_TO_A_PROCESS } from './snapshot/core-classes.ts';
import { snapshotKey } from './snapshot/key.ts';
import { prelink } from './snapshot/prelink.ts';
import { limitDirectMemory, resumeSnapshot } from './snapshot/resume.ts';
import { mapSnapshot, saveSnapshot } from './snapshot/snapshot.ts';
import { warmUp } from './snapshot/warm-up.ts';
import { baselineCodeAt } from './templates/baseline/code.ts';
import { Interpreter } from './templates/interpreter/interpreter.ts';
import { isInSequence } from './templates/interpreter/sequences.ts';
import { adoptThreadObject, attachThreadObject, endThread, reportUncaught } from './threads/lifecycle.ts';
import { Scheduler } from './threads/scheduler.ts';
import { TierStatistics } from './tiering/statistics.ts';
import { startPerfMap } from './tiering/perf-names.ts';
import { Tiers } from './tiering/tiers.ts';
import { createViews } from './views.ts';

function lastingHandle(name: string): Handle {
  return Handle.at(singleton(name, () => allocateRootCell(0)))!;
}

/** The groups `system` and `main`. */
export function threadGroup(name: 'system' | 'main'): Handle {
  return lastingHandle(`${name} thread group`);
}

/** How the class library comes to be booted in this run. */
export type BootPlan =
  { readonly from: 'scratch' | 'snapshot' } | { readonly from: 'scratch and save'; readonly key: string };

export function createVm(options: VmOptions): BootPlan {
  vm.options = options;
  acceptedVersions.newest = newestClassVersion(options.release);
  acceptedVersions.allowsPreview = options.enablesPreview;
  vm.image = new ModuleImage(`${options.javaHome}/lib/modules`);
  const key = snapshotKey(options);
  const snapshot = key === undefined ? undefined : mapSnapshot(key);
  if (snapshot === undefined) releaseV8Compilers();
  const heapOptions = {
    maximumBytes: options.maximumHeapBytes,
    initialBytes: options.initialHeapBytes,
    stress: options.stressGc,
    layout: options.layout,
  };
  vm.heap =
    options.collector === 'generational'
      ? new GenerationalHeap(heapOptions, javaMutator, snapshot)
      : loadPart<typeof Collectors>('collectors').createHeap(options.collector, heapOptions, javaMutator, snapshot);
  createViews();
  vm.bootUnnamedModule = lastingHandle('boot unnamed module');
  vm.pendingReferences = lastingHandle('pending references');
  vm.scheduler = new Scheduler();
  vm.code = new CodeMap((pc) => (isInSequence(pc) ? vm.interpreter : baselineCodeAt(pc)));
  target.catchFaults(vm.stubs.contextSwitch);

  vm.tiers = new Tiers();
  if (snapshot === undefined) bootClass('java/lang/Class');
  vm.interpreter = new Interpreter(options.dispatch, options.tier);
  vm.code.add(vm.interpreter);
  if (options.writesPerfMap) startPerfMap();
  if (snapshot !== undefined) return { from: 'snapshot' };
  return key !== undefined && canWriteCache() ? { from: 'scratch and save', key } : { from: 'scratch' };
}

function* initializeAll(...names: string[]): Routine<void> {
  for (const name of names) yield* initialize(bootClass(name));
}

function* createMainThread(): Routine<void> {
  const group = 'java/lang/ThreadGroup';
  const [system, main] = [threadGroup('system'), threadGroup('main')];
  system.ref = yield* construct(group, '()V');
  const unchecked = uncheckedGroupConstructor();
  main.ref = yield* unchecked
    ? construct(group, unchecked, 0, system, newString('main'))
    : construct(group, `(L${group};Ljava/lang/String;)V`, system, newString('main'));
  yield* initializeAll('java/lang/Thread');
  yield* attachThreadObject('main', main, false);
  lastingHandle('main thread').ref = vm.thread.object.ref;
}

function dispatchSignals(): void {
  listenForThreadDumps();
  vm.scheduler.onSignal = (signal) =>
    vm.scheduler.spawn(0, vm.options.stackBytes, function* () {
      if (signal === THREAD_DUMP_SIGNAL) return printThreadDump();
      yield* attachThreadObject('Signal Dispatcher', threadGroup('system'), true);
      try {
        yield* callStatic('jdk/internal/misc/Signal', 'dispatch', undefined, signal);
      } catch (error) {
        yield* reportUncaught(error);
      }
      yield* endThread();
    });
}

function* bootFromScratch(): Routine<void> {
  const system = 'java/lang/System';
  const constants = 'jdk/internal/misc/UnsafeConstants';
  yield* initializeAll('java/lang/String', system, 'java/lang/Class', constants);
  setFields(STATIC, bootClass(constants), { ADDRESS_SIZE0: 8, PAGE_SIZE, UNALIGNED_ACCESS: true });
  yield* createMainThread();
  yield* initializeAll('java/lang/Module', 'java/lang/reflect/Method', 'java/lang/ref/Finalizer');
  yield* callStatic(system, 'initPhase1', undefined);
  limitDirectMemory();
  yield* initializeAll(...RESOURCE_ERRORS);
  // It reports its own failure, such as a missing module.
  const showsTrace = vm.options.properties.has('sun.java.launcher.diag');
  if ((yield* callStatic(system, 'initPhase2', undefined, false, showsTrace)) !== 0) throw new VmExit(1);
  yield* callStatic(system, 'initPhase3', undefined);
}

/** Boot warnings would be missing from later runs. */
function hasPrinted(): boolean {
  return bootClass('java/io/FileOutputStream').declaredMethod('writeBytes')!.record !== 0;
}

/** The warm-up leans on the library's internals, and a JDK in which they differ must still run. */
function* tryWarmUp(): Routine<boolean> {
  try {
    yield* warmUp();
    return true;
  } catch (error) {
    const thrown = yield* materialize(error);
    log('internal', () => `no snapshot is saved: its warm-up threw ${describeThrowable(thrown.ref)}`);
    return false;
  }
}

function* bootAndSave(key: string): Routine<void> {
  if (isatty(2)) printDiagnostic('Conche is preparing its boot snapshot, so that later runs start quickly.');
  vm.isMakingSnapshot = true;
  yield* bootFromScratch();
  const wasQuiet = !hasPrinted();
  const isWarm = yield* tryWarmUp();
  yield* prelink();
  const tied = CLASSES_TIED_TO_A_PROCESS.find((name) => vm.bootLoader.classes.get(name)?.isInitialized);
  if (tied !== undefined) log('internal', () => `no snapshot is saved: ${tied} has been initialized`);
  else if (wasQuiet && isWarm) saveSnapshot(key);
  vm.isMakingSnapshot = false;
  vm.tiers.statistics = new TierStatistics();
}

/** Runs on the thread that becomes the main thread. */
export function* bootClassLibrary(plan: BootPlan): Routine<void> {
  dispatchSignals();
  if (plan.from === 'scratch') return yield* bootFromScratch();
  if (plan.from === 'scratch and save') yield* bootAndSave(plan.key);
  else adoptThreadObject(lastingHandle('main thread').ref);
  yield* resumeSnapshot();
}
