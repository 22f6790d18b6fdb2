// The list of threads that SIGQUIT prints, in the form of HotSpot's. It runs no Java code, so it works in a VM that is
// deadlocked or out of memory. No frame records its locks, so those that a thread holds follow its frames.
import { PlatformThreadField } from '../../../jdk/differences.ts';
import { namedField } from '../../../runtime/fields.ts';
import { classOf, identityHash } from '../../../runtime/objects.ts';
import { describeScope, visibleScopes } from '../../../runtime/stack-traces.ts';
import { readString } from '../../../runtime/strings.ts';
import { vm } from '../../../runtime/vm.ts';
import type { JavaThread } from '../../../threads/java-thread.ts';
import { ThreadStatus, statusField } from '../../../threads/thread-status.ts';
import { LockOwners, awaitedObject, liveThreads, ownedMonitors } from './thread-locks.ts';

const nameField = namedField('java/lang/Thread', 'name');
const idField = namedField('java/lang/Thread', 'tid');
const priorityField = new PlatformThreadField('priority');

const nameOf = (thread: JavaThread): string => `"${readString(nameField.getRef(thread.object.ref))}"`;

/** Objects move, so one is known by its identity hash. */
function describeObject(object: number): string {
  return `<0x${identityHash(object).toString(16).padStart(16, '0')}> (a ${classOf(object).binaryName})`;
}

function describeState(thread: JavaThread): [state: string, wait: string] {
  const status = statusField.getInt(thread.object.ref);
  if (status === ThreadStatus.Runnable) return ['RUNNABLE', ''];
  if (status === ThreadStatus.Blocked) return ['BLOCKED (on object monitor)', 'waiting to lock'];
  const state = status === ThreadStatus.TimedWaiting ? 'TIMED_WAITING' : 'WAITING';
  if (thread.isParked) return [`${state} (parking)`, 'parking to wait for '];
  return [`${state} (${awaitedObject(thread) === 0 ? 'sleeping' : 'on object monitor'})`, 'waiting on'];
}

function describeThread(thread: JavaThread): string {
  const object = thread.object.ref;
  const [state, wait] = describeState(thread);
  const lines = visibleScopes(thread).map((scope) => `\tat ${describeScope(scope)}`);
  if (wait !== '' && awaitedObject(thread) !== 0)
    lines.splice(1, 0, `\t- ${wait} ${describeObject(awaitedObject(thread))}`);
  return [
    `${nameOf(thread)} #${idField.get(object)}${thread.isDaemon ? ' daemon' : ''} prio=${priorityField.getInt(object)}`,
    `   java.lang.Thread.State: ${state}`,
    ...lines,
    ...ownedMonitors(thread).map((monitor) => `\t- locked ${describeObject(monitor)}`),
  ].join('\n');
}

function describeDeadlocks(): string[] {
  const owners = new LockOwners();
  const waits = owners.deadlocked(true).map((thread) => {
    const holder = nameOf(owners.ownerFor(thread)!);
    return `${nameOf(thread)}:\n  waiting to lock ${describeObject(awaitedObject(thread))},\n  which is held by ${holder}`;
  });
  return waits.length === 0 ? [] : ['Found one Java-level deadlock:\n=============================', ...waits];
}

export function threadDump(): string {
  const property = (name: string): string | undefined => vm.options.properties.get(`java.vm.${name}`);
  const heading = `Full thread dump ${property('name')} (${property('version')} ${property('info')}):`;
  return `${[heading, ...liveThreads().map(describeThread), ...describeDeadlocks()].join('\n\n')}\n`;
}
