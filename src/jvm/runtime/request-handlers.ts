// The host's answer to each request. A handler that may run Java code or block returns a routine.
import { FAULT_REQUEST } from '../../host/context.ts';
import { i32, load32, loadPointer, storeSlot } from '../../host/region.ts';
import { target } from '../../targets/target.ts';
import { JavaError } from '../classfile/java-error.ts';
import { methodOfCallee, methodRecord } from '../linking/callees.ts';
import { classOfRecord } from '../linking/java-class.ts';
import { linkInterfaceCall, linkVirtualCall } from '../linking/dispatch-tables.ts';
import type { JavaMethod } from '../linking/members.ts';
import { CalleeRecord, SLOT_SIZE } from '../linking/records.ts';
import { SiteState, linkSite, tryLinkSite } from '../linking/sites.ts';
import { callNative } from '../natives/native-calls.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import { enterMonitor, exitMonitor, exitNewestMonitor } from '../threads/monitors.ts';
import { throwIfStopped, throwIfStoppedInLoop } from '../threads/stopping.ts';
import { withArgumentsKept, withFinalizer } from './calls.ts';
import type { OptimizedCode } from './code.ts';
import { deoptimize } from './deoptimization.ts';
import { type Routine, ThrownObject, keep } from './exceptions.ts';
import { handleFault } from './faults.ts';
import { classCastError, indexError } from './messages.ts';
import { allocateArray, allocateInstance, allocateNestedArrays, classOf, nonNull } from './objects.ts';
import { Request } from './requests.ts';
import { topFrame } from './stack-walk.ts';
import { deliverAtOnce } from './unwinding.ts';
import { vm } from './vm.ts';

type Service = Routine<void> | void;

function calleeOf(thread: JavaThread): number {
  return load32(thread.register(target.registers.callee));
}

function operand(thread: JavaThread, index: number): number {
  return load32(thread.operand(index));
}

function* yieldThenCall(thread: JavaThread, method: JavaMethod): Routine<void> {
  yield* withArgumentsKept(method, vm.scheduler.giveWay());
  thread.redirectCall(methodRecord(method));
}

function checkEntry(thread: JavaThread, method: JavaMethod): Service {
  throwIfStopped(thread);
  vm.tiers.optimizing?.collectCode();
  if (!thread.reserveStack(vm.tiers.stackBytesFor(method), false, method)) throw new JavaError('StackOverflowError');
  if (vm.scheduler.othersCanRun()) return yieldThenCall(thread, method);
  return thread.redirectCall(methodRecord(method));
}

/** `jump` is the address of the jump that baseline code takes to its slow path, or 0 in the interpreter. */
function finishLinking(thread: JavaThread, method: JavaMethod, bci: number, jump: number, state: SiteState): void {
  const linked = state === SiteState.Linked;
  storeSlot(thread.result, vm.interpreter.quicken(method, bci, linked));
  if (jump !== 0 && linked) target.cancelJump(jump);
}

function* linkSlowly(thread: JavaThread, method: JavaMethod, bci: number, jump: number): Routine<void> {
  finishLinking(thread, method, bci, jump, yield* linkSite(method, bci));
}

function linkCurrentSite(thread: JavaThread): Service {
  const frame = topFrame(thread);
  const { code } = frame;
  const { method, bci } = code.scopes(frame)[0];
  const jump = code.tier === 'baseline' ? code.start + operand(thread, 0) : 0;
  if (tryLinkSite(method, bci) !== SiteState.Linked) return linkSlowly(thread, method, bci, jump);
  return finishLinking(thread, method, bci, jump, SiteState.Linked);
}

function* answerWithFinalizer(thread: JavaThread, object: number): Routine<void> {
  storeSlot(thread.result, yield* withFinalizer(object));
}

function newObject(thread: JavaThread): Service {
  const type = classOfRecord(operand(thread, 0));
  if (type.name === 'java/lang/Class') throw new JavaError('IllegalAccessError', type.binaryName);
  const object = allocateInstance(type);
  return type.hasFinalizer ? answerWithFinalizer(thread, object) : storeSlot(thread.result, object);
}

