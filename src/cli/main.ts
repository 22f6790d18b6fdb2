// The `conche` command, which conche.ts loads.
import { writeSync } from 'node:fs';
import { parseCommandLine } from './command-line.ts';
import { findJdk } from './find-jdk.ts';
import { Refusal } from './refusal.ts';
import { runCommandLine } from './run-java.ts';
import { USAGE } from './usage.ts';

function run(buildId: string): number {
  const command = parseCommandLine(process.argv.slice(2), process.env.CLASSPATH);
  if (command.printsHelp === undefined) return runCommandLine(command, findJdk(process.env), buildId);
  writeSync(command.printsHelp === 'stdout' ? 1 : 2, `${USAGE}\n`);
  return 0;
}

/** Returns the exit status. */
export function main(buildId: string): number {
  try {
    return run(buildId);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    writeSync(2, `${error.message}\n`);
    return 1;
  }
}
