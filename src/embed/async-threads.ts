// The Java threads on which promised calls run. Each call has one to itself, and a few are kept for later calls.
import { threadGroup } from '../jvm/boot.ts';
import type { Routine } from '../jvm/runtime/exceptions.ts';
import { namedField } from '../jvm/runtime/fields.ts';
import { vm } from '../jvm/runtime/vm.ts';
import { attachThreadObject, endThread } from '../jvm/threads/lifecycle.ts';
import { Job, Station } from './jobs.ts';
import { hostClass } from './types.ts';

const MOST_SPARE_THREADS = 16;

const contextLoaderField = namedField('java/lang/Thread', 'contextClassLoader');
const interruptedField = namedField('java/lang/Thread', 'interrupted');

const spare: Station[] = [];
const attached = new WeakSet<Station>();
let threadCount = 0;

function newStation(): Station {
  const station: Station = new Station(
    vm.scheduler.spawn(0, vm.options.stackBytes, function* () {
      yield* station.serve();
      if (attached.has(station)) yield* endThread();
    }),
  );
  return station;
}

function* withThreadObject(station: Station, routine: Routine<unknown>): Routine<unknown> {
  const { object } = station.thread;
  if (!attached.has(station)) {
    yield* attachThreadObject(`async-${++threadCount}`, threadGroup('main'), false);
    attached.add(station);
  }
  // A call does not inherit what an earlier one left on the thread.
  contextLoaderField.set(object.ref, hostClass().loader.ref);
  interruptedField.set(object.ref, false);
  return yield* routine;
}

export function startOnOwnThread(routine: Routine<unknown>, onDone: (job: Job) => void): void {
  const station = spare.pop() ?? newStation();
  const finish = (job: Job): void => {
    if (attached.has(station) && spare.length < MOST_SPARE_THREADS) spare.push(station);
    else station.isDismissed = true;
    onDone(job);
  };
  station.give(new Job(withThreadObject(station, routine), finish));
  vm.scheduler.wake(station.thread);
}