function allocateForOptimizedCode(thread: JavaThread): void {
  const type = classOfRecord(operand(thread, 1));
  storeSlot(
    thread.result,
    type.component === undefined ? allocateInstance(type) : allocateArray(type, operand(thread, 2)),
  );
}

function newNestedArrays(thread: JavaThread): void {
  const first = loadPointer(thread.operand(2));
  const lengths = Array.from({ length: operand(thread, 1) }, (_, i) => i32[(first + SLOT_SIZE * i) >>> 2]);
  storeSlot(thread.result, allocateNestedArrays(classOfRecord(operand(thread, 0)), lengths));
}

function throwObject(thread: JavaThread, exception: number): void {
  if (vm.options.log.has('exceptions') || !deliverAtOnce(thread, exception)) throw new ThrownObject(exception);
}

export function serve(thread: JavaThread, request: Request | typeof FAULT_REQUEST): Service {
  switch (request) {
    case Request.Native:
      return callNative(thread, methodOfCallee(calleeOf(thread)));
    case Request.LinkSite:
      return linkCurrentSite(thread);
    case Request.Prepare:
      vm.tiers.prepare(methodOfCallee(calleeOf(thread)));
      return thread.redirectCall(calleeOf(thread));
    case Request.EntryCheck:
      return checkEntry(thread, methodOfCallee(calleeOf(thread)));
    case Request.CallBudget:
      vm.tiers.callBudgetSpent(methodOfCallee(calleeOf(thread)));
      return thread.redirectCall(calleeOf(thread));
    case Request.VtableMiss: {
      const offset = load32(calleeOf(thread) + CalleeRecord.Operand);
      return thread.redirectCall(linkVirtualCall(classOf(load32(thread.argument(0))), offset).record);
    }
    case Request.InterfaceMiss: {
      const resolved = methodOfCallee(calleeOf(thread));
      return thread.redirectCall(linkInterfaceCall(classOf(load32(thread.argument(0))), resolved).record);
    }
    case Request.CopyBlock:
      return vm.interpreter.copyBlock(topFrame(thread));
    case Request.Poll:
      throwIfStoppedInLoop(thread);
      thread.clearStopRequest();
      vm.tiers.optimizing?.collectCode();
      return vm.scheduler.othersCanRun() ? vm.scheduler.giveWay() : undefined;
    case Request.LoopBudget:
      return vm.tiers.loopBudgetSpent(thread, topFrame(thread));
    case Request.NewInstance:
      return newObject(thread);
    case Request.NewArray:
      return storeSlot(thread.result, allocateArray(classOfRecord(operand(thread, 0)), operand(thread, 1) | 0));
    case Request.Allocate:
      return allocateForOptimizedCode(thread);
    case Request.NewNestedArrays:
      return newNestedArrays(thread);
    case Request.EnterMonitor:
      return enterMonitor(keep(nonNull(operand(thread, 0))));
    case Request.ExitMonitor:
      return exitMonitor(nonNull(operand(thread, 0)));
    case Request.ExitNewestMonitor:
      return exitNewestMonitor();
    case Request.Deoptimize: {
      const frame = topFrame(thread);
      return deoptimize(thread, frame, frame.code as OptimizedCode, 'guard');
    }
    case FAULT_REQUEST:
      return handleFault(thread);
    case Request.Throw:
      return throwObject(thread, nonNull(operand(thread, 0)));
    case Request.NullReceiver:
      throw new JavaError('NullPointerException');
    case Request.ThrowIndex:
      throw indexError(operand(thread, 0) | 0, operand(thread, 1));
    case Request.ThrowDivide:
      throw new JavaError('ArithmeticException', '/ by zero');
    case Request.ThrowCast:
      throw classCastError(classOfRecord(operand(thread, 0)), classOfRecord(operand(thread, 1)));
    case Request.ThrowArrayStore:
      throw new JavaError('ArrayStoreException', classOfRecord(operand(thread, 0)).binaryName);
    default:
      throw new Error(`generated code made the unknown request ${request}`);
  }
}
