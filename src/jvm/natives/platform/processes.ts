// java.lang.ProcessImpl and ProcessHandleImpl. The library's reaper threads wait for children, parking only themselves.
import { realpathSync } from 'node:fs';
import { commandArguments } from '../../../host/system/environment.ts';
import { errno, strerror } from '../../../host/libc.ts';
import { userName } from '../../../host/system/accounts.ts';
import { Errno } from '../../../host/system/errno.ts';
import { close, createPipe, linkTarget, status } from '../../../host/system/files.ts';
import { decodeText, encodeCString } from '../../../host/system/locale.ts';
import { untilNul } from '../../../host/system/native-memory.ts';
import { PollEvent } from '../../../host/system/poll.ts';
import * as processes from '../../../host/system/processes.ts';
import { describeProcess, splitCStrings } from '../../../host/system/processes.ts';
import type { Routine } from '../../runtime/exceptions.ts';
import { setFields } from '../../runtime/fields.ts';
import { arrayLength, bytesOf, classOf, elementAddress, wordsOf } from '../../runtime/objects.ts';
import { newString, newStringArray } from '../../runtime/strings.ts';
import { writeValue } from '../../runtime/values.ts';
import { vm } from '../../runtime/vm.ts';
import { type NativeTable, nothingToDo } from '../native.ts';
import { pauseBeforeRetry } from './files/descriptors.ts';
import { ioException, newStringFromC } from './support.ts';

/** In the array of standard streams: make a pipe, or on the way back, there is none. */
const PIPE = -1;
const STANDARD_OUTPUT = 1;
const NOT_A_CHILD = -2;
const SIGKILL = 9;
const SIGTERM = 15;

/** Replaces each of the three descriptors in `streamArray` with the parent's end of its pipe. */
function forkAndExec(
  _process: number,
  _mechanism: number,
  _helper: number,
  program: number,
  operands: number,
  operandCount: number,
  environment: number,
  variableCount: number,
  directory: number,
  streamArray: number,
  mergesErrors: boolean,
): number {
  const streams = Array.from(wordsOf(streamArray), (word) => word | 0);
  const parentEnds = [PIPE, PIPE, PIPE];
  const childEnds: number[] = [];
  let child = 0;
  for (let standard = 0; standard < streams.length && child === 0; standard++) {
    if (streams[standard] !== PIPE) continue;
    const ends = createPipe();
    if (ends === undefined) child = -errno();
    else {
      [streams[standard], parentEnds[standard]] = standard === 0 ? ends : ends.reverse();
      childEnds.push(streams[standard]);
    }
  }
  child ||= processes.spawn({
    program: bytesOf(program),
    operands: splitCStrings(bytesOf(operands), operandCount),
    environment: environment === 0 ? undefined : splitCStrings(bytesOf(environment), variableCount),
    directory: directory === 0 ? undefined : bytesOf(directory),
    streams: mergesErrors ? [streams[0], streams[1], STANDARD_OUTPUT] : streams,
  });
  for (const end of childEnds) close(end);
  if (child < 0) {
    for (const end of parentEnds) if (end !== PIPE) close(end);
    const [error, text] = [-child, strerror(-child)];
    throw ioException(vm.options.release >= 25 ? `Exec failed, error: ${error} (${text}) ` : `error=${error}, ${text}`);
  }
  wordsOf(streamArray).set(parentEnds);
  return child;
}

function* waitForExit(pid: bigint, reap: boolean): Routine<number> {
  const descriptor = processes.openProcess(Number(pid));
  for (let attempt = 0; ; attempt++) {
    const exitStatus = processes.exitStatus(Number(pid), reap);
    if (exitStatus !== undefined) {
      if (descriptor !== -1) close(descriptor);
      return exitStatus === -Errno.NoChild ? NOT_A_CHILD : Math.max(exitStatus, -1);
    }
    yield* descriptor === -1
      ? pauseBeforeRetry(attempt)
      : vm.scheduler.waitForDescriptor(descriptor, PollEvent.Readable);
  }
}

/** A start time tells a process from a later one with the same id. Zero matches any. */
function identify(pid: bigint, startTime: bigint): processes.ProcessSummary | undefined {
  const summary = describeProcess(Number(pid));
  return startTime === 0n || summary?.startTime === Number(startTime) ? summary : undefined;
}

/** Lists the children of `parent`, or all processes if it is 0. Returns their number, which may exceed the room. */
function listProcesses(parent: bigint, pids: number, parents: number, startTimes: number): number {
  const found = processes.allProcesses().filter((summary) => parent === 0n || summary.parent === Number(parent));
  found.slice(0, arrayLength(pids)).forEach((summary, i) => {
    writeValue(elementAddress(pids, i), 'J', summary.pid);
    if (parents !== 0) writeValue(elementAddress(parents, i), 'J', summary.parent);
    if (startTimes !== 0) writeValue(elementAddress(startTimes, i), 'J', summary.startTime);
  });
  return found.length;
}

/** The executable, and then its arguments. A program that starts another VM like its own must get ours, and not Node. */
function commandOf(pid: number): string[] {
  if (pid === process.pid && !vm.options.isEmbedded) return [realpathSync(process.argv[1]), ...commandArguments()];
  const block = processes.readSystemFile(`/proc/${pid}/cmdline`) ?? Buffer.alloc(0);
  const words = splitCStrings(block).map((word) => decodeText(untilNul(word)));
  const executable = linkTarget(encodeCString(`/proc/${pid}/exe`));
  return executable === undefined ? words : [decodeText(executable), ...words.slice(1)];
}

function fillInfo(info: number, pid: bigint): void {
  const type = classOf(info);
  const summary = describeProcess(Number(pid));
  if (summary === undefined) return;
  setFields(info, type, { totalTime: summary.cpuNanoseconds, startTime: summary.startTime });
  const user = status.load(encodeCString(`/proc/${pid}`)) ? userName(status.user) : undefined;
  if (user !== undefined) setFields(info, type, { user: newStringFromC(user) });

  const [command, ...operands] = commandOf(Number(pid));
  if (command === undefined) return;
  setFields(info, type, { command: newString(command), commandLine: newString([command, ...operands].join(' ')) });
  if (operands.length > 0) setFields(info, type, { arguments: newStringArray(operands) });
}

export const processNatives: NativeTable = {
  'java/lang/ProcessImpl': { init: nothingToDo, forkAndExec },
  'java/lang/ProcessHandleImpl': {
    initNative: nothingToDo,
    getCurrentPid0: () => process.pid,
    waitForProcessExit0: waitForExit,
    parent0: (pid: bigint, startTime: bigint) => identify(pid, startTime)?.parent ?? -1,
    getProcessPids0: listProcesses,
    isAlive0: (pid: bigint) => describeProcess(Number(pid))?.startTime ?? -1,
    destroy0: (pid: bigint, startTime: bigint, force: boolean) =>
      identify(pid, startTime) !== undefined && processes.kill(Number(pid), force ? SIGKILL : SIGTERM) === 0,
  },
  'java/lang/ProcessHandleImpl$Info': { initIDs: nothingToDo, info0: fillInfo },
};
