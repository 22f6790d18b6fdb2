// Calls the implementation of a native method: ours, or one in a library that the program has loaded.
import { load32 } from '../../host/region.ts';
import { target } from '../../targets/target.ts';
import { type Kind, slotsOf } from '../classfile/descriptors.ts';
import { JavaError } from '../classfile/java-error.ts';
import type { JavaMethod } from '../linking/members.ts';
import { type Routine, keep, keepLoaded } from '../runtime/exceptions.ts';
import { type JavaValue, readValue, writeSlot } from '../runtime/values.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import { userNative } from './internal/libraries.ts';
import type { Native, NativeResult } from './native.ts';
import { findNative } from './registry.ts';

interface Binding {
  readonly native: (...operands: unknown[]) => NativeResult | Routine<NativeResult>;
  readonly isRoutine: boolean;
  readonly kinds: readonly Kind[];
}

const bindings = new WeakMap<JavaMethod, Binding>();

/** Gives a native method its implementation. */
export function bindNative(method: JavaMethod, native: Native): Binding {
  const binding = { native, isRoutine: native.constructor.name === 'GeneratorFunction', kinds: method.argumentKinds };
  bindings.set(method, binding as Binding);
  return binding as Binding;
}

function bind(method: JavaMethod): Binding {
  const native: Native | undefined = findNative(method) ?? userNative(method);
  if (native === undefined) throw new JavaError('UnsatisfiedLinkError', `'${method.sourceSignature}'`);
  return bindNative(method, native);
}

function deliver(thread: JavaThread, method: JavaMethod, result: NativeResult): void {
  const kind = method.signature.resultKind;
  if (kind !== 'V') writeSlot(thread.register(target.registers.result), kind, result as JavaValue);
}

function* finishRoutine(thread: JavaThread, method: JavaMethod, routine: Routine<NativeResult>): Routine<void> {
  deliver(thread, method, yield* routine);
}

export function callNative(thread: JavaThread, method: JavaMethod): Routine<void> | void {
  thread.exit.nativeMethod = method;
  const { native, isRoutine, kinds } = bindings.get(method) ?? bind(method);
  keepLoaded(method.owner);
  const operands: unknown[] = [];
  for (let i = 0, slot = 0; i < kinds.length; slot += slotsOf(kinds[i++])) {
    const address = thread.argument(slot);
    operands.push(isRoutine && kinds[i] === 'L' ? keep(load32(address)) : readValue(address, kinds[i]));
  }
  const result = native(...operands);
  return typeof result === 'object' ? finishRoutine(thread, method, result) : deliver(thread, method, result);
}
