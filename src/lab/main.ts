// The `conche-lab` command: the tools for looking inside Conche.
import manifest from '../../package.json' with { type: 'json' };
import { Refusal } from '../cli/refusal.ts';
import { allocatorsCommand } from './allocators.ts';
import type { Command } from './command.ts';
import { compareCommand } from './compare/command.ts';
import { compileCommand } from './compile.ts';
import { exploreCommand } from './explore/command.ts';
import { nativesCommand } from './natives/command.ts';

const COMMANDS: readonly Command[] = [
  allocatorsCommand,
  compareCommand,
  exploreCommand,
  compileCommand,
  nativesCommand,
];

const USAGE = `Usage: conche-lab COMMAND [options]

${COMMANDS.map(({ name, help }) => `  ${name.padEnd(12)}${help.split('\n')[0]}`).join('\n')}

conche-lab COMMAND --help describes one.`;

const isHelp = (argument: string): boolean => argument === '--help' || argument === '-h';

function print(text: string): number {
  console.log(text);
  return 0;
}

async function run([name, ...args]: readonly string[]): Promise<number> {
  if (name === undefined) throw new Refusal(USAGE);
  if (isHelp(name) || name === 'help') return print(USAGE);
  if (name === '--version') return print(`conche-lab ${manifest.version}`);
  const command = COMMANDS.find((known) => known.name === name);
  if (command === undefined) throw new Refusal(`Error: there is no command "${name}".\n\n${USAGE}`);
  const own = args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
  return own.some(isHelp)
    ? print(`Usage: conche-lab ${name} ${command.synopsis}\n\n${command.help}`)
    : command.run(args);
}

// A reader such as `head` may go away early.
process.stdout.on('error', () => process.exit(1));

run(process.argv.slice(2)).then(
  (status) => (process.exitCode = status),
  (error: unknown) => {
    console.error(error instanceof Refusal ? error.message : `Internal error in conche-lab: ${String(error)}`);
    process.exitCode = 1;
  },
);
