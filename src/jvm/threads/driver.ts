// Runs one thread until it blocks, gives way or ends: resumes its code, serves each exit, and steps the routines.
import { Context } from '../../host/context.ts';
import { copySlot, load32 } from '../../host/region.ts';
import { endShortRun } from '../../host/short-run.ts';
import { target } from '../../targets/target.ts';
import { type Routine, ThrownObject, isThrown, materialize } from '../runtime/exceptions.ts';
import { exitCounts, logExit } from '../runtime/exit-counts.ts';
import { log } from '../runtime/log.ts';
import { classOf } from '../runtime/objects.ts';
import { serve } from '../runtime/request-handlers.ts';
import { Request } from '../runtime/requests.ts';
import { unwind } from '../runtime/unwinding.ts';
import { vm } from '../runtime/vm.ts';
import { type JavaThread, ThreadState } from './java-thread.ts';
import { noticeMissingPage, takeStopCause } from './stopping.ts';

/** Of any one kind. Hello World with a lambda makes about 40 native calls. */
const EXITS_OF_A_SHORT_RUN = 150;

/** The result of `raise` when no Java frame of the segment caught the exception. */
class Escaped {
  constructor(readonly exception: number) {}
}

function* raise(thread: JavaThread, error: unknown): Routine<Escaped | undefined> {
  const exception = yield* materialize(error);
  log('exceptions', () => classOf(exception.ref).binaryName);
  return (yield* unwind(thread, exception)) ? undefined : new Escaped(exception.ref);
}

function startRaising(thread: JavaThread, error: unknown): void {
  // A thread's first routine has no Java code to hand an exception to.
  if (thread.depth === 0 || !isThrown(error)) throw error;
  thread.exit.routine = raise(thread, takeStopCause(thread) ?? error);
}

/** Steps the routine of the present exit until it yields, or until Java code can go on. */
function advance(thread: JavaThread): void {
  let incoming: ThrownObject | undefined;
  for (;;) {
    const routine = thread.exit.routine!;
    let step: IteratorResult<void, unknown>;
    try {
      step = incoming === undefined ? routine.next() : routine.throw(incoming);
    } catch (error) {
      incoming = undefined;
      startRaising(thread, error);
      continue;
    }
    if (!step.done) return;
    thread.finishExit();
    if (!(step.value instanceof Escaped)) break;
    thread.endCall();
    incoming = new ThrownObject(step.value.exception);
  }
  if (thread.depth === 0) thread.state = ThreadState.Ended;
}

function serveExit(thread: JavaThread, logsExits: boolean): void {
  const request = load32(thread.context + Context.Request);
  if (++exitCounts[request] === EXITS_OF_A_SHORT_RUN) endShortRun();
  noticeMissingPage(thread);
  if (request === Request.Return) {
    copySlot(thread.result, thread.register(target.registers.result));
    thread.endCall();
    return advance(thread);
  }
  const { exit } = thread;
  exit.firstHandle = thread.handles.length;
  thread.resumeByReturning();
  try {
    exit.routine = serve(thread, request) ?? undefined;
  } catch (error) {
    startRaising(thread, error);
  }
  if (logsExits) logExit(thread, request);
  return exit.routine === undefined ? thread.finishExit() : advance(thread);
}

export function runThread(thread: JavaThread): void {
  const { contextSwitch } = vm.stubs;
  const logsExits = vm.options.log.has('exits');
  thread.state = ThreadState.Running;
  thread.clearStopRequest();
  advance(thread);
  while (thread.state === ThreadState.Running) {
    contextSwitch.resume(thread.context);
    serveExit(thread, logsExits);
  }
}
