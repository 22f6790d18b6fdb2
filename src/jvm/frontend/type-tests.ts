// `checkcast`, `instanceof` and the check of a store into an array, by the subtype tests that `ClassRecord` describes.
import type { Node } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Access, Alias, Condition, Memory } from '../../compiler/ir/types.ts';
import { load32 } from '../../host/region.ts';
import { type JavaClass, classOfRecord } from '../linking/java-class.ts';
import { ClassRecord } from '../linking/records.ts';
import { Request } from '../runtime/requests.ts';
import { ELEMENTS, ELEMENT_KINDS, fixedWord } from './accesses.ts';
import type { Activation } from './activation.ts';
import { type Test, check } from './checks.ts';
import { Speculation } from './speculation.ts';
import { hasNoSubtypes } from './knowledge.ts';
import { Merge } from './merge.ts';
import { type TypeProfile, soleClass } from './profiles.ts';

const NULL_PROBABILITY = 0.2;
const REFERENCE_ELEMENTS = ELEMENTS[ELEMENT_KINDS.indexOf('L')].alias;

function knownTest(a: Activation, outcome: boolean): Test {
  return { condition: Condition.Equal, left: a.builder.int(1), right: a.builder.int(Number(outcome)) };
}

/** The byte is read even if it lies beyond the record's own bits. That is harmless, and saves a branch. */
function secondaryTest(a: Activation, shape: Node, distance: Node, mask: Node): Test {
  const { builder } = a;
  const zero = builder.int(0);
  const byte =
    distance.op === Op.Const
      ? builder.load(new Access(Memory.U8, -distance.imm, Alias.Immutable), shape)
      : builder.load(new Access(Memory.U8, 0, Alias.Immutable), builder.binary(Op.Sub, shape, distance));
  const length = builder.load(fixedWord(ClassRecord.SecondaryLength), shape);
  const bit = builder.select(Condition.Below, length, distance, zero, builder.binary(Op.And, byte, mask));
  return { condition: Condition.NotEqual, left: bit, right: zero };
}

/** Whether the class whose record is `shape` is a subtype of `type`. */
function subtypeTest(a: Activation, shape: Node, type: JavaClass): Test {
  const { builder } = a;
  if (shape.op === Op.Const) return knownTest(a, classOfRecord(shape.imm).isSubtypeOf(type));
  const right = builder.int(type.record);
  if (hasNoSubtypes(type)) return { condition: Condition.Equal, left: shape, right };
  const word = (offset: number): Node => builder.int(load32(type.record + offset));
  const displayOffset = word(ClassRecord.DisplayOffset).imm;
  if (displayOffset !== 0)
    return { condition: Condition.Equal, left: builder.load(fixedWord(displayOffset), shape), right };
  return secondaryTest(a, shape, word(ClassRecord.SecondaryDistance), word(ClassRecord.SecondaryMask));
}

function isKnownInstance(a: Activation, object: Node, type: JavaClass): boolean {
  if (type.superclass === undefined && !type.isPrimitive && !type.isInterface) return true;
  return (a.knowledge.exactClass(object) ?? a.knowledge.declaredClass(object))?.isSubtypeOf(type) ?? false;
}

/** Guards that an object that is not null has the one class that the profile saw. */
export function speculateOnClass(a: Activation, object: Node, type: JavaClass): void {
  a.guard(Speculation.ProfiledClass, Condition.Equal, a.knowledge.shapeOf(object), a.builder.int(type.record));
}

/** Guards that an object that is not null is an instance of `type`. */
export function speculateOnSubtype(a: Activation, object: Node, type: JavaClass): void {
  const { condition, left, right } = subtypeTest(a, a.knowledge.shapeOf(object), type);
  a.guard(Speculation.ProfiledClass, condition, left, right);
}

