// The `conche` command, which conche.ts loads.
import { existsSync, writeSync } from 'node:fs';
import { exitNow } from '../host/exit.ts';
import { loadPart } from '../host/parts.ts';
import { honourNohup, keepDebuggerClosed } from '../host/signals.ts';
import { commandArguments } from '../host/system/environment.ts';
import { shortRun } from '../host/short-run.ts';
import { holdV8Compilers } from '../host/v8-tuning.ts';
import { LaunchMode } from '../jvm/options.ts';
import { DEFAULT_ALLOCATOR } from '../regalloc/names.ts';
import { findJdk } from './find-jdk.ts';
import { type CommandLine, parseCommandLine } from './options/command-line.ts';
import { Refusal } from './refusal.ts';
import { requireAllocator } from './require-allocator.ts';
import type * as J0 from './run-j0.ts';
import { type Build, runCommandLine } from './run-java.ts';

function refuse(error: unknown): never {
  if (!(error instanceof Refusal)) throw error;
  writeSync(2, `${error.message}\n`);
  return exitNow(1);
}

/** J0 is also a likely name for a class. */
function isJ0File(name: string): boolean {
  return name.endsWith('.j0') || (name.endsWith('.J0') && existsSync(name));
}

function start(build: Build): void {
  const command = parseCommandLine(commandArguments());
  if (command.help !== undefined) {
    writeSync(command.help.stream === 'stdout' ? 1 : 2, `${command.help.text}\n`);
    exitNow(0);
  }
  const runJava = (line: CommandLine): number => runCommandLine(line, findJdk(process.env), build);
  const isJ0 = command.program?.mode === LaunchMode.Class && isJ0File(command.program.what);
  const run = (): never => exitNow(isJ0 ? loadPart<typeof J0>('j0').runJ0(command, runJava) : runJava(command));
  const { registerAllocator } = command.flags;
  if (registerAllocator === DEFAULT_ALLOCATOR) run();
  else requireAllocator(registerAllocator).then(run).catch(refuse);
}

export function main(build: Build, afterShortRun: (() => void) | undefined): void {
  shortRun.onEnd = afterShortRun;
  holdV8Compilers();
  keepDebuggerClosed();
  honourNohup();
  try {
    start(build);
  } catch (error) {
    refuse(error);
  }
}
