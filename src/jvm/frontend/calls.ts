// The invoke instructions: finds the method that a call runs if it can, and then uses an intrinsic, inlines or calls.
//
// Where the loaded classes offer one implementation, the call needs no test. A watch stands before it, which costs one
// no-op until a class that breaks the assumption is defined, and deoptimizes from then on.
import { RARELY } from '../../compiler/ir/builder.ts';
import type { Node } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Access, Condition, Memory, Type } from '../../compiler/ir/types.ts';
import { load32 } from '../../host/region.ts';
import { poolIndex } from '../classfile/instructions.ts';

import { Opcode } from '../classfile/opcodes.ts';
import { methodOfCallee, methodRecord } from '../linking/callees.ts';
import { dispatchingCallee } from '../linking/dispatch-tables.ts';
import {
  type DynamicCall,
  directCalleeField,
  dispatchingCalleeField,
  peekDynamicCall,
  peekPolymorphicCall,
} from '../linking/dynamic-linking.ts';
import { chunkMapOffset, selectorOf } from '../linking/interface-tables.ts';
import type { JavaClass } from '../linking/java-class.ts';
import type { JavaMethod } from '../linking/members.ts';

import { hasHandleStub, isHandleIntrinsic, isPolymorphic } from '../linking/polymorphic-methods.ts';
import { ClassRecord, Site } from '../linking/records.ts';
import { peekMemberClass, peekMethod } from '../linking/resolution.ts';
import { namedField } from '../runtime/fields.ts';
import { JavaAlias, TYPE_OF_KIND } from './accesses.ts';
import type { Activation } from './activation.ts';
import { checkNotNull } from './checks.ts';
import { emitCall } from './exits.ts';
import { onlyImplementation, trySelect } from './hierarchy.ts';
import { searchFor } from './named-groups.ts';
import { Speculation } from './speculation.ts';
import { shouldInline } from './inlining.ts';
import { tryIntrinsic } from './intrinsics/index.ts';
import { Merge } from './merge.ts';
import { NO_PROFILE, type TypeProfile, soleClass, typeProfileAt } from './profiles.ts';
import { isEnabled } from './disabled.ts';
import { speculateOnClass, speculateOnSubtype } from './type-tests.ts';

/** At a call that sees many classes, one with this share of them is still worth a test of its own. */
const WORTH_A_TEST = 0.3;
/** Twice what the inlining heuristics aim at. A larger graph calls an interface's dispatcher. */
const MOST_NODES_FOR_SEARCH = 5000;

const formField = namedField('java/lang/invoke/MethodHandle', 'form');
const entryField = namedField('java/lang/invoke/LambdaForm', 'vmentry');

/** The instruction is linked. Returns the result, if there is one. */
export function invoke(a: Activation, opcode: Opcode): Node | null {
  const from = a.method.owner;
  if (opcode === Opcode.invokedynamic) return callLinked(a, peekDynamicCall(a.method, a.bci)!, false);
  const index = poolIndex(a.code, a.bci);
  const resolved = peekMethod(from, index)!;
  if (isPolymorphic(resolved) && !isHandleIntrinsic(resolved))
    return callLinked(a, peekPolymorphicCall(from, index)!, true);

  const operands = a.popSlots(resolved.argumentSlots);
  if (opcode !== Opcode.invokestatic) checkNotNull(a, operands[0]);
  if (hasHandleStub(resolved)) return callThroughHandle(a, resolved, operands);
  if (opcode === Opcode.invokestatic || resolved.isStaticallyBound) return callExactly(a, resolved, operands);
  if (opcode === Opcode.invokespecial) return callExactly(a, methodOfCallee(load32(a.site + Site.Resolved)), operands);
  return callVirtual(a, resolved, peekMemberClass(from, index)!, operands, typeProfileAt(a.site));
}

