// jdk.internal.misc.Signal. A signal is noted by a native handler, and dispatched on a thread of its own.
import { RegionList } from '../../../host/memory/region-list.ts';
import { loadPart } from '../../../host/parts.ts';
import { DEFAULT_ACTION, FAULT_SIGNALS, IGNORE_SIGNAL, currentHandler, setHandler } from '../../../host/signals.ts';
import { target } from '../../../targets/target.ts';
import { VmRoot } from '../../linking/host-records.ts';
import { printDiagnostic } from '../../runtime/log.ts';
import { readString } from '../../runtime/strings.ts';
import { vm } from '../../runtime/vm.ts';
import type { NativeTable } from '../native.ts';
import type * as OnDemand from '../platform/on-demand.ts';

/** Linux's names, from signal 1. */
// prettier-ignore
const NAMES = [
  'HUP', 'INT', 'QUIT', 'ILL', 'TRAP', 'ABRT', 'BUS', 'FPE', 'KILL', 'USR1', 'SEGV', 'USR2', 'PIPE', 'ALRM', 'TERM',
  'STKFLT', 'CHLD', 'CONT', 'STOP', 'TSTP', 'TTIN', 'TTOU', 'URG', 'XCPU', 'XFSZ', 'VTALRM', 'PROF', 'WINCH', 'IO',
  'PWR', 'SYS',
];
const SHUTDOWN_SIGNALS = ['HUP', 'INT', 'TERM'];
/** The class library's name for "call `Signal.dispatch`". */
const JAVA_HANDLER = 2;
const REFUSED = -1;
const STANDARD_OUTPUT = 1;
/** SIGQUIT */
export const THREAD_DUMP_SIGNAL = 3;

const bootSignals = new RegionList(VmRoot.HandledSignals);
let recorder: number | undefined;

/** Returns the handler that was there before. */
function handle(signal: number, requested: bigint): number {
  // The snapshot installs its handlers when it is resumed.
  if (vm.isMakingSnapshot) {
    bootSignals.push(signal);
    return DEFAULT_ACTION;
  }
  const earlier = currentHandler(signal);
  if (vm.options.isEmbedded || FAULT_SIGNALS.includes(signal) || signal === THREAD_DUMP_SIGNAL) return REFUSED;
  if (!vm.options.handlesSignals && SHUTDOWN_SIGNALS.includes(NAMES[signal - 1])) return REFUSED;
  // A program started under nohup stays deaf.
  if (earlier === IGNORE_SIGNAL && SHUTDOWN_SIGNALS.includes(NAMES[signal - 1])) return earlier;
  recorder ??= target.createSignalRecorder();
  if (!setHandler(signal, Number(requested) === JAVA_HANDLER ? recorder : Number(requested))) return REFUSED;
  if (earlier === recorder) return JAVA_HANDLER;
  // Node's own handlers are not the program's business.
  return earlier === IGNORE_SIGNAL ? earlier : DEFAULT_ACTION;
}

/** The VM keeps this signal for itself. */
export function listenForThreadDumps(): void {
  if (vm.options.handlesSignals) setHandler(THREAD_DUMP_SIGNAL, (recorder ??= target.createSignalRecorder()));
}

export function printThreadDump(): void {
  printDiagnostic(loadPart<typeof OnDemand>('platform').threadDump(), STANDARD_OUTPUT);
}

export function restoreSignalHandlers(): void {
  for (const signal of bootSignals.values()) handle(signal, BigInt(JAVA_HANDLER));
}

export const signalNatives: NativeTable = {
  'jdk/internal/misc/Signal': {
    findSignal0: (name: number) => NAMES.indexOf(readString(name)) + 1 || REFUSED,
    handle0: handle,
    raise0: (signal: number) => void process.kill(process.pid, signal),
  },
};
