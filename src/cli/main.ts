// The `conche` command, which conche.ts loads.
import { writeSync } from 'node:fs';
import { exitNow } from '../host/exit.ts';
import { holdV8Compilers } from '../host/v8-tuning.ts';
import { parseCommandLine } from './command-line.ts';
import { findJdk } from './find-jdk.ts';
import { Refusal } from './refusal.ts';
import { type Build, runCommandLine } from './run-java.ts';
import { USAGE } from './usage.ts';

function run(build: Build): number {
  const command = parseCommandLine(process.argv.slice(2), process.env.CLASSPATH);
  if (command.printsHelp === undefined) return runCommandLine(command, findJdk(process.env), build);
  writeSync(command.printsHelp === 'stdout' ? 1 : 2, `${USAGE}\n`);
  return 0;
}

export function main(build: Build): never {
  holdV8Compilers();
  try {
    exitNow(run(build));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    writeSync(2, `${error.message}\n`);
    exitNow(1);
  }
}
