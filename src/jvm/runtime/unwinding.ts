// Delivers an exception: finds the handler by table, releases the locks of the synchronized methods that are left,
// and points the thread at the handler.
import type { Handle } from '../../heap/roots.ts';
import { storeSlot } from '../../host/region.ts';
import { target } from '../../targets/target.ts';
import type { JavaClass } from '../linking/java-class.ts';
import { peekClass, resolveClass } from '../linking/resolution.ts';
import { stackBaseOf } from '../templates/frame-layout.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import { exitNewestMonitor } from '../threads/monitors.ts';
import type { Landing, Scope } from './code.ts';
import { deoptimize } from './deoptimization.ts';
import type { Routine } from './exceptions.ts';
import { classOf } from './objects.ts';
import { topSegment } from './stack-walk.ts';
import { vm } from './vm.ts';

const NO_HANDLER = -1;

/** The search needs this catch type resolved before it can go on. */
class UnresolvedCatchType {
  constructor(
    readonly from: JavaClass,
    readonly index: number,
  ) {}
}

function hasSuperclassNamed(type: JavaClass | undefined, name: string): boolean {
  return type !== undefined && (type.name === name || hasSuperclassNamed(type.superclass, name));
}

function findHandler({ method, bci }: Scope, thrown: JavaClass): number | UnresolvedCatchType {
  const { owner } = method;
  for (const { start, end, handler, catchType } of method.code.handlers) {
    if (bci < start || bci >= end) continue;
    if (catchType === 0) return handler;
    const caught = peekClass(owner, catchType);
    if (caught !== undefined && thrown.isSubtypeOf(caught)) return handler;
    // A catch type that cannot match, by its name alone, is never loaded.
    if (caught === undefined && hasSuperclassNamed(thrown, owner.file!.pool.className(catchType))) {
      return new UnresolvedCatchType(owner, catchType);
    }
  }
  return NO_HANDLER;
}

/** Changes nothing until it knows where the exception goes, so it can be tried again. */
function tryUnwind(thread: JavaThread, exception: number): boolean | UnresolvedCatchType {
  const thrown = classOf(exception);
  const frames = topSegment(thread);
  let locksToRelease = 0;
  let handler = NO_HANDLER;
  let landing: Landing | undefined;
  let more: boolean;
  while ((more = frames.next())) {
    const { code } = frames;
    const scopes = code.scopes(frames);
    let locks = 0;
    for (let i = 0; i < scopes.length && handler === NO_HANDLER; i++) {
      const { method } = scopes[i];
      const found = findHandler(scopes[i], thrown);
      if (found instanceof UnresolvedCatchType) return found;
      if ((handler = found) !== NO_HANDLER) {
        vm.tiers.optimizing?.handlerRan(method, handler);
        if (code.tier === 'optimizing') landing = code.landing(frames, scopes.length - 1 - i, handler);
      } else if (method.isSynchronized && !scopes[i].lockIsElided) {
        locks++;
      }
    }
    // A frame that is to be deoptimized is searched again, and its inlined methods release their locks then.
    if (handler === NO_HANDLER || landing !== undefined) locksToRelease += locks;
    if (handler !== NO_HANDLER) break;
  }

  while (locksToRelease-- > 0) exitNewestMonitor();
  const { code, sp } = frames;
  if (!more) {
    thread.continueAt(sp, frames.pc);
  } else if (code.tier !== 'optimizing') {
    storeSlot(sp + stackBaseOf(code.scopes(frames)[0].method), exception);
    thread.continueAt(sp, code.continuation(frames, handler, 1));
  } else if (landing !== undefined) {
    thread.continueAt(sp, landing.pc);
    storeSlot(thread.result, landing.key);
    storeSlot(thread.register(target.registers.result), exception);
  } else {
    deoptimize(thread, frames, code, 'exception');
    return tryUnwind(thread, exception);
  }
  return more;
}

/** The short way for most exceptions, which needs no routine. If it returns false, `unwind` must follow. */
export function deliverAtOnce(thread: JavaThread, exception: number): boolean {
  return tryUnwind(thread, exception) === true;
}

/** Returns false if the exception leaves the top segment, and so goes to the host routine that made the call. */
export function* unwind(thread: JavaThread, exception: Handle): Routine<boolean> {
  for (;;) {
    const outcome = tryUnwind(thread, exception.ref);
    if (!(outcome instanceof UnresolvedCatchType)) return outcome;
    yield* resolveClass(outcome.from, outcome.index);
  }
}
