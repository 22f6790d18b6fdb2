// Remembers what each constant-pool entry of a class was last linked to. Most instructions name an entry that another
// has used before, and the interpreter and the baseline compiler link those from here, without resolving anything.
import { load32, store32, u8 } from '../../host/region.ts';
import { poolIndex } from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';
import { ClassInfo } from './host-records.ts';
import type { JavaClass } from './java-class.ts';
import type { JavaMethod } from './members.ts';
import { MethodRecord, PoolLink, Site } from './records.ts';
import { peekField } from './resolution.ts';

/** The class's table. Call it with `creationLock` held. */
export function poolLinksOf(type: JavaClass): number {
  if (type.read(ClassInfo.PoolLinks) === 0)
    type.write(ClassInfo.PoolLinks, type.group.metadata.allocate(PoolLink.Size * type.file!.pool.size, 4));
  return type.read(ClassInfo.PoolLinks);
}

/** The others have no entry, an outcome of their own, or a value that is too wide. */
export function sharesLinks(opcode: Opcode): boolean {
  return opcode !== Opcode.newarray && opcode !== Opcode.invokedynamic && opcode !== Opcode.ldc2_w;
}

function linkOf(method: JavaMethod, bci: number): number {
  return load32(method.record + MethodRecord.PoolLinks) + PoolLink.Size * poolIndex(method.code.bytes, bci);
}

/** The site has just been filled. Unless it is `lasting`, it waits for a class that this thread is initializing. */
export function shareLink(method: JavaMethod, bci: number, linkedOpcode: number, lasting: boolean): void {
  const { bytes } = method.code;
  const opcode: Opcode = bytes[bci];
  if (!sharesLinks(opcode)) return;
  // Whether a final field may be stored to depends on the method.
  const isStore = opcode === Opcode.putfield || opcode === Opcode.putstatic;
  if (isStore && peekField(method.owner, poolIndex(bytes, bci))?.isFinal !== false) return;
  const link = linkOf(method, bci);
  const site = method.site(bci);
  store32(link + PoolLink.Resolved, load32(site + Site.Resolved));
  store32(link + PoolLink.Initializer, lasting ? 0 : load32(site + Site.Initializer));
  u8[link + PoolLink.Opcode] = opcode;
  u8[link + PoolLink.LinkedOpcode] = linkedOpcode;
}

/** Fills the site from the table and returns its linked opcode, or returns 0. */
export function copySharedLink(method: JavaMethod, bci: number): number {
  const opcode: Opcode = method.code.bytes[bci];
  if (!sharesLinks(opcode)) return 0;
  const link = linkOf(method, bci);
  if (u8[link + PoolLink.Opcode] !== opcode || load32(link + PoolLink.Initializer) !== 0) return 0;
  store32(method.site(bci) + Site.Resolved, load32(link + PoolLink.Resolved));
  return u8[link + PoolLink.LinkedOpcode];
}
