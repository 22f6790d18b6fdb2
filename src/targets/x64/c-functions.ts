// C functions as generated code calls them. The C library lies elsewhere in each process, so code that may outlast
// the process calls a trampoline in the region, which jumps through a slot.
import { metadata } from '../../host/arena.ts';
import { nativeSymbol } from '../../host/libc.ts';
import { Global, i64, load32, regionBase, store32 } from '../../host/region.ts';
import { RegionTable } from '../../host/region-table.ts';
import { checksumAddress, isChecksum } from '../../host/zlib.ts';
import { pointee } from '../address.ts';
import { Encoder } from './encoder.ts';
import { X64 } from './registers.ts';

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

export function cFunction(name: string): number {
  const record = imports.obtain(name, () => {
    const created = metadata.allocate(Import.Size);
    bind(created, name);
    const code = new Encoder(64);
    code.movImm64(X64.r11, BigInt(regionBase + created + Import.Address));
    code.jmpIndirect(pointee(X64.r11, 0));
    store32(created + Import.Trampoline, code.install());
    return created;
  });
  return regionBase + load32(record + Import.Trampoline);
}

export function rebindCFunctions(): void {
  imports.forEach(bind);
}
