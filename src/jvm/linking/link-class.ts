// Links a class (JVMS 5.4), and decides which classes are checked. No bytecode of a class is run or compiled before it
// is linked, so the tiers may rely on all that the verifier proves.
import type { ClassFile } from '../classfile/class-file.ts';
import { FormatCheck } from '../classfile/format/check-format.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { classOf } from '../runtime/objects.ts';
import { vm } from '../runtime/vm.ts';
import { verifyClass } from '../verifier/verify-class.ts';
import { ClassInfo } from './host-records.ts';
import type { JavaClass } from './java-class.ts';
import type { Loader } from './loader.ts';
import { constrainOverrides } from './overrides.ts';

function isLoaderOfKind(loader: Loader, className: string): boolean {
  if (loader.isBoot) return false;
  const type = classOf(loader.ref);
  return type.loader.isBoot && type.name === className;
}

/** Reflection gives each accessor that it generates a loader of this kind. An accessor is not meant to verify. */
export function holdsAccessor(loader: Loader): boolean {
  return isLoaderOfKind(loader, 'jdk/internal/reflect/DelegatingClassLoader');
}

function isInJdk(className: string, loader: Loader): boolean {
  if (loader.isBoot) return true;
  const module = loader.moduleOfPackage(className.slice(0, Math.max(0, className.lastIndexOf('/'))));
  if (module === undefined || vm.options.properties.has('jdk.module.patch.0')) return false;
  return module.location?.startsWith('jrt:/java.') || module.location?.startsWith('jrt:/jdk.') || false;
}

export function needsChecking(file: ClassFile, loader: Loader): boolean {
  const { verification } = vm.options;
  if (verification === 'none' || holdsAccessor(loader)) return false;
  return verification === 'all' || !isInJdk(file.name, loader);
}

/** Undefined for a class that needs none. `source` names the file. */
export function beginFormatCheck(file: ClassFile, loader: Loader, source: string): FormatCheck | undefined {
  if (!needsChecking(file, loader)) return undefined;
  // As on HotSpot, classes on the class path may have names that the specification forbids.
  const isBuiltIn = isLoaderOfKind(loader, 'jdk/internal/loader/ClassLoaders$AppClassLoader');
  return new FormatCheck(file, source, isBuiltIn && vm.options.verification !== 'all').checkIdentity();
}

/** A failure is not kept, so the next attempt throws anew. Two threads may both verify a class, to the same end. */
export function* link(type: JavaClass): Routine<void> {
  if (type.isLinked) return;
  if (type.superclass?.isLinked === false) yield* link(type.superclass);
  for (const supertype of type.interfaces) if (!supertype.isLinked) yield* link(supertype);
  if (needsChecking(type.file!, type.loader)) yield* verifyClass(type);
  constrainOverrides(type);
  type.write(ClassInfo.IsLinked, 1);
}
