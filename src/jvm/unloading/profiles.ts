// Takes unloaded classes out of the type profiles of the methods that stay.
import { copySlot, load32, storeSlot } from '../../host/region.ts';
import { instructionLength } from '../classfile/instructions.ts';
import { methodOfCallee } from '../linking/callees.ts';
import type { JavaMethod } from '../linking/members.ts';
import { MethodRecord, SITE_SHIFT, Site, profilesClasses, siteAt } from '../linking/records.ts';
import { vm } from '../runtime/vm.ts';

/** A count or a constant may look like a class record too, but this needs no view and no decoding. */
function mayNameAny(method: number, records: ReadonlySet<number>): boolean {
  const position = load32(method + MethodRecord.Bytecode);
  const end = siteAt(position + load32(method + MethodRecord.BytecodeLength));
  for (let word = siteAt(position) + Site.FirstClass; word < end; word += 1 << SITE_SHIFT) {
    if (load32(word) !== 0 && records.has(load32(word))) return true;
  }
  return false;
}

function clean(method: JavaMethod, records: ReadonlySet<number>): void {
  const { bytes } = method.code;
  for (let bci = 0; bci < bytes.length; bci += instructionLength(bytes, bci)) {
    if (!profilesClasses(bytes[bci])) continue;
    // A class and its count lie side by side, so they move as one slot.
    const [first, second] = [method.site(bci) + Site.FirstClass, method.site(bci) + Site.SecondClass];
    if (records.has(load32(second))) storeSlot(second, 0);
    if (!records.has(load32(first))) continue;
    copySlot(first, second);
    storeSlot(second, 0);
  }
}

/** `records` are those of the classes. Their own methods must be gone from `vm.methods`. */
export function cleanProfiles(records: ReadonlySet<number>): void {
  for (const method of vm.methods.records()) if (mayNameAny(method, records)) clean(methodOfCallee(method), records);
}
