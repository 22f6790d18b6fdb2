// The birth and death of threads, as java.lang.Thread expects them.
import { type Handle, allocateRootCell } from '../../heap/roots.ts';
import { RegionList } from '../../host/memory/region-list.ts';
import { load32 } from '../../host/region.ts';
import { PlatformThreadField, groupsListThreads } from '../jdk/differences.ts';
import { bootClass } from '../linking/class-loading.ts';
import { VmRoot } from '../linking/host-records.ts';
import { callJava, callVirtual } from '../runtime/calls.ts';
import { type Routine, isThrown, materialize } from '../runtime/exceptions.ts';
import { namedField } from '../runtime/fields.ts';
import { printDiagnostic } from '../runtime/log.ts';
import { classOf, newInstance } from '../runtime/objects.ts';
import { referenceHandlerQueue } from '../runtime/references.ts';
import { newString, readString } from '../runtime/strings.ts';
import { vm } from '../runtime/vm.ts';
import type { JavaThread } from './java-thread.ts';
import { enterMonitor, exitMonitor, notify } from './monitors.ts';
import { ThreadStatus, statusField } from './thread-status.ts';

const THREAD = 'java/lang/Thread';
const NORMAL_PRIORITY = 5;
const SMALLEST_STACK_REQUEST = 144 * 1024;

/** HotSpot keeps its own thread here, and the class library reads nonzero as "alive". We keep the id. */
const idField = namedField(THREAD, 'eetop');
const daemonField = new PlatformThreadField('daemon');
const nameField = namedField(THREAD, 'name');
const priorityField = new PlatformThreadField('priority');
const stackSizeField = new PlatformThreadField('stackSize');

const deferredThreads = new RegionList(VmRoot.DeferredThreads);
const byId = new Map<number, JavaThread>();

/** Undefined unless the thread has started and not ended. */
export function threadOf(object: number): JavaThread | undefined {
  return byId.get(Number(idField.get(object)));
}

function markAlive(thread: JavaThread): void {
  byId.set(thread.id, thread);
  idField.set(thread.object.ref, thread.id);
  statusField.set(thread.object.ref, ThreadStatus.Runnable);
}

function callOnThread(name: string, descriptor: string, ...operands: (number | Handle)[]): Routine<unknown> {
  return callJava(bootClass(THREAD).declaredMethod(name, descriptor)!, vm.thread.object, ...operands);
}

/** Gives a thread that the VM started its java.lang.Thread, whose constructor already asks for the current thread. */
export function* attachThreadObject(name: string, group: Handle, isDaemon: boolean): Routine<void> {
  const { thread } = vm;
  thread.object.ref = thread.current.ref = newInstance(bootClass(THREAD));
  thread.isDaemon = isDaemon;
  // The constructor of 17 inherits the priority from the current thread, which is this one.
  priorityField.set(thread.object.ref, NORMAL_PRIORITY);
  yield* callOnThread('<init>', '(Ljava/lang/ThreadGroup;Ljava/lang/String;)V', group, newString(name));
  daemonField.set(thread.object.ref, isDaemon);
  markAlive(thread);
  // The class library itself adds the first thread to its group, as it boots.
  if (groupsListThreads() && name !== 'main')
    yield* callVirtual(group.ref, 'add', '(Ljava/lang/Thread;)V', thread.object);
}

/** Hands something that host code caught to the thread's handler of uncaught exceptions. */
export function* reportUncaught(error: unknown): Routine<void> {
  const exception = yield* materialize(error);
  try {
    yield* callOnThread('dispatchUncaughtException', '(Ljava/lang/Throwable;)V', exception);
  } catch (again) {
    const type = classOf((yield* materialize(again)).ref).binaryName;
    const name = readString(nameField.getRef(vm.thread.object.ref));
    printDiagnostic(`\nException: ${type} thrown from the UncaughtExceptionHandler in thread "${name}"`);
  }
}

export function* endThread(): Routine<void> {
  const { object, id, locks } = vm.thread;
  try {
    yield* callOnThread('exit', '()V');
  } catch (error) {
    if (!isThrown(error)) throw error;
  }
  while (locks.newest() !== 0) exitMonitor(locks.newest());
  yield* enterMonitor(object);
  byId.delete(id);
  idField.set(object.ref, 0);
  statusField.set(object.ref, ThreadStatus.Terminated);
  notify(object.ref, true);
  exitMonitor(object.ref);
}

function* runThreadObject(): Routine<void> {
  try {
    yield* callVirtual(vm.thread.object.ref, 'run', '()V');
  } catch (error) {
    yield* reportUncaught(error);
  }
  yield* endThread();
}

function spawnThread(object: number): JavaThread {
  const requested = Number(stackSizeField.get(object));
  const stackBytes = requested > 0 ? Math.max(requested, SMALLEST_STACK_REQUEST) : vm.options.stackBytes;
  const thread = vm.scheduler.spawn(object, stackBytes, runThreadObject);
  thread.isDaemon = daemonField.get(object) === true;
  markAlive(thread);
  return thread;
}

export function startThread(object: number): void {
  if (vm.isMakingSnapshot) deferredThreads.push(allocateRootCell(object));
  else spawnThread(object);
}

/** The threads that the boot starts all serve references, and have nothing to do until the collector finds one dead. */
export function startDeferredThreads(): void {
  for (const cell of deferredThreads.values()) referenceHandlerQueue.hold(spawnThread(load32(cell)));
}

/** Gives the running thread a java.lang.Thread that exists already. */
export function adoptThreadObject(object: number): void {
  vm.thread.object.ref = vm.thread.current.ref = object;
  markAlive(vm.thread);
}
