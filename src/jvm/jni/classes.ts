// JNI's functions on classes, objects, references, exceptions and monitors.
import { writeSync } from 'node:fs';
import { copyOf } from '../../host/system/native-memory.ts';
import { JavaError } from '../classfile/java-error.ts';
import { bootClass, loadClass } from '../linking/class-loading.ts';
import { initialize } from '../linking/initialization.ts';
import type { JavaClass } from '../linking/java-class.ts';
import { noSuchMethod } from '../linking/method-lookup.ts';
import { classOfMirror, loaderOf } from '../linking/mirrors.ts';
import { define } from '../natives/lang/class-loader.ts';
import { instantiate } from '../natives/reflect/invocation.ts';
import { callJava, callStatic, callVirtual } from '../runtime/calls.ts';
import { type Routine, keep } from '../runtime/exceptions.ts';
import { namedField } from '../runtime/fields.ts';
import { classOf, nonNull } from '../runtime/objects.ts';
import { newString, readString } from '../runtime/strings.ts';
import { vm } from '../runtime/vm.ts';
import { enterMonitor, exitMonitor } from '../threads/monitors.ts';
import { optionalTextAt } from './c-data.ts';
import { type JniFunctions, type NativeCall, Status, fatalError, jniFunction } from './native-call.ts';
import { deleteGlobal, kindOfReference, newGlobal, newWeakGlobal } from './references.ts';

const moduleField = namedField('java/lang/Class', 'module');
const threadNameField = namedField('java/lang/Thread', 'name');

export function classNamedBy(mirror: number): JavaClass {
  if (classOf(nonNull(mirror)).name !== 'java/lang/Class') fatalError('an object was passed in place of a class');
  return classOfMirror(mirror);
}

function* findClass(call: NativeCall, namePointer: number): Routine<number> {
  const name = optionalTextAt(namePointer);
  if (name === null) throw new JavaError('NoClassDefFoundError', 'No class name given');
  const loader =
    call.loader ?? loaderOf((yield* callStatic('java/lang/ClassLoader', 'getSystemClassLoader', undefined)) as number);
  const type = yield* loadClass(/^L(.*);$/.exec(name)?.[1] ?? name, loader);
  yield* initialize(type);
  return type.mirror.ref;
}

function* defineClass(_: NativeCall, name: number, loader: number, bytes: number, length: number): Routine<number> {
  const contents = copyOf(bytes, Math.max(length, 0));
  return (yield* define(keep(loader), optionalTextAt(name), () => contents, undefined)).mirror.ref;
}

function* throwNew(call: NativeCall, mirror: number, messagePointer: number): Routine<void> {
  const [type, message] = [classNamedBy(mirror), optionalTextAt(messagePointer)];
  const descriptor = message === null ? '()V' : '(Ljava/lang/String;)V';
  const constructor = type.declaredMethod('<init>', descriptor);
  if (constructor === undefined) throw noSuchMethod(type, '<init>', descriptor);
  const exception = keep(yield* instantiate(type));
  yield* callJava(constructor, exception, newString(message));
  call.pendingException.ref = exception.ref;
}

function* describeException({ pendingException }: NativeCall): Routine<void> {
  const exception = pendingException.ref;
  if (exception === 0) return;
  pendingException.ref = 0;
  writeSync(2, `Exception in thread "${readString(threadNameField.getRef(vm.thread.object.ref))}" `);
  yield* callVirtual(exception, 'printStackTrace', '()V');
}

function isVirtualThread(object: number): boolean {
  return (
    object !== 0 && vm.options.release > 17 && classOf(object).isSubtypeOf(bootClass('java/lang/BaseVirtualThread'))
  );
}

export const classFunctions: JniFunctions = {
  FindClass: jniFunction('P:L', findClass),
  DefineClass: jniFunction('PLPI:L', defineClass),
  GetSuperclass: jniFunction('L:L', (_, mirror: number) => {
    const type = classNamedBy(mirror);
    return type.isInterface ? 0 : (type.superclass?.mirror.ref ?? 0);
  }),
  IsAssignableFrom: jniFunction('LL:Z', (_, from: number, to: number) => {
    const [source, target] = [classNamedBy(from), classNamedBy(to)];
    return source.isPrimitive || target.isPrimitive ? source === target : source.isSubtypeOf(target);
  }),
  GetModule: jniFunction('L:L', (_, mirror: number) => moduleField.getRef(classNamedBy(mirror).mirror.ref)),

  AllocObject: jniFunction('L:L', (_, mirror: number) => instantiate(classNamedBy(mirror))),
  GetObjectClass: jniFunction('L:L', (_, object: number) => classOf(nonNull(object)).mirror.ref),
  IsInstanceOf: jniFunction(
    'LL:Z',
    (_, object: number, mirror: number) => object === 0 || classOf(object).isSubtypeOf(classNamedBy(mirror)),
  ),
  IsSameObject: jniFunction('LL:Z', (_, first: number, second: number) => first === second),
  IsVirtualThread: jniFunction('L:Z', (_, object: number) => isVirtualThread(object)),

  NewLocalRef: jniFunction('L:L', (_, object: number) => object),
  DeleteLocalRef: jniFunction('P:V', ({ locals }, reference: number) => locals.delete(reference)),
  EnsureLocalCapacity: jniFunction('I:I', (_, capacity: number) => (capacity < 0 ? Status.Error : Status.Ok)),
  PushLocalFrame: jniFunction('I:I', ({ locals }, capacity: number) => {
    if (capacity < 0) return Status.Error;
    locals.push();
    return Status.Ok;
  }),
  PopLocalFrame: jniFunction('L:L', ({ locals }, survivor: number) => {
    locals.pop();
    return survivor;
  }),
  NewGlobalRef: jniFunction('L:P', (_, object: number) => newGlobal(object)),
  DeleteGlobalRef: jniFunction('P:V', (_, reference: number) => deleteGlobal(reference)),
  NewWeakGlobalRef: jniFunction('L:P', (_, object: number) => newWeakGlobal(object)),
  DeleteWeakGlobalRef: jniFunction('P:V', (_, reference: number) => deleteGlobal(reference)),
  GetObjectRefType: jniFunction('P:I', (_, reference: number) => reference && kindOfReference(reference) + 1),

  Throw: jniFunction('L:E', ({ pendingException }, exception: number) => {
    pendingException.ref = nonNull(exception);
  }),
  ThrowNew: jniFunction('LP:E', throwNew),
  ExceptionOccurred: jniFunction(':L', ({ pendingException }) => pendingException.ref),
  ExceptionCheck: jniFunction(':Z', ({ pendingException }) => pendingException.ref !== 0),
  ExceptionClear: jniFunction(':V', ({ pendingException }) => {
    pendingException.ref = 0;
  }),
  ExceptionDescribe: jniFunction(':V', describeException),
  FatalError: jniFunction('P:V', (_, message: number) => fatalError(optionalTextAt(message) ?? '')),

  MonitorEnter: jniFunction('L:E', (_, object: number) => enterMonitor(keep(nonNull(object)))),
  MonitorExit: jniFunction('L:E', (_, object: number) => exitMonitor(nonNull(object))),
};
