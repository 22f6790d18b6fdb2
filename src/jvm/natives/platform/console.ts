// java.io.Console: which standard streams are terminals, and the echo that is turned off for a password.
import { cFunction } from '../../../host/libc.ts';
import { isatty } from '../../../host/system/files.ts';
import type { NativeTable } from '../native.ts';
import { checkIo } from './support.ts';

const enum Termios {
  LocalFlags = 12,
  Size = 60,
}
const ECHO = 8;
const TCSANOW = 0;
const STANDARD_INPUT = 0;

const tcgetattr = cFunction('int tcgetattr(int, void *)');
const tcsetattr = cFunction('int tcsetattr(int, int, void *)');

/** Returns the previous setting. */
function echo(on: boolean): boolean {
  const settings = Buffer.alloc(Termios.Size);
  checkIo(tcgetattr(STANDARD_INPUT, settings));
  const flags = settings.readInt32LE(Termios.LocalFlags);
  settings.writeInt32LE(on ? flags | ECHO : flags & ~ECHO, Termios.LocalFlags);
  checkIo(tcsetattr(STANDARD_INPUT, TCSANOW, settings));
  return (flags & ECHO) !== 0;
}

export const consoleNatives: NativeTable = {
  'jdk/internal/io/JdkConsoleImpl': { echo },
  'java/io/Console': {
    // Null: a Unix terminal has no encoding apart from the locale's.
    encoding: () => 0,
    echo,
    ttyStatus: () => isatty(0) | (isatty(1) << 1) | (isatty(2) << 2),
    // Earlier updates of JDK 17 ask this instead.
    istty: () => isatty(0) === 1 && isatty(1) === 1,
  },
};
