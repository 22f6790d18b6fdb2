// What a subcommand of `conche-lab` is, and the reading of its options.
import { writeFileSync } from 'node:fs';
import { type ParseArgsConfig, parseArgs } from 'node:util';
import { Refusal } from '../cli/refusal.ts';

export interface Command {
  readonly name: string;
  /** What follows the name. */
  readonly synopsis: string;
  /** The first line is its summary. */
  readonly help: string;
  /** Gives the exit status, or throws a `Refusal`. */
  run(args: readonly string[]): number | Promise<number>;
}

type Options = NonNullable<ParseArgsConfig['options']>;
type Parsed<Declared extends Options> = ReturnType<typeof parseArgs<{ options: Declared; allowPositionals: true }>>;

/** `passedOn` is everything after `--`. More than `positionalCount` other arguments are refused. */
export function readOptions<const Declared extends Options>(
  args: readonly string[],
  options: Declared,
  positionalCount = 0,
): Parsed<Declared> & { passedOn: string[] } {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  let parsed: Parsed<Declared>;
  try {
    parsed = parseArgs({ args: args.slice(0, end), options, allowPositionals: true });
  } catch (error) {
    throw new Refusal(`Error: ${(error as Error).message.split(/\.\s/)[0]}`);
  }
  if (parsed.positionals.length > positionalCount)
    throw new Refusal(`Error: unexpected argument "${parsed.positionals[positionalCount]}"`);
  return { ...parsed, passedOn: args.slice(end + 1) };
}

export function writeOutput(path: string, contents: string | Uint8Array): void {
  try {
    writeFileSync(path, contents);
  } catch (error) {
    throw new Refusal(`Error: cannot write ${path}: ${(error as Error).message}`);
  }
}
