// An AArch64 processor does not notice that its instructions have been overwritten until it is told.
import { cFunction, functionAt, memoryAt } from '../libc.ts';
import { PAGE_SIZE, mapExecutable, mapExecutableTwice, reservePages } from '../memory/pages.ts';

/** From libgcc, which Node is linked with. It goes by physical lines, so the executable address covers the alias too. */
const clearCache = cFunction<void>('void __clear_cache(int64_t, int64_t)');

const RETURN = 0xd65f_03c0;
/** `mov w0, #value` */
const moveToResult = (value: number): number => 0x5280_0000 | (value << 5);
const close = cFunction('int close(int)');

/** QEMU before 8.1 ignores the cache instructions, and sees no write through an alias. So try it once. */
function clearingWorks(): boolean {
  const address = reservePages(PAGE_SIZE);
  const { alias, file } = mapExecutableTwice(address, PAGE_SIZE);
  close(file);
  const words = new Uint32Array(memoryAt(alias, 8));
  const run = functionAt(address, 'int', []);
  return [1, 2].every((value) => {
    words.set([moveToResult(value), RETURN]);
    clearCache(address, address + words.byteLength);
    return run() === value;
  });
}

let isClearingEnough: boolean | undefined;

/** Code must then be mapped from a file. */
export function needsRemapping(): boolean {
  return !(isClearingEnough ??= clearingWorks());
}

/** For code at the native address `start`, which is mapped from `position` in `file`. It reaches every processor. */
export function discardStaleInstructions(start: number, size: number, file: number, position: number): void {
  clearCache(start, start + size);
  if (!needsRemapping() || size === 0) return;
  // The emulator drops its translations of a page that is mapped anew.
  const inPage = start % PAGE_SIZE;
  mapExecutable(start - inPage, inPage + size, file, position - inPage);
}
