// Class initialization (JVMS 5.5).
import { i64, store32 } from '../../host/region.ts';
import { callJava, construct } from '../runtime/calls.ts';
import { type Routine, ThrownObject, isThrown, keepLoaded, materialize } from '../runtime/exceptions.ts';
import { internedString } from '../runtime/strings.ts';
import { vm } from '../runtime/vm.ts';
import { WaitQueue } from '../threads/wait-queue.ts';
import { markInitialized } from './define-class.ts';
import { noteFailure, refuseFailedClass } from './failed-initialization.ts';
import { ClassInfo } from './host-records.ts';
import { InitState, type JavaClass } from './java-class.ts';
import { link } from './link-class.ts';

/** Threads that wait for another thread to finish some class. */
const waiting = new WaitQueue();

function assignConstants(type: JavaClass): void {
  const file = type.file!;
  for (let slot = 0; slot < file.fieldCount; slot++) {
    const index = file.constantValueIndex(slot);
    if (index === 0) continue;
    const field = type.field(slot);
    if (field.kind === 'L') store32(field.offset, internedString(file.pool.text(index)));
    else if (field.kind === 'J' || field.kind === 'D') i64[field.offset >>> 3] = file.pool.bits64(index);
    else store32(field.offset, file.pool.bits32(index));
  }
}

/** The superinterfaces that are initialized along with a class: those with default methods, supertypes first. */
function interfacesWithDefaults(type: JavaClass, seen = new Set<JavaClass>()): JavaClass[] {
  return type.interfaces.flatMap((direct) => {
    if (seen.has(direct)) return [];
    const inherited = interfacesWithDefaults(direct, seen.add(direct));
    return direct.read(ClassInfo.HasDefaults) !== 0 ? [...inherited, direct] : inherited;
  });
}

function* runInitializer(type: JavaClass): Routine<void> {
  const initializer = type.declaredMethod('<clinit>', '()V');
  try {
    if (initializer !== undefined) yield* callJava(initializer);
  } catch (error) {
    const cause = yield* materialize(error);
    noteFailure(type, cause.ref);
    if (isThrown(error, 'java/lang/Error')) throw new ThrownObject(cause.ref);
    throw new ThrownObject(
      yield* construct('java/lang/ExceptionInInitializerError', '(Ljava/lang/Throwable;)V', cause),
    );
  }
}

/** Returns when the class is initialized, or at once if this very thread is initializing it. */
export function* initialize(type: JavaClass): Routine<void> {
  if (!type.isInitialized) keepLoaded(type);
  if (!type.isLinked) yield* link(type);
  const self = vm.thread.current.cell;
  while (type.state === InitState.Initializing && type.read(ClassInfo.Initializer) !== self) yield* waiting.wait();
  if (type.state === InitState.Failed) yield* refuseFailedClass(type);
  if (type.state !== InitState.Uninitialized) return;
  type.write(ClassInfo.State, InitState.Initializing);
  type.write(ClassInfo.Initializer, self);
  try {
    assignConstants(type);
    if (!type.isInterface) {
      if (type.superclass?.isInitialized === false) yield* initialize(type.superclass);
      for (const supertype of interfacesWithDefaults(type)) yield* initialize(supertype);
    }
    yield* runInitializer(type);
    markInitialized(type);
  } catch (error) {
    type.write(ClassInfo.State, InitState.Failed);
    const thrown = yield* materialize(error);
    noteFailure(type, thrown.ref);
    throw new ThrownObject(thrown.ref);
  } finally {
    type.write(ClassInfo.Initializer, 0);
    waiting.wakeAll();
  }
}
