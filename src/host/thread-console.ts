// A worker's console writes through the main thread's event loop, which never turns while a guest runs.
import { Console } from 'node:console';
import { writeSync } from 'node:fs';
import { Writable } from 'node:stream';

/** Makes this thread's `console` write at once. All of it goes to stderr, apart from the program's own output. */
export function useDirectConsole(): void {
  const stderr = new Writable({
    write(chunk: Buffer, _encoding, done): void {
      writeSync(2, chunk);
      done();
    },
  });
  globalThis.console = new Console(stderr);
}
