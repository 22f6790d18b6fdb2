// Links a class (JVMS 5.4), and decides which classes are checked. No bytecode of a class is run or compiled before it
// is linked, so the tiers may rely on all that the verifier proves.
import { loadPart } from '../../host/parts.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import { FormatCheck } from '../classfile/format/check-format.ts';
import { type Routine, keepLoaded } from '../runtime/exceptions.ts';
import { classOf } from '../runtime/objects.ts';
import { vm } from '../runtime/vm.ts';
import { timed } from '../verifier/timing.ts';
import type * as Verdicts from '../verifier/verdict-cache.ts';
import { stillHold, verifyClass } from '../verifier/verify-class.ts';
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

/** Opening the cache takes as long as checking this much. */
const BYTES_BEFORE_CACHE = 20_000;
let checkedBytes = 0;
let verdicts: Verdicts.VerdictCache | undefined;

function openVerdicts(): void {
  const { usesSnapshot, buildId, properties, javaHome } = vm.options;
  const program = [javaHome, properties.get('java.class.path'), properties.get('sun.java.command')?.split(' ')[0]];
  if (usesSnapshot) verdicts = new (loadPart<typeof Verdicts>('verdicts').VerdictCache)(buildId, program.join());
}

export function saveVerdicts(): void {
  verdicts?.save();
}

/** `source` names the file. `checkName` is called once the class's name can be read, and may throw too. */
export function checkFormat(file: ClassFile, loader: Loader, source: string, checkName?: () => void): void {
  if (!needsChecking(file, loader)) return checkName?.();
  timed(() => checkUnlessKnown(file, loader, source, checkName));
}

function checkUnlessKnown(file: ClassFile, loader: Loader, source: string, checkName?: () => void): void {
  if (checkedBytes < BYTES_BEFORE_CACHE && (checkedBytes += file.bytes.length) >= BYTES_BEFORE_CACHE) openVerdicts();
  // As on HotSpot, classes on the class path may have names that the specification forbids.
  const isOnClassPath = isLoaderOfKind(loader, 'jdk/internal/loader/ClassLoaders$AppClassLoader');
  const takesAnyName = isOnClassPath && vm.options.verification !== 'all';
  if (verdicts?.isWellFormed(file, takesAnyName)) return checkName?.();
  const check = new FormatCheck(file, source, takesAnyName);
  check.checkIdentity();
  checkName?.();
  check.checkContents();
  verdicts?.noteWellFormed(file, takesAnyName);
}

function* verify(type: JavaClass): Routine<void> {
  // A hidden class's name is not the same in every run.
  const cache = type.isHidden ? undefined : verdicts;
  const known = cache && timed(() => cache.obligationsOf(type));
  if (known !== undefined && (known.length === 0 || (yield* stillHold(type, known)))) return;
  const obligations = yield* verifyClass(type);
  if (obligations !== undefined) cache?.noteVerified(type, obligations);
}

/** A failure is not kept, so the next attempt throws anew. Two threads may both verify a class, to the same end. */
export function* link(type: JavaClass): Routine<void> {
  if (type.isLinked) return;
  keepLoaded(type);
  if (type.superclass?.isLinked === false) yield* link(type.superclass);
  for (const supertype of type.interfaces) if (!supertype.isLinked) yield* link(supertype);
  if (needsChecking(type.file!, type.loader)) yield* verify(type);
  constrainOverrides(type);
  type.write(ClassInfo.IsLinked, 1);
}
