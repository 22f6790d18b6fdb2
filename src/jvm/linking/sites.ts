// Links one instruction: works out the single value that its template needs, which is then kept in `Site.Resolved`.
import { Handle } from '../../heap/roots.ts';
import { Space, i64, store32, storeSlot, u8 } from '../../host/region.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { type Kind, kindOf } from '../classfile/descriptors.ts';
import { poolIndex } from '../classfile/instructions.ts';
import { JavaError } from '../classfile/java-error.ts';
import { FIRST_NEWARRAY_TYPE, NEWARRAY_KINDS, OPCODE_COUNT, Opcode } from '../classfile/opcodes.ts';
import { unbox } from '../runtime/boxing.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { writeSlot } from '../runtime/values.ts';
import { checkFinalStore } from './access.ts';
import { methodRecord } from './callees.ts';
import { arrayClassOf, primitiveClass } from './define-class.ts';
import { dispatchingCallee } from './dispatch-tables.ts';
import {
  literalCell,
  peekDynamicCall,
  peekLiteralCell,
  peekPolymorphicCall,
  resolveConstant,
  resolveDynamicCall,
  resolvePolymorphicCall,
} from './dynamic-linking.ts';
import { ClassInfo } from './host-records.ts';
import { initialize } from './initialization.ts';
import type { JavaClass } from './java-class.ts';
import type { JavaMethod } from './members.ts';
import { selectSpecial } from './method-lookup.ts';
import { isHandleIntrinsic, isPolymorphic } from './polymorphic-methods.ts';
import { Site } from './records.ts';
import {
  outcomeOf,
  peekClass,
  peekField,
  peekMemberClass,
  peekMethod,
  peekOutcome,
  resolveClass,
  resolveField,
  resolveMethod,
  wrongKindOfMethod,
} from './resolution.ts';

/** The type of the constant that `ldc`, `ldc_w` or `ldc2_w` pushes. */
export function constantKind(from: JavaClass, index: number): Kind {
  const { pool } = from.file!;
  const tag = pool.tag(index);
  if (tag === Tag.Dynamic) return kindOf(pool.memberDescriptor(index));
  return tag >= Tag.Integer && tag <= Tag.Double ? ('IFJD'[tag - Tag.Integer] as Kind) : 'L';
}

function isStaticAccess(opcode: Opcode): boolean {
  return opcode === Opcode.getstatic || opcode === Opcode.putstatic || opcode === Opcode.invokestatic;
}

export function initializesClass(opcode: Opcode): boolean {
  return isStaticAccess(opcode) || opcode === Opcode.new;
}

function needsUpcall(method: JavaMethod): boolean {
  return isPolymorphic(method) && !isHandleIntrinsic(method);
}

/** The class that must be initialized before the instruction runs, if any. Its references must be resolved. */
function classToInitialize(from: JavaClass, opcode: Opcode, index: number): JavaClass | undefined {
  if (opcode === Opcode.new) return peekClass(from, index);
  if (opcode === Opcode.invokestatic) return peekMethod(from, index)?.owner;
  return isStaticAccess(opcode) ? peekField(from, index)?.owner : undefined;
}

/** Writes a constant to the site: the bits of a number, or the root cell of a reference. */
function fillConstant(from: JavaClass, index: number, site: number): boolean {
  const { pool } = from.file!;
  const tag = pool.tag(index);
  if (tag === Tag.Integer || tag === Tag.Float) {
    storeSlot(site, pool.bits32(index));
  } else if (tag === Tag.Long || tag === Tag.Double) {
    i64[site >>> 3] = pool.bits64(index);
  } else if (tag === Tag.String) {
    storeSlot(site, literalCell(from, index));
  } else {
    const object = tag === Tag.Class ? peekClass(from, index)?.mirror : Handle.at(peekOutcome(outcomeOf(from, index)));
    if (object === undefined) return false;
    const kind = constantKind(from, index);
    if (kind === 'L') storeSlot(site, object.cell);
    else writeSlot(site, kind, unbox(object.ref, kind)!);
  }
  return true;
}

function peekCallee(from: JavaClass, opcode: Opcode, index: number): number | undefined {
  const method = peekMethod(from, index);
  if (method === undefined) return undefined;
  if (method.isStatic !== (opcode === Opcode.invokestatic)) throw wrongKindOfMethod(method);
  if (needsUpcall(method)) return peekPolymorphicCall(from, index)?.callee;
  if (opcode !== Opcode.invokespecial) return dispatchingCallee(method);
  return methodRecord(selectSpecial(from, peekMemberClass(from, index)!, method));
}

