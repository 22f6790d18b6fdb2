// Checks that each constant-pool entry refers to entries of the right kinds, and spells its names well (JVMS 4.4).
import { u2At } from '../byte-reader.ts';
import { Version } from '../class-file.ts';
import { ReferenceKind, Tag } from '../constant-pool.ts';
import { Ascii } from '../descriptors.ts';
import type { Inspection } from './inspection.ts';
import type { Spelling } from './spelling.ts';

function checkNameAndType(inspection: Inspection, spelling: Spelling, body: number): void {
  const name = inspection.index(body, Tag.Utf8, 'a name');
  const descriptor = inspection.index(body + 2, Tag.Utf8, 'a descriptor');
  if (spelling.firstByte(descriptor) === Ascii.OpenParenthesis) {
    spelling.checkMethod(name, descriptor);
  } else {
    spelling.checkFieldName(name);
    spelling.checkFieldDescriptor(descriptor);
  }
}

/** The second half of a reference to a member, or of a dynamic entry. */
function checkUseOfName(inspection: Inspection, spelling: Spelling, index: number, tag: Tag): void {
  const { bytes, offsets, file } = inspection;
  const body = offsets[inspection.index(offsets[index] + 2, Tag.NameAndType, 'a name and type')];
  const descriptor = u2At(bytes, body + 2);
  const wantsField = tag === Tag.Field || tag === Tag.Dynamic;
  if (wantsField === (spelling.firstByte(descriptor) === Ascii.OpenParenthesis))
    inspection.refuse(`Illegal ${wantsField ? 'field' : 'method'} signature "${file.pool.utf8(descriptor)}"`);
  const name = u2At(bytes, body);
  if (tag === Tag.Method && spelling.firstByte(name) === Ascii.LessThan && !file.pool.utf8Equals(name, '<init>'))
    inspection.refuse(`Bad method name at constant pool index ${index}`);
}

function checkMethodHandle(inspection: Inspection, index: number): void {
  const { pool } = inspection.file;
  const { kind, member } = pool.methodHandle(index);
  if (kind < ReferenceKind.GetField || kind > ReferenceKind.InvokeInterface)
    inspection.refuse(`Bad method handle kind at constant pool index ${index}`);
  const isDirect = kind === ReferenceKind.InvokeStatic || kind === ReferenceKind.InvokeSpecial;
  const mayNameInterface = isDirect && inspection.version >= Version.Java8;
  const namesInterface =
    kind === ReferenceKind.InvokeInterface || (mayNameInterface && pool.tag(member) === Tag.InterfaceMethod);
  const isField = kind < ReferenceKind.InvokeVirtual;
  const tag = isField ? Tag.Field : namesInterface ? Tag.InterfaceMethod : Tag.Method;
  inspection.index(inspection.offsets[index] + 1, tag, 'the member of a method handle');
  if (!isField && (pool.memberName(member) === '<init>') !== (kind === ReferenceKind.NewInvokeSpecial))
    inspection.refuse(`Bad method name for the method handle at constant pool index ${index}`);
}

/** Returns how many bootstrap methods the entries need. */
export function checkPool(inspection: Inspection, spelling: Spelling): number {
  const { bytes, offsets, tags, version } = inspection;
  // These come first, so that the entries that refer to them can rely on them.
  for (let index = 1; index < tags.length; index++) {
    if (tags[index] === Tag.NameAndType) checkNameAndType(inspection, spelling, offsets[index]);
  }
  let bootstrapMethods = 0;
  for (let index = 1; index < tags.length; index++) {
    const tag: Tag = tags[index];
    if (tag < Tag.Class || tag === Tag.NameAndType) continue;
    const body = offsets[index];
    if (tag >= Tag.Module) inspection.refuse(`Unknown constant tag ${tag}`);
    if (tag >= Tag.MethodHandle && version < (tag === Tag.Dynamic ? Version.Java11 : Version.Java7))
      inspection.refuse(`Class file version does not support constant tag ${tag}`);
    switch (tag) {
      case Tag.Class:
        spelling.checkClassName(inspection.index(body, Tag.Utf8, 'a class name'));
        break;
      case Tag.String:
        inspection.index(body, Tag.Utf8, 'a string');
        break;
      case Tag.MethodType:
        spelling.checkMethodDescriptor(inspection.index(body, Tag.Utf8, 'a method type'));
        break;
      case Tag.MethodHandle:
        checkMethodHandle(inspection, index);
        break;
      case Tag.Dynamic:
      case Tag.InvokeDynamic:
        bootstrapMethods = Math.max(bootstrapMethods, u2At(bytes, body) + 1);
        checkUseOfName(inspection, spelling, index, tag);
        break;
      default:
        inspection.index(body, Tag.Class, 'the class of a member');
        checkUseOfName(inspection, spelling, index, tag);
    }
  }
  return bootstrapMethods;
}