function callLinked(a: Activation, { target, appendix }: DynamicCall, hasReceiver: boolean): Node | null {
  const operands = a.popSlots(target.argumentSlots - (appendix === undefined ? 0 : 1));
  if (hasReceiver) checkNotNull(a, operands[0]);
  if (appendix !== undefined) operands.push(a.knowledge.constantInCell(appendix.cell));
  return callExactly(a, target, operands);
}

/** `invokeBasic` and the `linkTo` family name their target in an argument, which is often a constant. */
function callThroughHandle(a: Activation, intrinsic: JavaMethod, operands: Node[]): Node | null {
  const isBasic = intrinsic.name === 'invokeBasic';
  const constant = a.knowledge.objectOf(operands[isBasic ? 0 : operands.length - 1]);
  const member = isBasic && constant !== 0 ? entryField.getRef(formField.getRef(constant)) : constant;
  const dispatches = intrinsic.name === 'linkToVirtual' || intrinsic.name === 'linkToInterface';
  const callee = member === 0 ? 0 : (dispatches ? dispatchingCalleeField : directCalleeField).getInt(member);
  const target = callee === 0 ? undefined : methodOfCallee(callee);
  if (target === undefined || isPolymorphic(target) || !returnsAlike(target, intrinsic)) {
    return callRecord(a, intrinsic, a.builder.int(methodRecord(intrinsic)), operands);
  }
  if (!isBasic) operands.pop();
  if (!target.isStatic) checkNotNull(a, operands[0]);
  if (callee === target.record) return callExactly(a, target, operands);
  return callVirtual(a, target, target.owner, operands, NO_PROFILE);
}

function returnsAlike(method: JavaMethod, other: JavaMethod): boolean {
  return TYPE_OF_KIND[method.signature.resultKind] === TYPE_OF_KIND[other.signature.resultKind];
}

function callExactly(a: Activation, method: JavaMethod, operands: Node[], share = 1): Node | null {
  const result = tryIntrinsic(a, method, operands);
  if (result !== undefined) {
    a.builder.graph.trace?.decide(String(method), 'it is an intrinsic');
    return result;
  }
  if (shouldInline(a, method, share)) return a.translation.inline(a, method, operands, share);
  return callRecord(a, method, a.builder.int(methodRecord(method)), operands);
}

function callRecord(a: Activation, method: JavaMethod, callee: Node, operands: Node[]): Node | null {
  const type = TYPE_OF_KIND[method.signature.resultKind];
  const result = emitCall(a, callee, operands, type);
  if (type === Type.Ref) a.knowledge.declare(result, method);
  return type === Type.Void ? null : result;
}

/** The profile rules most interfaces out, which saves searching their many subtypes. */
function sharedImplementation(
  bound: JavaClass,
  resolved: JavaMethod,
  { classes }: TypeProfile,
): JavaMethod | undefined {
  return searchFor(() => {
    const seen = new Set(classes.map(({ type }) => trySelect(type, resolved)));
    return seen.size === 1 ? onlyImplementation(bound, resolved) : undefined;
  });
}

/** Calls `only`, which every loaded subclass of `bound` selects. */
function callAssuming(
  a: Activation,
  bound: JavaClass,
  resolved: JavaMethod,
  only: JavaMethod,
  operands: Node[],
): Node | null {
  a.builder.safepoint(Op.Watch, Type.Void, [operands[0]], a.state()).tag = Speculation.NoOverride;
  a.translation.assume(bound, resolved, only);
  return callExactly(a, only, operands);
}