function peekFieldOffset(method: JavaMethod, opcode: Opcode, index: number): number | undefined {
  const from = method.owner;
  const field = peekField(from, index);
  if (field === undefined) return undefined;
  if (field.isStatic === isStaticAccess(opcode)) {
    if (opcode === Opcode.putfield || opcode === Opcode.putstatic) checkFinalStore(method, field);
    return field.offset;
  }
  const expected = field.isStatic ? 'non-static' : 'static';
  const name = `${peekMemberClass(from, index)!.binaryName}.${field.name}`;
  throw new JavaError('IncompatibleClassChangeError', `Expected ${expected} field ${name}`);
}

function peekOperand(method: JavaMethod, bci: number, opcode: Opcode, index: number): number | undefined {
  const from = method.owner;
  if (opcode <= Opcode.putfield) return peekFieldOffset(method, opcode, index);
  if (opcode <= Opcode.invokeinterface) return peekCallee(from, opcode, index);
  if (opcode === Opcode.invokedynamic) return peekDynamicCall(method, bci)?.callee;
  if (opcode === Opcode.newarray) {
    const kind = NEWARRAY_KINDS[method.code.bytes[bci + 1] - FIRST_NEWARRAY_TYPE] as Kind;
    return arrayClassOf(primitiveClass(kind)).record;
  }
  const type = peekClass(from, index);
  if (type === undefined) return undefined;
  if (opcode === Opcode.new && type.isAbstract) throw new JavaError('InstantiationError', type.binaryName);
  if (opcode === Opcode.new && type.name === 'java/lang/Class')
    throw new JavaError('IllegalAccessError', type.binaryName);
  return (opcode === Opcode.anewarray ? arrayClassOf(type) : type).record;
}

// prettier-ignore
export const enum SiteState {
  /** Linking needs Java code to run. */
  Unresolved,
  /** The site has its value, but the class that the instruction uses is not yet initialized. */
  AwaitingInitialization,
  Linked,
}

/** Fills the site if that needs no Java code. It throws the linkage errors that it can already tell. */
export function tryLinkSite(method: JavaMethod, bci: number): SiteState {
  const { bytes } = method.code;
  const opcode: Opcode = bytes[bci];
  const index = poolIndex(bytes, bci);
  const site = method.site(bci) + Site.Resolved;
  if (opcode <= Opcode.ldc2_w) return fillConstant(method.owner, index, site) ? SiteState.Linked : SiteState.Unresolved;
  const operand = peekOperand(method, bci, opcode, index);
  if (operand === undefined) return SiteState.Unresolved;
  store32(site, operand);
  const waits = classToInitialize(method.owner, opcode, index)?.isInitialized === false;
  return waits ? SiteState.AwaitingInitialization : SiteState.Linked;
}

/** For compilers: true when the site is filled and needs no further check. An error is left for the run to raise. */
export function isSiteLinked(method: JavaMethod, bci: number): boolean {
  if (u8[Space.Bytecode + method.position + bci] >= OPCODE_COUNT) return true;
  const { pool } = method.owner.file!;
  const { bytes } = method.code;
  const index = poolIndex(bytes, bci);
  // Interning a literal before it runs would change which object a later `intern` gives.
  if (bytes[bci] <= Opcode.ldc_w && pool.tag(index) === Tag.String && peekLiteralCell(method.owner, index) === 0)
    return false;
  try {
    return tryLinkSite(method, bci) === SiteState.Linked;
  } catch (error) {
    if (error instanceof JavaError) return false;
    throw error;
  }
}

function* resolveReferences(method: JavaMethod, bci: number, opcode: Opcode, index: number): Routine<unknown> {
  const from = method.owner;
  if (opcode <= Opcode.ldc2_w) return yield* resolveConstant(from, index);
  if (opcode <= Opcode.putfield) return yield* resolveField(from, index);
  if (opcode === Opcode.invokedynamic) return yield* resolveDynamicCall(method, bci);
  if (opcode > Opcode.invokedynamic) return yield* resolveClass(from, index);
  const resolved = yield* resolveMethod(from, index);
  return needsUpcall(resolved) ? yield* resolvePolymorphicCall(from, index, resolved) : resolved;
}

/** Fills the site. It is left `AwaitingInitialization` only while this thread is itself initializing the class. */
export function* linkSite(method: JavaMethod, bci: number): Routine<SiteState> {
  const { bytes } = method.code;
  const index = poolIndex(bytes, bci);
  yield* resolveReferences(method, bci, bytes[bci], index);
  if (tryLinkSite(method, bci) === SiteState.Linked) return SiteState.Linked;
  const type = classToInitialize(method.owner, bytes[bci], index)!;
  yield* initialize(type);
  if (type.isInitialized) return SiteState.Linked;
  store32(method.site(bci) + Site.Initializer, type.info + ClassInfo.Initializer);
  return SiteState.AwaitingInitialization;
}
