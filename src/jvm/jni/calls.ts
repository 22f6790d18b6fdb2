// Calls from Java into a user's C code.
import { Handle } from '../../heap/roots.ts';
import { Reason } from '../../targets/c-bridge.ts';
import type { CMessage } from '../../targets/c-message.ts';
import { JavaError } from '../classfile/java-error.ts';
import type { Loader } from '../linking/loader.ts';
import type { JavaMethod } from '../linking/members.ts';
import { StackRunner } from './c-runners.ts';
import type { Argument } from '../runtime/calls.ts';
import { type Routine, ThrownObject } from '../runtime/exceptions.ts';
import type { JavaValue } from '../runtime/values.ts';
import { vm } from '../runtime/vm.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import { enterMonitor, exitMonitor } from '../threads/monitors.ts';
import { type CEntry, bindByName, boundEntries } from './bindings.ts';
import { serveRequest } from './dispatch.ts';
import { isAttachedFromC, pairedRunner, tables } from './java-vm.ts';
import { type CKind, NativeCall, putValue, takeValue } from './native-call.ts';

/** Calls between Java and C may nest this deep, which leaves each a few kilobytes of the C stack. */
const DEEPEST_NESTING = 2000;

/** The stack of each thread that is in a call, for the calls that nest inside it. */
const stacksInUse = new Map<JavaThread, StackRunner>();

/** Calls a C function, and serves the calls that it makes meanwhile. */
export function* runC(
  { address, mayWait }: CEntry,
  loader: Loader,
  putOperands: (message: CMessage) => void,
  takeResult: (message: CMessage) => JavaValue,
): Routine<JavaValue> {
  const { thread } = vm;
  if (thread.depth > DEEPEST_NESTING) throw new JavaError('StackOverflowError');
  const needsThread = mayWait || isAttachedFromC(thread);
  const ownStack = needsThread || stacksInUse.has(thread) ? undefined : StackRunner.take();
  if (ownStack !== undefined) stacksInUse.set(thread, ownStack);
  const runner = needsThread ? yield* pairedRunner() : stacksInUse.get(thread)!;
  const { message } = runner;
  const call = new NativeCall(runner, loader);

  message.beginCall(address);
  putOperands(message);
  message.endCall();
  for (;;) {
    const wait = runner.exchange();
    if (wait !== undefined) yield* wait;
    if (message.reason === Reason.Returned) break;
    yield* serveRequest(call);
  }

  const exception = call.pendingException.ref;
  const result = exception !== 0 ? 0 : takeResult(message);
  call.end();
  if (ownStack !== undefined) {
    stacksInUse.delete(thread);
    ownStack.giveBack();
  }
  if (exception !== 0) throw new ThrownObject(exception);
  return result;
}

/** An object among the operands is in a handle, whose cell serves as its local reference. */
export function callC(
  entry: CEntry,
  loader: Loader,
  kinds: readonly CKind[],
  operands: readonly Argument[],
  resultKind: CKind,
): Routine<JavaValue> {
  const putOperands = (message: CMessage): void => {
    for (let i = 0; i < kinds.length; i++) {
      const operand = operands[i];
      putValue(message, kinds[i], operand instanceof Handle ? operand.ref && operand.cell : operand);
    }
  };
  return runC(entry, loader, putOperands, (message) => (resultKind === 'V' ? 0 : takeValue(message, resultKind)));
}

/** The native, in the sense of natives/native.ts, that calls a method's C function. */
export function nativeFor(method: JavaMethod): (...operands: Argument[]) => Routine<JavaValue> {
  const { owner, isStatic, isSynchronized, signature } = method;
  const kinds: CKind[] = ['P', 'L', ...signature.parameterKinds];
  return function* (...given) {
    const entry = boundEntries.get(method) ?? (yield* bindByName(method));
    const operands = isStatic ? [tables().environment, owner.mirror, ...given] : [tables().environment, ...given];
    const lock = operands[1] as Handle;
    if (isSynchronized) yield* enterMonitor(lock);
    try {
      return yield* callC(entry, owner.loader, kinds, operands, signature.resultKind);
    } finally {
      if (isSynchronized) exitMonitor(lock.ref);
    }
  };
}
