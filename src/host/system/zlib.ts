// zlib, by its C interface, which works on native addresses and so copies nothing.
//
// Node exports a fork of zlib that inflates and sums faster but chooses other matches when it deflates. Deflation
// therefore prefers the system's library, whose output is the one that other JVMs give. Each stands in for the other.
import { type CFunction, THIS_PROCESS, cFunction, dlopen, dlsym, functionAt, memoryAt } from '../libc.ts';
import { cStringAt } from './native-memory.ts';

export const enum ZStatus {
  Ok = 0,
  StreamEnd = 1,
  NeedsDictionary = 2,
  StreamError = -2,
  DataError = -3,
  MemoryError = -4,
  BufferError = -5,
}

/** Offsets in `z_stream`. */
const enum Field {
  NextIn = 0,
  AvailableIn = 8,
  NextOut = 24,
  AvailableOut = 32,
  Message = 48,
  Adler = 96,
  Size = 112,
}

const WINDOW_BITS = 15;
const MEMORY_LEVEL = 8;
const DEFLATED = 8;
const SYNC_FLUSH = 2;
/** zlib compares only the major version. */
const VERSION = '1';

/** RTLD_NOW | RTLD_DEEPBIND: without the second, the library's calls to itself would reach Node's fork. */
const SELF_CONTAINED = 0xa;

const calloc = cFunction('int64_t calloc(size_t, size_t)');
const free = cFunction('void free(int64_t)');

/** Whoever loads it first decides how it is bound, so this must come before any library that may need it. */
export function systemLibrary(): number {
  return dlopen('libz.so.1', SELF_CONTAINED) || THIS_PROCESS;
}

function fastestLibrary(): number {
  return dlsym(THIS_PROCESS, 'inflate') === 0 ? systemLibrary() : THIS_PROCESS;
}

function zlibSymbol(library: () => number, name: string): number {
  const address = dlsym(library(), name);
  if (address === 0) throw new Error('zlib is missing: install the package that provides libz.so.1');
  return address;
}

function zlibFunction(library: () => number, result: string, name: string, parameters: string[]): CFunction {
  let bound: CFunction | undefined;
  return (...args) => (bound ??= functionAt(zlibSymbol(library, name), result, parameters))(...args);
}

function streamFunction(name: string, ...parameters: string[]): CFunction {
  return zlibFunction(name.startsWith('deflate') ? systemLibrary : fastestLibrary, 'int', name, [
    'int64_t',
    ...parameters,
  ]);
}

function streamFunctions(direction: string): Record<'step' | 'setDictionary' | 'reset' | 'end', CFunction> {
  return {
    step: streamFunction(direction, 'int'),
    setDictionary: streamFunction(`${direction}SetDictionary`, 'int64_t', 'int'),
    reset: streamFunction(`${direction}Reset`),
    end: streamFunction(`${direction}End`),
  };
}

const inflation = streamFunctions('inflate');
const deflation = streamFunctions('deflate');
const inflateInit = streamFunction('inflateInit2_', 'int', 'const char *', 'int');
const deflateInit = streamFunction('deflateInit2_', 'int', 'int', 'int', 'int', 'int', 'const char *', 'int');
const deflateParams = streamFunction('deflateParams', 'int', 'int');

export type Checksum = 'crc32' | 'adler32';

export function isChecksum(name: string): name is Checksum {
  return name === 'crc32' || name === 'adler32';
}

/** The C function takes the sum so far, the bytes and their count. */
export function checksumAddress(name: Checksum): number {
  const address = zlibSymbol(fastestLibrary, name);
  // Node's fork looks for the CPU's faster instructions when it is asked for the initial sum.
  functionAt(address, 'int', ['uint64_t', 'void *', 'int'])(0, null, 0);
  return address;
}

/** One compression or decompression. Call `startInflating` or `startDeflating` first and `end` last. */
export class ZStream {
  readonly address: number = calloc(1, Field.Size);
  private readonly words = new Uint32Array(memoryAt(this.address, Field.Size));
  private functions = inflation;

  /** A raw stream has no header and no checksum. */
  startInflating(raw: boolean): ZStatus {
    return inflateInit(this.address, raw ? -WINDOW_BITS : WINDOW_BITS, VERSION, Field.Size);
  }

  startDeflating(level: number, strategy: number, raw: boolean): ZStatus {
    this.functions = deflation;
    const windowBits = raw ? -WINDOW_BITS : WINDOW_BITS;
    return deflateInit(this.address, level, DEFLATED, windowBits, MEMORY_LEVEL, strategy, VERSION, Field.Size);
  }

  setBuffers(input: number, inputLength: number, output: number, outputLength: number): void {
    this.setPointer(Field.NextIn, input);
    this.setPointer(Field.NextOut, output);
    this.words[Field.AvailableIn >> 2] = inputLength;
    this.words[Field.AvailableOut >> 2] = outputLength;
  }

  step(flush = SYNC_FLUSH): ZStatus {
    return this.functions.step(this.address, flush);
  }

  /** May first deflate some input with the old settings. */
  changeSettings(level: number, strategy: number): ZStatus {
    return deflateParams(this.address, level, strategy);
  }

  setDictionary(address: number, length: number): ZStatus {
    return this.functions.setDictionary(this.address, address, length);
  }

  reset(): ZStatus {
    return this.functions.reset(this.address);
  }

  end(): void {
    this.functions.end(this.address);
    free(this.address);
  }

  get inputLeft(): number {
    return this.words[Field.AvailableIn >> 2];
  }

  get outputLeft(): number {
    return this.words[Field.AvailableOut >> 2];
  }

  get adler(): number {
    return this.words[Field.Adler >> 2] | 0;
  }

  get message(): string | null {
    const text = this.words[Field.Message >> 2] + this.words[(Field.Message >> 2) + 1] * 2 ** 32;
    return text === 0 ? null : cStringAt(text).toString();
  }

  private setPointer(field: Field, address: number): void {
    this.words[field >> 2] = address;
    this.words[(field >> 2) + 1] = address / 2 ** 32;
  }
}
