// Runs a parsed command line on the VM.
import manifest from '../../package.json' with { type: 'json' };
import { BadImage } from '../jvm/classfile/module-image.ts';
import type { Jdk } from '../jvm/jdk/releases.ts';
import { runJava } from '../jvm/launch.ts';
import type { VmOptions } from '../jvm/options.ts';
import { CRASH_STATUS, printJavaStack } from '../jvm/runtime/faults.ts';
import { printDiagnostic } from '../jvm/runtime/log.ts';
import { vm } from '../jvm/runtime/vm.ts';
import { statisticsReport } from '../jvm/stats.ts';
import { physicalMemory } from '../host/memory/pages.ts';
import { isBadAllocator } from '../regalloc/names.ts';
import type { CommandLine } from './options/command-line.ts';
import { settleSizes } from './options/vm-flags.ts';
import { openOutputFiles } from './output-files.ts';
import { Refusal, allocatorRefusal } from './refusal.ts';

/** What only the installed command knows. */
export type Build = Pick<VmOptions, 'buildId' | 'optimizerFile'>;

/** Debian's builds of HotSpot look in folders of their own, and its packages put their JNI libraries there. */
function libraryPath(implementor: string | undefined): string {
  const system = `${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux-gnu`;
  const folders =
    implementor === 'Debian' || implementor === 'Ubuntu'
      ? `/usr/lib/${system}/jni:/lib/${system}:/usr/lib/${system}:/usr/lib/jni`
      : '/usr/lib64:/lib64';
  const { LD_LIBRARY_PATH: chosen } = process.env;
  return `${chosen ? `${chosen}:` : ''}/usr/java/packages/lib:${folders}:/lib:/usr/lib`;
}

function vmProperties({ javaHome, release, implementor }: Jdk, { flags }: CommandLine): Map<string, string> {
  return new Map([
    ['java.home', javaHome],
    ['java.class.path', ''],
    ['java.library.path', libraryPath(implementor)],
    ['java.vm.name', 'Conche'],
    ['java.vm.vendor', 'The Conche authors'],
    ['java.vm.version', manifest.version],
    ['java.vm.info', flags.tier === 'interpreter' ? 'interpreted mode' : 'mixed mode'],
    ['java.vm.specification.name', 'Java Virtual Machine Specification'],
    ['java.vm.specification.vendor', 'Oracle Corporation'],
    ['java.vm.specification.version', String(release)],
    ['jdk.debug', 'release'],
    ['sun.boot.library.path', `${javaHome}/lib`],
    ['sun.java.launcher', 'SUN_STANDARD'],
    ['sun.management.compiler', 'Conche'],
  ]);
}

function reportInternalError(error: unknown, showsHostStack: boolean): void {
  printDiagnostic(`Internal error in Conche: ${error instanceof Error ? error.message : JSON.stringify(error)}`);
  if (vm.thread !== undefined) printJavaStack(vm.thread);
  for (let cause = error; showsHostStack && cause instanceof Error; cause = cause.cause)
    printDiagnostic(String(cause.stack));
}

export interface PreparedRun {
  readonly options: VmOptions;
  /** For when the VM has ended. */
  writeStatistics(): void;
}

export function prepareRun(command: CommandLine, jdk: Jdk, build: Build): PreparedRun {
  const { flags } = command;
  settleSizes(flags, physicalMemory());
  const writeStatistics = openOutputFiles(flags);
  const properties = new Map([...vmProperties(jdk, command), ...command.properties]);
  return {
    options: { ...flags, ...build, ...jdk, properties, commandLine: command.vmArguments },
    writeStatistics: () => writeStatistics(statisticsReport),
  };
}

/** Returns the exit status. */
export function runCommandLine(command: CommandLine, jdk: Jdk, build: Build): number {
  const { options, writeStatistics } = prepareRun(command, jdk, build);
  try {
    const status = runJava(options, command);
    writeStatistics();
    return status;
  } catch (error) {
    if (error instanceof Refusal) throw error;
    if (error instanceof BadImage) throw new Refusal(`Error: ${error.message}: reinstall the JDK.`);
    if (isBadAllocator(error)) throw allocatorRefusal(error.message);
    reportInternalError(error, options.log.has('internal'));
    return CRASH_STATUS;
  }
}
