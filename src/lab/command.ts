// What a subcommand of `conche-lab` is, and the reading of its options.
import { accessSync, constants, existsSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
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

/** Refuses, before any long work, outputs that cannot be written or that would replace an input or each other. */
export function requireWritable(
  outputs: readonly (string | undefined)[],
  inputs: readonly (string | undefined)[] = [],
): void {
  const taken = inputs.filter((path) => path !== undefined).map((path) => resolve(path));
  for (const path of outputs.filter((output) => output !== undefined)) {
    try {
      const existing = statSync(path, { throwIfNoEntry: false });
      if (path === '' || existing?.isDirectory()) throw new Error('it is a folder');
      if (existing?.isCharacterDevice()) continue;
      if (taken.includes(resolve(path))) throw new Error('the command already uses that file');
      accessSync(existsSync(path) ? path : dirname(path), constants.W_OK);
    } catch (error) {
      throw new Refusal(`Error: cannot write ${path}: ${(error as Error).message}`);
    }
    taken.push(resolve(path));
  }
}

export function writeOutput(path: string, contents: string | Uint8Array): void {
  try {
    writeFileSync(path, contents);
  } catch (error) {
    throw new Refusal(`Error: cannot write ${path}: ${(error as Error).message}`);
  }
}
