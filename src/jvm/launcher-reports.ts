// What the launcher prints when it is asked: settings, modules and versions. The class library does the printing.
import type { Launch, Stream } from './launch.ts';
import { callStatic } from './runtime/calls.ts';
import type { Routine } from './runtime/exceptions.ts';
import { printDiagnostic } from './runtime/log.ts';
import { newString, readString } from './runtime/strings.ts';
import { VmExit, vm } from './runtime/vm.ts';

export const LAUNCHER_HELPER = 'sun/launcher/LauncherHelper';

function* printFullVersion(stream: Stream): Routine<void> {
  const key = newString('java.runtime.version');
  const version = yield* callStatic('java/lang/System', 'getProperty', '(Ljava/lang/String;)Ljava/lang/String;', key);
  if (stream === 'stderr') printDiagnostic(`openjdk full version "${readString(version as number)}"`);
  else printDiagnostic(`openjdk ${readString(version as number)}`, 1);
}

export function* printReports(launch: Launch): Routine<void> {
  const { showsSettings, describesModule, printsVersion, printsFullVersion, endsWithUsage } = launch;
  const { initialHeapBytes, stackBytes } = vm.options;
  if (showsSettings !== undefined) {
    const isGiven = (option: string): boolean => vm.options.commandLine.some((given) => given.startsWith(option));
    // The library leaves out a size of 0, or says that it is estimated.
    const heapBytes = isGiven('-Xmx') ? vm.heap.statistics().maximumBytes : 0;
    const sizes = [isGiven('-Xms') ? initialHeapBytes : 0, heapBytes, isGiven('-Xss') ? stackBytes : 0];
    yield* callStatic(LAUNCHER_HELPER, 'showSettings', undefined, true, newString(showsSettings), ...sizes);
  }
  if (launch.listsModules) return void (yield* callStatic(LAUNCHER_HELPER, 'listModules', undefined));
  if (describesModule !== undefined) {
    // Some releases give a result, and the others exit.
    const isFound = yield* callStatic(LAUNCHER_HELPER, 'describeModule', undefined, newString(describesModule));
    if (isFound === false) throw new VmExit(1);
    return;
  }
  if (printsVersion) yield* callStatic('java/lang/VersionProps', 'print', '(Z)V', printsVersion === 'stderr');
  if (printsFullVersion) yield* printFullVersion(printsFullVersion);
  if (endsWithUsage === undefined) return;
  printDiagnostic(endsWithUsage);
  throw new VmExit(1);
}
