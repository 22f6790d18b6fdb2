// Host routines and the exceptions that pass through them.
import { Handle } from '../../heap/roots.ts';
import { SpaceExhausted } from '../../host/memory/arena.ts';
import { JavaError } from '../classfile/java-error.ts';
import { bootClass } from '../linking/class-loading.ts';
import type { JavaClass } from '../linking/java-class.ts';
import { construct } from './calls.ts';
import { namedField } from './fields.ts';
import { classOf, newInstance } from './objects.ts';
import { captureStackTrace } from './stack-traces.ts';
import { newString, readOptionalString } from './strings.ts';
import { vm } from './vm.ts';

/**
 * Host code that may run Java code or block: a generator, which is parked on its thread at each `yield`. Objects can
 * move at any `yield*`, so a reference that is needed afterwards must be in a handle.
 */
export type Routine<Result> = Generator<void, Result, void>;

/** A handle that is released when the host has finished serving the present request. */
export function keep(reference: number): Handle {
  const handle = new Handle(reference);
  vm.thread.handles.push(handle);
  return handle;
}

/** Keeps a class for as long. A view alone does not, and at any `yield*` an unreachable class may be unloaded. */
export function keepLoaded(type: JavaClass): void {
  if (type.group.isUnloadable) keep(type.mirror.ref);
}

/** A Java exception on its way through host code. */
export class ThrownObject {
  readonly object: Handle;

  constructor(reference: number) {
    this.object = keep(reference);
  }
}

/** These are built without running any Java code, for which there may be no stack or no heap left. */
export const RESOURCE_ERRORS: readonly string[] = ['java/lang/StackOverflowError', 'java/lang/OutOfMemoryError'];

const messageField = namedField('java/lang/Throwable', 'detailMessage');
const causeField = namedField('java/lang/Throwable', 'cause');

/** For the VM's own reports. It runs no Java code. */
export function describeThrowable(throwable: number): string {
  return `${classOf(throwable).binaryName}: ${readOptionalString(messageField.getRef(throwable))}`;
}

function asJavaError(error: unknown): unknown {
  // Host code recurses over what class files describe, such as supertypes and constants that need other constants.
  if (error instanceof RangeError && error.message.includes('call stack')) return new JavaError('StackOverflowError');
  if (error instanceof Error && (error as NodeJS.ErrnoException).code === 'ERR_STRING_TOO_LONG')
    return new JavaError('OutOfMemoryError', 'The string is too long for a native method');
  return error instanceof SpaceExhausted ? new JavaError('OutOfMemoryError', `Out of ${error.space} space`) : error;
}

/** Whether something that host code caught is a Java exception of this boot class. */
export function isThrown(caught: unknown, className = 'java/lang/Throwable'): boolean {
  const error = asJavaError(caught);
  if (error instanceof ThrownObject) return classOf(error.object.ref).isSubtypeOf(bootClass(className));
  return error instanceof JavaError && bootClass(error.className).isSubtypeOf(bootClass(className));
}

function* createThrowable(className: string, message: string | null, cause: Handle | undefined): Routine<Handle> {
  let object: number;
  if (RESOURCE_ERRORS.includes(className)) {
    object = newInstance(bootClass(className));
    messageField.set(object, newString(message));
    captureStackTrace(object);
  } else if (message === null) {
    object = yield* construct(className, '()V');
  } else {
    object = yield* construct(className, '(Ljava/lang/String;)V', newString(message));
  }
  if (cause !== undefined) causeField.set(object, cause.ref);
  return keep(object);
}

/** The Java object for something that host code caught. Anything that is not a Java exception is thrown again. */
export function* materialize(caught: unknown): Routine<Handle> {
  const error = asJavaError(caught);
  if (error instanceof ThrownObject) return error.object;
  if (!(error instanceof JavaError)) throw error;
  return yield* createThrowable(error.className, error.message, error.cause && (yield* materialize(error.cause)));
}

/** Throws an exception whose cause is an existing object. `className` is as for `JavaError`. */
export function* throwNew(className: string, message: string | null, cause: Handle): Routine<never> {
  throw new ThrownObject((yield* createThrowable(new JavaError(className).className, message, cause)).ref);
}
