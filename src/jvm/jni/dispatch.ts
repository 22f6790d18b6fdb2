// Serves the calls that C code makes through JNI's tables. Each slot of a table is an entry of the C bridge.
import { metadata } from '../../host/memory/arena.ts';
import { regionBase, storePointer } from '../../host/region.ts';
import { Reason } from '../../targets/c-bridge.ts';
import { serveUpcall } from '../foreign/upcalls.ts';
import { createEntry } from './c-runners.ts';
import { type Routine, materialize } from '../runtime/exceptions.ts';
import type { JavaValue } from '../runtime/values.ts';
import { vm } from '../runtime/vm.ts';
import {
  type CKind,
  type JniFunction,
  type JniFunctions,
  type NativeCall,
  Status,
  putValue,
  takeValue,
} from './native-call.ts';

/** By their reasons, from `Reason.FirstEntry`. */
const functions: JniFunction[] = [];

/** Gives the native address of a pointer to the table, which is what a `JNIEnv *` or a `JavaVM *` is. */
export function createTable(order: readonly string[], byName: JniFunctions): number {
  const pointer = metadata.allocate(8 * (1 + order.length));
  const table = pointer + 8;
  storePointer(pointer, table);
  order.forEach((name, slot) => {
    if (name === '') return;
    const reason = Reason.FirstEntry + functions.push(byName[name]) - 1;
    storePointer(table + 8 * slot, createEntry(reason) - regionBase);
  });
  return regionBase + pointer;
}

export function requestedFunction({ runner }: NativeCall): JniFunction {
  return functions[runner.message.reason - Reason.FirstEntry];
}

/** Serves the request in the call's message, and leaves the answer there. */
export function* serveRequest(call: NativeCall): Routine<void> {
  const { message } = call.runner;
  if (message.reason >= Reason.FirstUpcall) return yield* serveUpcall(message);
  const { parameters, result: kind, run } = requestedFunction(call);
  const { handles } = vm.thread;
  const handleCount = handles.length;
  // There is one JNIEnv for all threads and one JavaVM, so the first argument says nothing.
  message.takePointer();
  const operands: JavaValue[] = [];
  for (let i = 0; i < parameters.length; i++) operands.push(takeValue(message, parameters[i] as CKind));
  let result: JavaValue;
  try {
    const outcome = run(call, ...(operands as never[]));
    result = (typeof outcome === 'object' ? yield* outcome : outcome) ?? 0;
  } catch (error) {
    call.pendingException.ref = (yield* materializeAnyway(error)).ref;
    result = kind === 'E' ? Status.Error : 0;
  }
  // One native call may make millions of requests, so their handles cannot wait for its end.
  while (handles.length > handleCount) handles.pop()!.release();
  message.beginReturn();
  if (kind !== 'V') putValue(message, kind, kind === 'L' ? call.locals.create(result as number) : result);
}

/** No exception may pass over C's frames, not even the stack overflow of making another exception. */
function* materializeAnyway(error: unknown): ReturnType<typeof materialize> {
  try {
    return yield* materialize(error);
  } catch (second) {
    return yield* materialize(second);
  }
}
