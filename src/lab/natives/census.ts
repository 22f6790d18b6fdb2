// Lists the native methods in a JDK's module image, and looks each up in the VM's own tables.
import { Acc } from '../../jvm/classfile/access-flags.ts';
import { ClassFile, acceptedVersions } from '../../jvm/classfile/class-file.ts';
import { ModuleImage } from '../../jvm/classfile/module-image.ts';
import { type Jdk, newestClassVersion } from '../../jvm/jdk/releases.ts';
import { type MethodName, findInTables } from '../../jvm/natives/native.ts';
import { tables } from '../../jvm/natives/platform/on-demand.ts';
import { findResidentNative } from '../../jvm/natives/registry.ts';
import { INTRINSICS } from '../../jvm/templates/intrinsics/index.ts';

export interface NativeMethod extends MethodName {
  readonly module: string;
  readonly isBuilt: boolean;
}

/** The linker gives each call of one of these a method of its own (JVMS 2.9.3). */
function isSignaturePolymorphic({ owner }: MethodName, flags: number): boolean {
  return /^java\/lang\/invoke\/(Method|Var)Handle$/.test(owner.name) && (flags & Acc.Varargs) !== 0;
}

function nativesOf(file: ClassFile, module: string): NativeMethod[] {
  const members = Array.from({ length: file.methodCount }, (_, i) => file.fieldCount + i);
  return members
    .filter((member) => (file.memberFlags(member) & Acc.Native) !== 0)
    .map((member) => {
      const { name, descriptorIndex, flags } = file.member(member);
      const method = { owner: { name: file.name }, name, descriptor: file.pool.utf8(descriptorIndex) };
      const found = findResidentNative(method) ?? findInTables(tables, method) ?? findInTables(INTRINSICS, method);
      return { ...method, module, isBuilt: found !== undefined || isSignaturePolymorphic(method, flags) };
    });
}

/** The result is by module, and has an entry for each that is wanted. */
export function takeCensus(
  { javaHome, release }: Jdk,
  isWanted: (module: string) => boolean,
): Map<string, NativeMethod[]> {
  acceptedVersions.newest = newestClassVersion(release);
  acceptedVersions.allowsPreview = true;
  const image = new ModuleImage(`${javaHome}/lib/modules`);
  const census = new Map<string, NativeMethod[]>();
  for (const resource of image.names().sort()) {
    const [, module, path] = /^\/([^/]*\.[^/]*)\/(.*)\.class$/.exec(resource) ?? [];
    if (module === undefined || !isWanted(module)) continue;
    if (!census.has(module)) census.set(module, []);
    if (path !== 'module-info')
      census.get(module)!.push(...nativesOf(new ClassFile(image.find(resource)!, path), module));
  }
  return census;
}