/** The profile is used where it saves an interface test, or where no other class could pass as yet. */
function instanceTest(a: Activation, object: Node, type: JavaClass, profile: TypeProfile): Test {
  if (isKnownInstance(a, object, type)) return knownTest(a, true);
  const seen = soleClass(profile);
  const isWorthIt = seen !== undefined && (type.isInterface || (seen === type && type.directSubtypes.length === 0));
  const shape = a.knowledge.shapeOf(object);
  if (!isWorthIt || shape.op === Op.Const || hasNoSubtypes(type) || !a.mayTrustProfile(Speculation.ProfiledClass)) {
    return subtypeTest(a, shape, type);
  }
  speculateOnClass(a, object, seen);
  return knownTest(a, seen.isSubtypeOf(type));
}

/** Builds `ifObject` for an object that is not null. For null the result is `ifNull`. */
function unlessNull(
  a: Activation,
  object: Node,
  mayBeNull: boolean,
  ifNull: Node | null,
  ifObject: () => Node | null,
): Node | null {
  const { builder } = a;
  const known = builder.decide(Condition.Equal, object, builder.graph.null);
  if (known !== undefined) return known ? ifNull : ifObject();
  if (!mayBeNull && a.mayTrustProfile(Speculation.NotNull)) {
    a.guard(Speculation.NotNull, Condition.NotEqual, object, builder.graph.null);
    return ifObject();
  }
  const merge = new Merge(builder);
  merge.when(Condition.NotEqual, object, builder.graph.null, 1 - NULL_PROBABILITY, ifObject);
  merge.otherwise(() => ifNull);
  return merge.finish();
}

export function instanceOf(a: Activation, object: Node, type: JavaClass, profile: TypeProfile): Node {
  return unlessNull(a, object, profile.sawNull, a.builder.int(0), () => {
    const { condition, left, right } = instanceTest(a, object, type, profile);
    return a.builder.compare(condition, left, right);
  })!;
}

export function checkCast(a: Activation, object: Node, type: JavaClass, profile: TypeProfile): void {
  if (isKnownInstance(a, object, type)) return;
  unlessNull(a, object, profile.sawNull, null, () => {
    const test = instanceTest(a, object, type, profile);
    check(a, Speculation.CastSucceeds, test, Request.ThrowCast, [
      a.knowledge.shapeOf(object),
      a.builder.int(type.record),
    ]);
    return null;
  });
}

export function checkArrayStore(a: Activation, array: Node, value: Node): void {
  const { builder, knowledge } = a;
  if (value.op === Op.Load && value.inputs[0] === array && value.access!.alias === REFERENCE_ELEMENTS) return;
  if (builder.decide(Condition.Equal, value, builder.graph.null)) return;
  // Most arrays have exactly the type that they were declared with.
  const declared = knowledge.declaredClass(array);
  const canGuess = declared?.component !== undefined && knowledge.exactClass(array) === undefined;
  if (canGuess && a.mayTrustProfile(Speculation.ProfiledClass)) speculateOnClass(a, array, declared);
  const known = knowledge.exactClass(array)?.component;
  if (known !== undefined && isKnownInstance(a, value, known)) return;
  unlessNull(a, value, true, null, () => {
    const shape = knowledge.shapeOf(value);
    const demand = (test: Test): null => {
      check(a, Speculation.StoreSucceeds, test, Request.ThrowArrayStore, [shape]);
      return null;
    };
    if (known !== undefined) return demand(subtypeTest(a, shape, known));

    // A secondary type's display offset is 0, where no record names a class, and a primary type's mask is 0.
    const component = builder.load(fixedWord(ClassRecord.Component), knowledge.shapeOf(array));
    const word = (offset: number): Node => builder.load(fixedWord(offset), component);
    const displayed = builder.load(fixedWord(0), shape, word(ClassRecord.DisplayOffset));
    const merge = new Merge(builder);
    merge.when(Condition.NotEqual, displayed, component, 0.05, () =>
      demand(secondaryTest(a, shape, word(ClassRecord.SecondaryDistance), word(ClassRecord.SecondaryMask))),
    );
    merge.otherwise(() => null);
    return merge.finish();
  });
}
