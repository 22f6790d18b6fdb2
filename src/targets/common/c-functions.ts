// C functions as generated code calls them. The C library lies elsewhere in each process, so code that may outlast
// the process calls a trampoline in the region, which jumps through a slot.
import { nativeSymbol } from '../../host/libc.ts';
import { metadata } from '../../host/memory/arena.ts';
import { RegionTable } from '../../host/memory/region-table.ts';
import { Global, i64, load32, regionBase, store32 } from '../../host/region.ts';
import { checksumAddress, isChecksum } from '../../host/system/zlib.ts';

const enum Import {
  /** u64 */
  Address = 0,
  Trampoline = 8,
  Size = 16,
}

const imports = new RegionTable(Global.CFunctions);

function bind(record: number, name: string): void {
  i64[(record + Import.Address) >>> 3] = BigInt(isChecksum(name) ? checksumAddress(name) : nativeSymbol(name));
}

/** `installTrampoline` gets the native address of the slot, and returns the region offset of its code. */
export function importCFunction(name: string, installTrampoline: (slot: number) => number): number {
  const record = imports.obtain(name, () => {
    const created = metadata.allocate(Import.Size);
    bind(created, name);
    store32(created + Import.Trampoline, installTrampoline(regionBase + created + Import.Address));
    return created;
  });
  return regionBase + load32(record + Import.Trampoline);
}

export function rebindCFunctions(): void {
  imports.forEach(bind);
}
