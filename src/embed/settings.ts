// Reads the settings of `startJava` with the command's own reader.
import { requireAllocator } from '../cli/require-allocator.ts';
import { type CommandLine, parseCommandLine } from '../cli/options/command-line.ts';
import { findJdk } from '../cli/find-jdk.ts';
import { Refusal } from '../cli/refusal.ts';
import type { Jdk } from '../jvm/jdk/releases.ts';
import { LaunchMode } from '../jvm/options.ts';
import { DEFAULT_ALLOCATOR } from '../regalloc/names.ts';
import type { JavaOptions } from './api.ts';

/** Stands where the main class would. It is given twice, so that a last option which takes it for a value shows. */
const NO_PROGRAM = '(JavaScript)';

function readCommand({ classPath, options = [] }: JavaOptions): CommandLine {
  const refuse = (option: string | undefined): never => {
    throw new Refusal(`${option ?? 'One of the options'} runs a program or asks a question, and does not shape a VM.`);
  };
  if (options.includes('-jar')) refuse('-jar');
  const path = classPath === undefined ? [] : ['-cp', [classPath].flat().join(':')];
  const command = parseCommandLine([...path, ...options, NO_PROGRAM, NO_PROGRAM]);
  const { program, flags, properties, vmArguments, ...requests } = command;
  if (program === undefined || Object.values(requests).some(Boolean) || program.mode !== LaunchMode.Class)
    return refuse(options.find((option) => !vmArguments.includes(option)));
  if (program.what !== NO_PROGRAM) throw new Refusal(`"${program.what}" is not an option.`);
  if (program.arguments.length === 0) throw new Refusal(`${options.at(-1)} needs a value.`);
  properties.delete('sun.java.command');
  return { program: undefined, help: undefined, flags: { ...flags, handlesSignals: false }, properties, vmArguments };
}

export async function readSettings(settings: JavaOptions): Promise<{ command: CommandLine; jdk: Jdk }> {
  const command = readCommand(settings);
  const jdk = findJdk({ ...process.env, JAVA_HOME: settings.javaHome ?? process.env.JAVA_HOME });
  const { registerAllocator } = command.flags;
  if (registerAllocator !== DEFAULT_ALLOCATOR) await requireAllocator(registerAllocator);
  return { command, jdk };
}

/** A refusal is worded for a command that is about to exit. */
export function startError(error: unknown): unknown {
  if (!(error instanceof Refusal)) return error;
  const lines = error.message
    .split('\n')
    .filter((line) => !/^Error(: Could not create|: A fatal| occurred)/.test(line));
  return new Error(`Java cannot start: ${lines.join(' ').replace(/^Error: /, '')}`);
}
