// Builds the VM, and boots the class library in the order that it expects.
import { GenerationalHeap } from '../heap/generational/generational-heap.ts';
import { Handle, allocateRootCell } from '../heap/roots.ts';
import { PAGE_SIZE } from '../host/pages.ts';
import { Views } from '../host/region-list.ts';
import { target } from '../targets/target.ts';
import { ModuleImage } from './classfile/module-image.ts';
import { bootClass } from './linking/class-loading.ts';
import { VmRoot, singleton } from './linking/host-records.ts';
import { initialize } from './linking/initialization.ts';
import { JavaClass } from './linking/java-class.ts';
import { JavaModule, Loader } from './linking/loader.ts';
import { methodOfRecord } from './linking/polymorphic-methods.ts';
import type { VmOptions } from './options.ts';
import { callStatic, construct } from './runtime/calls.ts';
import { CodeMap } from './runtime/code.ts';
import { RESOURCE_ERRORS, type Routine } from './runtime/exceptions.ts';
import { STATIC, setFields } from './runtime/fields.ts';
import { javaMutator } from './runtime/references.ts';
import { newString } from './runtime/strings.ts';
import { VmExit, vm } from './runtime/vm.ts';
import { baselineCodeAt } from './templates/baseline-code.ts';
import { Interpreter } from './templates/interpreter.ts';
import { Stubs } from './templates/stubs.ts';
import { attachThreadObject, endThread, reportUncaught } from './threads/lifecycle.ts';
import { Scheduler } from './threads/scheduler.ts';
import { Tiers } from './tiering/tiers.ts';

export interface ThreadGroups {
  readonly system: Handle;
  readonly main: Handle;
}

function lastingHandle(name: string): Handle {
  return Handle.at(singleton(name, () => allocateRootCell(0)))!;
}

export function createVm(options: VmOptions): void {
  vm.options = options;
  vm.image = new ModuleImage(`${options.javaHome}/lib/modules`);
  const heapOptions = {
    maximumBytes: options.maximumHeapBytes,
    initialBytes: options.initialHeapBytes,
    stress: options.stressGc,
  };
  vm.heap = new GenerationalHeap(heapOptions, javaMutator);
  vm.classes = new Views(VmRoot.Classes, (info) => new JavaClass(info));
  vm.methods = new Views(VmRoot.Methods, methodOfRecord);
  vm.loaders = new Views(VmRoot.Loaders, (info) => new Loader(info));
  vm.modules = new Views(VmRoot.Modules, (info) => new JavaModule(info));
  vm.bootLoader = vm.loaders.length === 0 ? Loader.create(undefined) : vm.loaders.get(0);
  vm.bootUnnamedModule = lastingHandle('boot unnamed module');
  vm.pendingReferences = lastingHandle('pending references');
  vm.scheduler = new Scheduler();
  vm.code = new CodeMap(baselineCodeAt);
  vm.stubs = new Stubs();
  target.catchFaults(vm.stubs.contextSwitch);

  vm.tiers = new Tiers();
  bootClass('java/lang/Class');
  vm.interpreter = new Interpreter(options.tier);
  vm.code.add(vm.interpreter);
}

function* initializeAll(...names: string[]): Routine<void> {
  for (const name of names) yield* initialize(bootClass(name));
}

function* createMainThread(): Routine<ThreadGroups> {
  const group = 'java/lang/ThreadGroup';
  const system = new Handle(yield* construct(group, '()V'));
  const signature = '(Ljava/lang/Void;Ljava/lang/ThreadGroup;Ljava/lang/String;)V';
  const main = new Handle(yield* construct(group, signature, 0, system, newString('main')));
  yield* initializeAll('java/lang/Thread');
  yield* attachThreadObject('main', main, false);
  return { system, main };
}

function dispatchSignals(groups: ThreadGroups): void {
  vm.scheduler.onSignal = (signal) =>
    vm.scheduler.spawn(0, vm.options.stackBytes, function* () {
      yield* attachThreadObject('Signal Dispatcher', groups.system, true);
      try {
        yield* callStatic('jdk/internal/misc/Signal', 'dispatch', undefined, signal);
      } catch (error) {
        yield* reportUncaught(error);
      }
      yield* endThread();
    });
}

/** Runs on the thread that becomes the main thread. */
export function* bootClassLibrary(): Routine<ThreadGroups> {
  const system = 'java/lang/System';
  const constants = 'jdk/internal/misc/UnsafeConstants';
  yield* initializeAll('java/lang/String', system, 'java/lang/Class', constants);
  setFields(STATIC, bootClass(constants), { ADDRESS_SIZE0: 8, PAGE_SIZE, UNALIGNED_ACCESS: true });
  const groups = yield* createMainThread();
  yield* initializeAll('java/lang/Module', 'java/lang/reflect/Method', 'java/lang/ref/Finalizer');
  yield* callStatic(system, 'initPhase1', undefined);
  yield* initializeAll(...RESOURCE_ERRORS);
  dispatchSignals(groups);
  // It reports its own failure, such as a missing module.
  if ((yield* callStatic(system, 'initPhase2', undefined, false, false)) !== 0) throw new VmExit(1);
  yield* callStatic(system, 'initPhase3', undefined);
  return groups;
}
