// Runs a J0 program: compiles it into a temporary folder, and starts the JVM on that. It is loaded on demand.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { SourceError, SourceFile } from '../host/source-file.ts';
import { compileJ0 } from '../j0/compiler.ts';
import type { CommandLine } from './options/command-line.ts';
import { Refusal } from './refusal.ts';

/** In place of the module's name, which the locale may have no way to spell as a file name. */
const CLASS_NAME = 'J0';

function compile(path: string): Uint8Array {
  try {
    return compileJ0(SourceFile.read(path), CLASS_NAME).contents;
  } catch (error) {
    throw error instanceof SourceError ? new Refusal(error.message) : error;
  }
}

function writeTemporarily(contents: Uint8Array): string {
  try {
    const folder = mkdtempSync(`${process.env.TMPDIR || '/tmp'}/conche-j0-`);
    writeFileSync(`${folder}/${CLASS_NAME}.class`, contents);
    return folder;
  } catch (error) {
    throw new Refusal(`Error: cannot write the compiled class: ${(error as Error).message}`);
  }
}

/** `run` starts the JVM, and returns the exit status. */
export function runJ0(command: CommandLine, run: (command: CommandLine) => number): number {
  const program = command.program!;
  if (program.arguments.length > 0)
    throw new Refusal(`Error: a J0 program takes no arguments; options go before ${program.what}`);
  if (command.properties.has('java.class.path') && process.env.CLASSPATH === undefined)
    throw new Refusal('Error: a class path has no meaning for a J0 program');
  const folder = writeTemporarily(compile(program.what));
  try {
    command.properties.set('java.class.path', folder);
    return run({ ...command, program: { ...program, what: CLASS_NAME } });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
