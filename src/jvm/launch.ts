// Runs a program from boot to exit, as the `java` launcher does.
import { endShortRun, shortRun } from '../host/short-run.ts';
import { type BootPlan, bootClassLibrary, createVm, threadGroup } from './boot.ts';
import { dotted } from './classfile/descriptors.ts';
import { JavaError } from './classfile/java-error.ts';
import { callMain } from './jdk/main-method.ts';
import { LAUNCHER_HELPER, printReports } from './launcher-reports.ts';
import { bootClass } from './linking/class-loading.ts';
import { saveVerdicts } from './linking/link-class.ts';
import { classOfMirror } from './linking/mirrors.ts';
import type { LaunchMode, VmOptions } from './options.ts';
import { callStatic } from './runtime/calls.ts';
import { type Routine, ThrownObject } from './runtime/exceptions.ts';
import { STATIC, namedField } from './runtime/fields.ts';
import { printDiagnostic } from './runtime/log.ts';
import { classOf, wordsOf } from './runtime/objects.ts';
import { capturedScopes, describeScope } from './runtime/stack-traces.ts';
import { newString, readOptionalString } from './runtime/strings.ts';
import { VmExit, vm } from './runtime/vm.ts';
import { attachThreadObject, endThread, reportUncaught } from './threads/lifecycle.ts';

export interface Program {
  readonly mode: LaunchMode;
  /** The main class, the jar or the module. */
  readonly what: string;
  readonly arguments: readonly string[];
}

export type Stream = 'stdout' | 'stderr';

/** What is printed comes before the program, if there is one. */
export interface Launch {
  readonly program: Program | undefined;
  /** The main class is loaded and not run. */
  readonly isDryRun?: boolean;
  /** The whole `-XshowSettings` option. */
  readonly showsSettings?: string;
  readonly listsModules?: boolean;
  readonly describesModule?: string;
  readonly printsVersion?: Stream;
  readonly printsFullVersion?: Stream;
  readonly endsWithUsage?: string;
}

const hooksField = namedField('java/lang/Shutdown', 'hooks');
const messageField = namedField('java/lang/Throwable', 'detailMessage');
const causeField = namedField('java/lang/Throwable', 'cause');

/** The class library cannot be trusted to print anything yet. */
export function reportBootFailure(error: unknown): never {
  if (!(error instanceof JavaError || error instanceof ThrownObject)) throw error;
  printDiagnostic('Error occurred during initialization of VM');
  if (error instanceof JavaError) printDiagnostic(`${dotted(error.className)}: ${error.message}`);
  for (let thrown = error instanceof JavaError ? 0 : error.object.ref; thrown !== 0;) {
    printDiagnostic(`${classOf(thrown).binaryName}: ${readOptionalString(messageField.getRef(thrown))}`);
    for (const scope of capturedScopes(thrown)) printDiagnostic(`\tat ${describeScope(scope)}`);
    thrown = causeField.getRef(thrown) === thrown ? 0 : causeField.getRef(thrown);
  }
  throw new VmExit(1);
}

function* runMain({ mode, what, arguments: operands }: Program, isDryRun: boolean, plan: BootPlan): Routine<void> {
  const mirror = yield* callStatic(LAUNCHER_HELPER, 'checkAndLoadMain', undefined, true, mode, newString(what));
  shortRun.isTypical = !isDryRun && plan.from === 'snapshot';
  if (!isDryRun) yield* callMain(classOfMirror(mirror as number), operands);
}

function othersKeepVmAlive(): boolean {
  for (const thread of vm.scheduler.threads) if (thread !== vm.thread && !thread.isDaemon) return true;
  return false;
}

function hasShutdownHooks(): boolean {
  const hooks = bootClass('java/lang/Shutdown').isInitialized ? hooksField.getRef(STATIC) : 0;
  return hooks !== 0 && wordsOf(hooks).some((hook) => hook !== 0);
}

function* shutDown(status: number): Routine<void> {
  yield* attachThreadObject('DestroyJavaVM', threadGroup('main'), false);
  while (othersKeepVmAlive()) yield* vm.scheduler.threadEnded.wait();
  try {
    yield* callStatic('java/lang/Shutdown', 'shutdown', undefined);
  } catch (error) {
    yield* reportUncaught(error);
  }
  throw new VmExit(status);
}

function* mainThread(launch: Launch, plan: BootPlan): Routine<void> {
  try {
    yield* bootClassLibrary(plan);
  } catch (error) {
    reportBootFailure(error);
  }
  let status = 0;
  try {
    yield* printReports(launch);
    if (launch.program !== undefined) yield* runMain(launch.program, launch.isDryRun === true, plan);
  } catch (error) {
    status = 1;
    yield* reportUncaught(error);
  }
  if (!othersKeepVmAlive() && !hasShutdownHooks()) throw new VmExit(status);
  yield* endThread();
  vm.scheduler.spawn(0, vm.options.stackBytes, () => shutDown(status));
}

/** Returns the exit status. */
export function runJava(options: VmOptions, launch: Launch): number {
  const plan = createVm(options);
  vm.scheduler.spawn(0, options.stackBytes, () => mainThread(launch, plan));
  try {
    return vm.scheduler.run();
  } catch (error) {
    if (error instanceof VmExit) return error.status;
    throw error;
  } finally {
    saveVerdicts();
    if (shortRun.onEnd !== undefined) endShortRun();
  }
}
