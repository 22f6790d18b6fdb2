// A program's input and output, as UTF-8. Output is buffered, and is flushed before the program waits for input.
import { readSync, writeSync } from 'node:fs';
import { cFunction } from '../../host/libc.ts';

const isatty = cFunction('int isatty(int)');

const BUFFERED_CHARACTERS = 0x4000;
const CHUNK_BYTES = 0x1_0000;
const END_OF_INPUT = -1;

/** Where the text goes and comes from. */
export interface Streams {
  /** Whether a person may be reading along, who should see each line as it is printed. */
  readonly isInteractive: boolean;
  write(text: string): void;
  /** Some more text, or undefined at the end. */
  read(): string | undefined;
}

export class StreamError extends Error {}

/** Another process may have made a shared descriptor non-blocking. */
function whenReady(what: string, transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      if (code !== 'EAGAIN' && code !== 'EINTR') throw new StreamError(`Error: cannot ${what}: ${message}`);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

export function writeFully(descriptor: number, text: string): void {
  const encoded = Buffer.from(text);
  for (let done = 0; done < encoded.length;)
    done += whenReady('write the output', () => writeSync(descriptor, encoded, done));
}

export function standardStreams(): Streams {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  return {
    isInteractive: isatty(1) === 1,
    write: (text) => writeFully(1, text),
    read() {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = whenReady('read the input', () => readSync(0, chunk));
      const text = (decoder ??= new TextDecoder()).decode(chunk.subarray(0, length), { stream: length > 0 });
      return length === 0 && text === '' ? undefined : text;
    },
  };
}

export class Terminal {
  private output = '';
  private input = '';
  private next = 0;

  constructor(private readonly streams: Streams) {}

  print(text: string): void {
    this.output += text;
    if (this.output.length > BUFFERED_CHARACTERS || (this.streams.isInteractive && text.includes('\n'))) this.flush();
  }

  flush(): void {
    const { output } = this;
    this.output = '';
    if (output !== '') this.streams.write(output);
  }

  readCharacter(): number {
    const code = this.peek();
    if (code !== END_OF_INPUT) this.next += code > 0xffff ? 2 : 1;
    return code;
  }

  /** Skips white space and reads a decimal number. It is undefined at the end of the input, and NaN if there is none. */
  readInteger(): number | undefined {
    const nextIs = (pattern: RegExp): boolean => this.peek() !== END_OF_INPUT && pattern.test(this.input[this.next]);
    while (nextIs(/\s/)) this.next++;
    if (this.peek() === END_OF_INPUT) return undefined;
    const sign = nextIs(/[-+]/) && this.input[this.next++] === '-' ? -1 : 1;
    let value = nextIs(/\d/) ? 0 : NaN;
    while (nextIs(/\d/)) value = 10 * value + Number(this.input[this.next++]);
    return sign * value;
  }

  private peek(): number {
    while (this.next >= this.input.length) {
      this.flush();
      const more = this.streams.read();
      if (more === undefined) return END_OF_INPUT;
      [this.input, this.next] = [more, 0];
    }
    return this.input.codePointAt(this.next)!;
  }
}
