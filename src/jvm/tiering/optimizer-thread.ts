// The optimizer's thread. It has views of its own on the region, and reads profiles while the program updates them.
// It may make method records, stubs and root cells, but no class and no object.
import { receiveMessageOnPort } from 'node:worker_threads';
import { releaseRootCell } from '../../heap/roots.ts';
import { requestStop } from '../../host/context.ts';
import { freeCode } from '../../host/memory/code-space.ts';
import { perfMap } from '../../host/perf-map.ts';
import { makeV8Thrifty } from '../../host/v8-tuning.ts';
import type { Allocator } from '../../regalloc/contract.ts';
import { isBadAllocator } from '../../regalloc/names.ts';
import { forgetSignatures } from '../classfile/descriptors.ts';
import { Declined } from '../frontend/flow.ts';
import { historyOf } from '../frontend/history.ts';
import { NotingViews, namedGroups } from '../frontend/named-groups.ts';
import { forgetSummaries } from '../frontend/summaries.ts';
import { vm } from '../runtime/vm.ts';
import { createViews } from '../views.ts';
import { compileMethod } from './compile-method.ts';
import {
  type CompileOutcome,
  type CompileRequest,
  Counter,
  KINDS_OF_VIEW,
  type Note,
  type OptimizerSetup,
  type UnloadedIds,
  awaitMoreThan,
  signal,
} from './messages.ts';
import { describeFault } from './statistics.ts';

/** Tuning takes a few milliseconds, which a program's first hot methods should not wait for. */
const COMPILATIONS_BEFORE_TUNING = 8;

function takeNote(note: Note): void {
  if (note.kind === 'code freed') {
    note.cells.forEach(releaseRootCell);
    return freeCode(note.address, note.length);
  }
  const history = historyOf(vm.methods.get(note.method));
  if (note.kind === 'guard failed') history.noteFailure(note.bci, note.speculation);
  else if (note.kind === 'handler ran') history.handlersThatRan.add(note.bci);
  else history.invalidations++;
}

function forget(unloaded: UnloadedIds): void {
  for (const kind of KINDS_OF_VIEW) for (const id of unloaded[kind]) vm[kind].forget(id);
  forgetSummaries();
  forgetSignatures();
}

function answer(
  { method: id, loopEntry, unloaded, notes }: CompileRequest,
  allocator: Allocator | undefined,
): CompileOutcome {
  try {
    if (unloaded !== undefined) forget(unloaded);
    notes.forEach(takeNote);
    namedGroups.clear();
    const method = vm.methods.get(id);
    return historyOf(method).awaitsLinking ? { outcome: 'postponed' } : compileMethod(method, loopEntry, allocator);
  } catch (error) {
    if (error instanceof Declined) return { outcome: 'declined', reason: error.message };
    if (isBadAllocator(error)) return { outcome: 'refused', reason: error.message };
    return { outcome: 'failed', ...describeFault(error) };
  }
}

export function serveCompilations({ options, port, counters }: OptimizerSetup, allocator?: Allocator): never {
  vm.options = options;
  vm.isOptimizerThread = true;
  perfMap.isOn = options.writesPerfMap;
  createViews(NotingViews);
  for (let served = 0; ; served++) {
    awaitMoreThan(counters, Counter.Requests, served);
    const started = performance.now();
    const outcome = answer(receiveMessageOnPort(port)!.message as CompileRequest, allocator);
    port.postMessage({ ...outcome, milliseconds: performance.now() - started });
    signal(counters, Counter.Replies);
    requestStop();
    if (served === COMPILATIONS_BEFORE_TUNING && !options.isEmbedded) makeV8Thrifty();
  }
}
