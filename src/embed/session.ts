// The life of an embedded VM: its start, the object that stands for it, and its end. This is the entry of the part `embed`.
import { type Build, type PreparedRun, prepareRun } from '../cli/run-java.ts';
import { PAGE_SIZE, PREFERRED_BASE } from '../host/cpu.ts';
import { discardPages, reservePages } from '../host/memory/pages.ts';
import { NULL_GUARD_SIZE, Space, regionBase } from '../host/region.ts';
import { type BootPlan, bootClassLibrary, createVm } from '../jvm/boot.ts';
import { bootClass } from '../jvm/linking/class-loading.ts';
import { saveVerdicts } from '../jvm/linking/link-class.ts';
import { closeOwnedDescriptors } from '../jvm/natives/platform/files/descriptors.ts';
import { reportBootFailure } from '../jvm/launch.ts';
import { callStatic, callVirtual } from '../jvm/runtime/calls.ts';
import type { Routine } from '../jvm/runtime/exceptions.ts';
import { STATIC, namedField } from '../jvm/runtime/fields.ts';
import { vm } from '../jvm/runtime/vm.ts';
import type { Java, JavaCast, JavaObject, JavaOptions, JavaType } from './api.ts';
import { Cast, Fit, describeValue, fit } from './applicability.ts';
import { engine } from './engine.ts';
import { type ErrorClasses, errors } from './exceptions.ts';
import { asyncView, typeObjectOf, wrap } from './facades.ts';
import { isReference, release } from './references.ts';
import { readSettings, startError } from './settings.ts';
import { toValue } from './to-java.ts';
import { findType, introduceHost, nameOf } from './types.ts';

/** A page that the process's first VM maps. Unlike a variable, every thread and every copy of the package sees it. */
const CLAIM_ADDRESS = PREFERRED_BASE - 2 * NULL_GUARD_SIZE;

function claimProcess(): void {
  if (reservePages(PAGE_SIZE, CLAIM_ADDRESS) !== CLAIM_ADDRESS)
    throw new Error('Java cannot start: a process may start one VM only, and this one already has.');
}

function* boot(plan: BootPlan): Routine<void> {
  try {
    yield* bootClassLibrary(plan);
  } catch (error) {
    reportBootFailure(error);
  }
  yield* introduceHost();
}

function* shutDown(): Routine<void> {
  yield* callStatic('java/lang/Shutdown', 'shutdown', undefined);
  for (const name of ['out', 'err']) {
    const stream = namedField('java/lang/System', name).getRef(STATIC);
    if (stream !== 0) yield* callVirtual(stream, 'flush', '()V');
  }
}

/** The region stays reserved, and keeps the code and records that the handler of faults needs. */
async function dismantle(run: PreparedRun): Promise<void> {
  vm.scheduler.stop();
  run.writeStatistics();
  saveVerdicts();
  closeOwnedDescriptors();
  await vm.tiers.optimizing?.stop();
  discardPages(regionBase + Space.Cards, Space.Code - Space.Cards);
  discardPages(regionBase + Space.Bytecode, Space.End - Space.Bytecode);
}

function* cast(value: unknown, name: unknown): Routine<Cast> {
  const type = yield* findType(name);
  if (fit(value, type) === Fit.None) throw new TypeError(`${describeValue(value)} cannot be cast to ${nameOf(type)}`);
  return new Cast(value, type);
}

function* toJava(value: unknown, name: unknown): Routine<JavaObject> {
  const typed = name === undefined ? value : yield* cast(value, name);
  const object = (yield* toValue(typed, bootClass('java/lang/Object'), 'the value')) as number;
  if (object === 0) throw new TypeError('null is not an object');
  return wrap(object);
}

function* typeObject(name: unknown): Routine<JavaType> {
  return typeObjectOf(yield* findType(name));
}

function createJava(closed: Promise<number>): Java {
  let closing: Promise<unknown> | undefined;
  const stop = (): void => engine.stop(0, 'The Java VM has been closed');
  const close = async (): Promise<void> => {
    await (closing ??= engine.runLater(shutDown()).then(stop, stop));
    await closed;
  };
  return {
    type: <Shape>(name: unknown) => engine.runNow(typeObject(name)) as Shape,
    async: (target) => asyncView(target) as never,
    cast: (value, type) => engine.runNow(cast(value, type)) as JavaCast,
    toJava: <Shape>(value: unknown, type: unknown) => engine.runNow(toJava(value, type)) as Shape,
    release(...objects) {
      for (const object of objects) {
        if (!isReference(object)) throw new TypeError(`release takes Java objects, not ${describeValue(object)}`);
        release(object);
      }
    },
    close,
    closed,
    [Symbol.asyncDispose]: close,
  };
}

export async function start(settings: JavaOptions, build: Build, classes: ErrorClasses): Promise<Java> {
  let run: PreparedRun;
  let plan: BootPlan;
  try {
    const { command, jdk } = await readSettings(settings);
    run = prepareRun(command, jdk, build);
    claimProcess();
    plan = createVm(run.options);
  } catch (error) {
    throw startError(error);
  }
  Object.assign(errors, classes);
  // As when `java` ends, the shutdown hooks run.
  const atExit = (): void => engine.runLast(shutDown());
  const closed = new Promise<number>((resolve) => {
    engine.onStop = (status) => {
      process.off('exit', atExit);
      resolve(dismantle(run).then(() => status));
    };
  });
  await engine.start(boot(plan)).catch((cause: unknown) => {
    throw new Error('Java cannot start: the class library did not boot, for the reason that it has printed.', {
      cause,
    });
  });
  process.on('exit', atExit);
  return createJava(closed);
}
