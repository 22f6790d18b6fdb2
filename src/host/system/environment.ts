// The process's arguments and environment as text in the user's locale. Node takes both for UTF-8, and loses what is not.
import { cFunction } from '../libc.ts';
import { readFileSync } from 'node:fs';
import { workingDirectory } from './files.ts';
import { decodeArgument, isAscii } from './locale.ts';
import { cStringAt } from './native-memory.ts';

const cGetenv = cFunction('int64_t getenv(const char *)');

export function getenv(name: string): Buffer | undefined {
  const value = cGetenv(name);
  return value === 0 ? undefined : cStringAt(value);
}

export function environmentText(name: string): string | undefined {
  const text = process.env[name];
  return text === undefined || isAscii(text) ? text : decodeArgument(getenv(name)!);
}

/** Those after the script's name. They and the working directory have a say in `nameEncoding`. */
export function commandArguments(): string[] {
  const directory = workingDirectory();
  if (directory !== undefined) decodeArgument(directory);
  const given = process.argv.slice(2);
  if (isAscii(given.join())) return given;
  let encoded = given.map((argument) => Buffer.from(argument));
  try {
    const all = readFileSync('/proc/self/cmdline', 'latin1').split('\0').slice(0, -1);
    if (all.length > given.length)
      encoded = all.slice(-given.length).map((argument) => Buffer.from(argument, 'latin1'));
  } catch {
    // Without /proc, only arguments in UTF-8 come through.
  }
  return encoded.map(decodeArgument);
}