function callVirtual(
  a: Activation,
  resolved: JavaMethod,
  named: JavaClass,
  operands: Node[],
  profile: TypeProfile,
): Node | null {
  const { builder, knowledge } = a;
  const receiver = operands[0];
  const exact = knowledge.exactClass(receiver);
  const certain = exact && trySelect(exact, resolved);
  if (certain !== undefined) return callExactly(a, certain, operands);

  // A profile is shared by all callers of the method, and may name classes that cannot occur here.
  const declared = knowledge.declaredClass(receiver);
  const bound = declared?.isSubtypeOf(named) ? declared : named;
  const mayAssume = exact === undefined && isEnabled('class-hierarchy');
  const only = mayAssume && !bound.isInterface ? onlyImplementation(bound, resolved) : undefined;
  if (only !== undefined) return callAssuming(a, bound, resolved, only, operands);
  const seen = soleClass(profile);
  const trustsProfile = exact === undefined && a.mayTrustProfile(Speculation.ProfiledClass);
  const likely = trustsProfile && seen?.isSubtypeOf(bound) ? trySelect(seen, resolved) : undefined;
  if (likely !== undefined) {
    speculateOnClass(a, receiver, seen!);
    return callExactly(a, likely, operands);
  }
  // A value of an interface type may be any object, so it needs a test. Only an override is then left to assume away.
  const shared =
    mayAssume && trustsProfile && bound.isInterface ? sharedImplementation(bound, resolved, profile) : undefined;
  if (shared !== undefined && !shared.owner.isInterface && shared.owner.isSubtypeOf(bound)) {
    speculateOnSubtype(a, receiver, shared.owner);
    return callAssuming(a, shared.owner, resolved, shared, operands);
  }

  const isComplete =
    trustsProfile && profile.isComplete && profile.classes.every(({ type }) => type.isSubtypeOf(bound));
  const merge = new Merge(builder);
  let remaining = 1;
  let untested = profile.classes.length;
  for (const seenClass of profile.classes) {
    if (!isComplete && seenClass.share < WORTH_A_TEST) continue;
    const { type, share } = seenClass;
    const method = type.isSubtypeOf(bound) ? trySelect(type, resolved) : undefined;
    if (method === undefined || !builder.isInBlock) continue;
    if (!isComplete && !shouldInline(a, method, share)) continue;
    if (isComplete && --untested === 0) {
      merge.otherwise(() => {
        speculateOnClass(a, receiver, type);
        return callExactly(a, method, operands, share);
      });
    } else {
      const probability = Math.min(share / remaining, 1 - RARELY);
      const call = (): Node | null => callExactly(a, method, operands, share);
      merge.when(Condition.Equal, knowledge.shapeOf(receiver), builder.int(type.record), probability, call);
      remaining = Math.max(remaining - share, RARELY);
    }
  }
  if (builder.isInBlock) builder.graph.trace?.decide(String(resolved), 'the receiver may be of many classes');
  merge.otherwise(() => callRecord(a, resolved, findCallee(a, resolved, receiver), operands));
  return merge.finish();
}

/** The callee record in the receiver's vtable or interface table. */
function findCallee(a: Activation, resolved: JavaMethod, receiver: Node): Node {
  const { builder } = a;
  const word = (base: Node, offset: number): Node =>
    builder.load(new Access(Memory.I32, offset, JavaAlias.Dispatch), base);
  const dispatcher = (): Node => builder.int(dispatchingCallee(resolved));
  // The search takes six blocks. The dispatcher does the same in one place, for one more jump.
  if (resolved.owner.isInterface && builder.graph.nodeCount > MOST_NODES_FOR_SEARCH) return dispatcher();
  const shape = a.knowledge.shapeOf(receiver);
  if (!resolved.owner.isInterface) return word(shape, resolved.vtableOffset);
  const selector = selectorOf(resolved);
  const merge = new Merge(builder);
  const size = word(shape, ClassRecord.InterfaceTableSize);
  merge.when(Condition.BelowOrEqual, size, builder.int(selector), RARELY, dispatcher);
  if (builder.isInBlock) {
    const table = word(shape, ClassRecord.InterfaceTable);
    const isOwned = builder.load(new Access(Memory.U8, chunkMapOffset(selector), JavaAlias.Dispatch), table);
    merge.when(Condition.Equal, isOwned, builder.int(0), RARELY, dispatcher);
    merge.otherwise(() => word(table, selector));
  }
  return merge.finish()!;
}
