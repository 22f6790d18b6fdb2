// Which combinations of access flags are legal (JVMS 4.1, 4.5, 4.6). Old versions get the leeway that HotSpot gives.
import { Acc } from '../access-flags.ts';
import { Version } from '../class-file.ts';

const VISIBILITY = Acc.Public | Acc.Private | Acc.Protected;

function hasAll(flags: number, wanted: number): boolean {
  return (flags & wanted) === wanted;
}

function hasOneVisibility(flags: number): boolean {
  const visibility = flags & VISIBILITY;
  return (visibility & (visibility - 1)) === 0;
}

export function areClassFlagsLegal(flags: number, version: number): boolean {
  const isModern = version >= Version.Java5;
  if ((flags & Acc.Module) !== 0 && version >= Version.Java9) return false;
  if ((flags & Acc.Interface) === 0)
    return !hasAll(flags, Acc.Abstract | Acc.Final) && !(isModern && (flags & Acc.Annotation) !== 0);
  const isAbstract = (flags & Acc.Abstract) !== 0 || version < Version.Java6;
  return isAbstract && (flags & (Acc.Final | (isModern ? Acc.Super | Acc.Enum : 0))) === 0;
}

export function areFieldFlagsLegal(flags: number, inInterface: boolean, version: number): boolean {
  if (!hasOneVisibility(flags) || hasAll(flags, Acc.Final | Acc.Volatile)) return false;
  const forbidden = Acc.Transient | (version >= Version.Java5 ? Acc.Enum : 0);
  return !inInterface || (hasAll(flags, Acc.Public | Acc.Static | Acc.Final) && (flags & forbidden) === 0);
}

function areInterfaceMethodFlagsLegal(flags: number, version: number): boolean {
  if ((flags & (Acc.Final | Acc.Native)) !== 0) return false;
  if (version < Version.Java8 && (!hasAll(flags, Acc.Public | Acc.Abstract) || (flags & Acc.Static) !== 0))
    return false;
  if (version < Version.Java5) return true;
  const visibility = flags & VISIBILITY;
  return (visibility === Acc.Public || visibility === Acc.Private) && (flags & Acc.Synchronized) === 0;
}

export function areMethodFlagsLegal(flags: number, inInterface: boolean, version: number): boolean {
  if (inInterface ? !areInterfaceMethodFlagsLegal(flags, version) : !hasOneVisibility(flags)) return false;
  if ((flags & Acc.Abstract) === 0 || (inInterface && version < Version.Java5)) return true;
  let forbidden = Acc.Final | Acc.Native | Acc.Private | Acc.Static;
  if (version >= Version.Java5) forbidden |= Acc.Synchronized | (version < Version.Java17 ? Acc.Strict : 0);
  return (flags & forbidden) === 0;
}

export function areConstructorFlagsLegal(flags: number, version: number): boolean {
  const forbidden = Acc.Static | Acc.Final | Acc.Synchronized | Acc.Native | Acc.Abstract;
  return hasOneVisibility(flags) && (flags & (forbidden | (version >= Version.Java5 ? Acc.Bridge : 0))) === 0;
}
