// A page of a mapped file is missing once the file has shrunk, or when its disk is full, and touching it raises SIGBUS.
// Optimized code and C functions cannot be stopped at any instruction. So the fault handler maps a page of a stand-in
// file over the missing one, asks the thread to stop, and lets the instruction run again. The host then empties the
// stand-in file, after which those pages are missing as before, and no later access goes unreported.
import { closeSync, ftruncateSync } from 'node:fs';
import { Global, load32, store32 } from '../region.ts';
import { MapFlag, createMemoryFile } from './pages.ts';

/** A stand-in page lies in the file at its own address, so that the kernel can merge neighbours. */
const ALL_ADDRESSES = 2 ** 52;

/** For the handler's `mmap`. */
export const STAND_IN_FLAGS: number = MapFlag.Shared | MapFlag.Fixed;

/** Until this is called, a missing page is a fault like any other. */
export function expectMissingPages(): void {
  if (load32(Global.StandInFile) !== 0) return;
  store32(Global.StandInFile, Math.max(0, createMemoryFile('conche-missing-pages', ALL_ADDRESSES)));
}

/** Whether a missing page has been touched since the last call. */
export function takeMissingPageFault(): boolean {
  if (load32(Global.PageWasMissing) === 0) return false;
  const file = load32(Global.StandInFile);
  ftruncateSync(file, 0);
  closeSync(file);
  store32(Global.PageWasMissing, 0);
  store32(Global.StandInFile, 0);
  expectMissingPages();
  return true;
}
