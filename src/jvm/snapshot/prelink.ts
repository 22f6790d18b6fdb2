// Does, before the snapshot is taken, the linking and baseline compilation that each run would otherwise exit for.
// None of it runs Java code or can be told from the lazy way.
import { existsSync, readFileSync } from 'node:fs';
import { loadPointer, u8 } from '../../host/region.ts';
import { hasBranchTarget, instructionLength, isSwitch } from '../classfile/instructions.ts';
import { JavaError } from '../classfile/java-error.ts';
import { Opcode } from '../classfile/opcodes.ts';
import { methodRecord } from '../linking/callees.ts';
import { findBootClass } from '../linking/class-loading.ts';
import { linkEveryCall } from '../linking/dispatch-tables.ts';
import { initialize } from '../linking/initialization.ts';
import type { JavaClass } from '../linking/java-class.ts';
import type { JavaMethod } from '../linking/members.ts';
import { isHandleIntrinsic } from '../linking/polymorphic-methods.ts';
import { CalleeRecord, Site, profilesClasses } from '../linking/records.ts';
import { SiteState, tryLinkSite } from '../linking/sites.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { vm } from '../runtime/vm.ts';
import { templateSet } from '../templates/template-set.ts';
import { HOT_CLASSES } from './core-classes.ts';

/** The JDK's own list of the classes that programs commonly load. */
function loadListedClasses(): void {
  const list = `${vm.options.javaHome}/lib/classlist`;
  const lines = existsSync(list) ? readFileSync(list, 'latin1').split('\n') : [];
  for (const line of lines) if (/^[a-z]/.test(line)) findBootClass(line.split(' ')[0]);
}

/** Whether initializing the class runs no code but that which javac adds for `assert`. */
function hasTrivialInitializer(type: JavaClass): boolean {
  const initializer = type.declaredMethod('<clinit>');
  const ASSERTION_SETUP_LENGTH = 18;
  const setsUpAssertions = type.declaredField('$assertionsDisabled') !== undefined;
  const isTrivial =
    initializer === undefined || (setsUpAssertions && initializer.code.bytes.length <= ASSERTION_SETUP_LENGTH);
  const supertypes = type.superclass === undefined ? [] : [type.superclass, ...type.interfaces];
  return isTrivial && supertypes.every((supertype) => supertype.isInitialized || hasTrivialInitializer(supertype));
}

/** What the warm-up did says nothing about what the program will do. */
function clearProfile(method: JavaMethod, bci: number): void {
  const { bytes } = method.code;
  const opcode: Opcode = bytes[bci];
  const testsClass = profilesClasses(opcode);
  if (!testsClass && !hasBranchTarget(opcode) && !isSwitch(opcode)) return;
  u8.fill(0, method.site(bci) + (testsClass ? Site.FirstClass : 0), method.site(bci + instructionLength(bytes, bci)));
}

function linkSites(method: JavaMethod): void {
  const { bytes } = method.code;
  for (let bci = 0; bci < bytes.length; bci += instructionLength(bytes, bci)) {
    clearProfile(method, bci);
    try {
      const isLinked = templateSet().needsLinking(bytes[bci]) && tryLinkSite(method, bci) === SiteState.Linked;
      if (isLinked) vm.interpreter.quicken(method, bci, true);
    } catch (error) {
      if (!(error instanceof JavaError)) throw error;
    }
  }
}

function prepareIfNew(method: JavaMethod): void {
  if (loadPointer(methodRecord(method) + CalleeRecord.Entry) === vm.stubs.prepare) vm.tiers.prepare(method, false);
}

export function* prelink(): Routine<void> {
  loadListedClasses();
  const types = vm.classes.all().filter((type) => type.loader.isBoot && type.file !== undefined);
  for (const type of types) if (!type.isInitialized && hasTrivialInitializer(type)) yield* initialize(type);

  // A class that is not initialized yet is less likely to be used.
  const used = types.filter((type) => type.isInitialized);
  const methods = used
    .flatMap((type) => type.methods)
    .filter((method) => !method.isAbstract && method.name !== '<clinit>');
  for (const method of methods) {
    prepareIfNew(method);
    if (method.position >= 0) linkSites(method);
  }
  // Linking has made the forms of the method-handle intrinsics.
  for (const method of vm.methods.all()) if (isHandleIntrinsic(method)) prepareIfNew(method);
  for (const type of used) if (!type.isAbstract) linkEveryCall(type);
  for (const method of methods) vm.tiers.startAfresh(method, HOT_CLASSES.has(method.owner.name.split('$')[0]));
}
