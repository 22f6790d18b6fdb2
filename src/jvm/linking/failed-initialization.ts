// What a class whose initializer threw says when it is used again: the first failure is given as the cause.
// As on HotSpot, only its description and its stack trace are kept, and not the exception with all that it refers to.
import { Handle } from '../../heap/roots.ts';
import { JavaError } from '../classfile/java-error.ts';
import { construct } from '../runtime/calls.ts';
import { type Routine, keep, throwNew } from '../runtime/exceptions.ts';
import { namedField } from '../runtime/fields.ts';
import { classOf } from '../runtime/objects.ts';
import { newString, readOptionalString } from '../runtime/strings.ts';
import { vm } from '../runtime/vm.ts';
import type { JavaClass } from './java-class.ts';

const messageField = namedField('java/lang/Throwable', 'detailMessage');
const backtraceField = namedField('java/lang/Throwable', 'backtrace');
const depthField = namedField('java/lang/Throwable', 'depth');
const threadNameField = namedField('java/lang/Thread', 'name');

interface Failure {
  readonly description: string;
  readonly backtrace: Handle;
  readonly depth: number;
}

const failures = new WeakMap<JavaClass, Failure>();

/** The first call for a class counts. */
export function noteFailure(type: JavaClass, thrown: number): void {
  if (failures.has(type)) return;
  const message = readOptionalString(messageField.getRef(thrown));
  const thread = vm.thread.current.ref && readOptionalString(threadNameField.getRef(vm.thread.current.ref));
  failures.set(type, {
    description: `Exception ${classOf(thrown).binaryName}${message === null ? '' : `: ${message}`} [in thread "${thread}"]`,
    backtrace: Handle.at(type.group.newCell(backtraceField.getRef(thrown)))!,
    depth: depthField.getInt(thrown),
  });
}

export function* refuseFailedClass(type: JavaClass): Routine<never> {
  const message = `Could not initialize class ${type.binaryName}`;
  const failure = failures.get(type);
  if (failure === undefined) throw new JavaError('NoClassDefFoundError', message);
  const cause = keep(
    yield* construct('java/lang/ExceptionInInitializerError', '(Ljava/lang/String;)V', newString(failure.description)),
  );
  backtraceField.set(cause.ref, failure.backtrace.ref);
  depthField.set(cause.ref, failure.depth);
  return yield* throwNew('NoClassDefFoundError', message, cause);
}
