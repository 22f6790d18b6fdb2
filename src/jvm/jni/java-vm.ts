// The JNIEnv and the JavaVM, and the threads that C code starts and attaches. Each of those is paired with a Java thread,
// which serves its requests.
import type { Handle } from '../../heap/roots.ts';
import { Reason } from '../../targets/c-bridge.ts';
import { threadGroup } from '../boot.ts';
import { ThreadRunner } from './c-runners.ts';
import { callVirtual, construct } from '../runtime/calls.ts';
import { type Routine, ThrownObject, keep } from '../runtime/exceptions.ts';
import { vm } from '../runtime/vm.ts';
import { type JavaThread, ThreadState } from '../threads/java-thread.ts';
import { attachThreadObject, endThread, reportUncaught } from '../threads/lifecycle.ts';
import { arrayFunctions } from './arrays.ts';
import { bindingFunctions } from './bindings.ts';
import { optionalTextAt, readPointers, writePointer } from './c-data.ts';
import { classFunctions } from './classes.ts';
import { createTable, requestedFunction, serveRequest } from './dispatch.ts';
import { ENVIRONMENT_ORDER, JAVA_VM_ORDER } from './function-order.ts';
import { memberFunctions } from './members.ts';
import { type JniFunction, type JniFunctions, NativeCall, Status, fatalError, jniFunction } from './native-call.ts';
import { objectOf } from './references.ts';

/** Each is a major version in the high half, and a minor one in the low. The major version is a JDK's, from 9 on. */
const VERSIONS = [
  0x1_0001,
  0x1_0002,
  0x1_0004,
  0x1_0006,
  0x1_0008,
  ...[9, 10, 19, 20, 21, 24].map((major) => major << 16),
];

function supportedVersions(): number[] {
  return VERSIONS.filter((version) => version >> 16 <= vm.options.release);
}

export function isSupportedVersion(version: number): boolean {
  return supportedVersions().includes(version);
}

/** The OS thread on which each Java thread's C code runs, if it has one. */
const pairs = new Map<JavaThread, ThreadRunner>();
const attached = new WeakSet<JavaThread>();

export function isAttachedFromC(thread: JavaThread): boolean {
  return attached.has(thread);
}

/** A Java thread keeps its OS thread for life, so that C's thread-local state and locks work. */
export function* pairedRunner(): Routine<ThreadRunner> {
  const { carrier } = vm.thread;
  if (pairs.has(carrier)) return pairs.get(carrier)!;
  for (const [thread, runner] of pairs) {
    if (thread.state !== ThreadState.Ended) continue;
    pairs.delete(thread);
    runner.message.beginReturn();
    runner.dismiss();
  }
  const runner = yield* ThreadRunner.take();
  pairs.set(carrier, runner);
  return runner;
}

function* becomeJavaThread(name: string | null, group: Handle, isDaemon: boolean): Routine<void> {
  yield* attachThreadObject(name ?? '', group, isDaemon);
  if (name !== null) return;
  // Only the library knows the next name of the form Thread-N.
  const numbered = yield* callVirtual(yield* construct('java/lang/Thread', '()V'), 'getName', '()Ljava/lang/String;');
  yield* callVirtual(vm.thread.object.ref, 'setName', '(Ljava/lang/String;)V', numbered);
}

/** `options` points to a version, a name and a thread group, or is null. */
function attacher(isDaemon: boolean): JniFunction {
  return jniFunction('PP:E', function* (call, result: number, options: number) {
    if (call.isDetached) {
      const [, name, group] = options === 0 ? [0, 0, 0] : readPointers(options, 3);
      yield* becomeJavaThread(optionalTextAt(name), keep(objectOf(group) || threadGroup('main').ref), isDaemon);
      call.isDetached = false;
    }
    writePointer(result, tables().environment);
  });
}

function* detach(call: NativeCall): Routine<Status> {
  if (call.loader !== undefined) return Status.Error;
  if (call.isDetached) return Status.Ok;
  if (call.pendingException.ref !== 0) yield* reportUncaught(new ThrownObject(call.pendingException.ref));
  yield* endThread();
  call.isDetached = true;
  return Status.Ok;
}

const javaVmFunctions: JniFunctions = {
  AttachCurrentThread: attacher(false),
  AttachCurrentThreadAsDaemon: attacher(true),
  DetachCurrentThread: jniFunction(':E', detach),
  GetEnv: jniFunction('PI:E', ({ isDetached }, result: number, version: number) => {
    const status = isDetached ? Status.Detached : isSupportedVersion(version) ? Status.Ok : Status.WrongVersion;
    writePointer(result, status === Status.Ok ? tables().environment : 0);
    return status;
  }),
  // The VM belongs to its launcher.
  DestroyJavaVM: jniFunction(':E', () => Status.Error),
};

function* serveVisitor(runner: ThreadRunner): Routine<void> {
  const call = new NativeCall(runner, undefined);
  call.isDetached = true;
  pairs.set(vm.thread, runner);
  attached.add(vm.thread);
  yield* runner.receive();
  if (runner.message.reason >= Reason.FirstUpcall) {
    yield* becomeJavaThread(null, threadGroup('main'), true);
    yield* serveRequest(call);
    yield* endThread();
  } else if (Object.values(javaVmFunctions).includes(requestedFunction(call))) {
    for (yield* serveRequest(call); !call.isDetached; yield* serveRequest(call)) yield* runner.exchange();
  } else {
    fatalError('a thread that is not attached used a JNIEnv');
  }
  call.end();
  pairs.delete(vm.thread);
  runner.dismiss();
}

interface Tables {
  readonly environment: number;
  readonly javaVm: number;
}

function createTables(): Tables {
  ThreadRunner.onVisitor = (runner) => vm.scheduler.spawnDaemon(() => serveVisitor(runner));
  vm.scheduler.spawnDaemon(ThreadRunner.awaitVisitors);
  const javaVm = createTable(JAVA_VM_ORDER, javaVmFunctions);
  const environment = createTable(ENVIRONMENT_ORDER, {
    ...classFunctions,
    ...memberFunctions,
    ...arrayFunctions,
    ...bindingFunctions,
    GetVersion: jniFunction(':I', () => supportedVersions().at(-1)),
    GetJavaVM: jniFunction('P:E', (_, result: number) => writePointer(result, javaVm)),
  });
  return { environment, javaVm };
}

let created: Tables | undefined;

/** The `JNIEnv *` and the `JavaVM *`. */
export function tables(): Tables {
  return (created ??= createTables());
}
