// The Field, Method, Constructor and RecordComponent objects of a class. Each names its member by class and slot.
import type { Handle } from '../../../heap/roots.ts';
import { Acc } from '../../classfile/access-flags.ts';
import { indexListAttribute, recordComponents } from '../../classfile/attributes.ts';
import { ByteReader, u2At } from '../../classfile/byte-reader.ts';
import { Tag } from '../../classfile/constant-pool.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { bootClass, loadType, loadTypes } from '../../linking/class-loading.ts';
import { initialize } from '../../linking/initialization.ts';
import type { JavaClass } from '../../linking/java-class.ts';
import { link } from '../../linking/link-class.ts';
import type { JavaField, JavaMethod } from '../../linking/members.ts';
import { classOfMirror } from '../../linking/mirrors.ts';
import { resolveClass } from '../../linking/resolution.ts';
import { type Routine, keep } from '../../runtime/exceptions.ts';
import { setFields } from '../../runtime/fields.ts';
import { classOf, newClassArray, newInstance, newReferenceArray, nonNull } from '../../runtime/objects.ts';
import { internedString, newString } from '../../runtime/strings.ts';
import { type JavaValue, readValue } from '../../runtime/values.ts';
import { ofClass, optionalBytes } from '../lang/class.ts';
import type { Native, NativeTable } from '../native.ts';

const ANNOTATIONS = 'RuntimeVisibleAnnotations';
const TYPE_ANNOTATIONS = 'RuntimeVisibleTypeAnnotations';

function ownerAndSlot(object: number): [JavaClass, number] {
  const type = classOf(nonNull(object));
  const read = (name: string): number => readValue(object + type.declaredField(name)!.offset, 'L') as number;
  return [classOfMirror(read('clazz')), read('slot')];
}

export function reflectedField(object: number): JavaField {
  const [owner, slot] = ownerAndSlot(object);
  return owner.field(slot);
}

/** `object` is a Method or a Constructor. */
export function reflectedMethod(object: number): JavaMethod {
  const [owner, slot] = ownerAndSlot(object);
  return owner.method(slot);
}

/** `values` is asked only when nothing more can collect. */
function* newReflectObject(simpleName: string, values: () => Record<string, JavaValue>): Routine<Handle> {
  const type = bootClass(`java/lang/reflect/${simpleName}`);
  yield* initialize(type);
  const object = newInstance(type);
  setFields(object, type, values());
  return keep(object);
}

function* newReflectArray<Item>(
  simpleName: string,
  items: readonly Item[],
  make: (item: Item) => Routine<Handle>,
): Routine<number> {
  const objects: Handle[] = [];
  for (const item of items) objects.push(yield* make(item));
  return newReferenceArray(
    `java/lang/reflect/${simpleName}`,
    objects.map((object) => object.ref),
  );
}

function genericSignature(owner: JavaClass, attribute: Buffer | undefined): number {
  return attribute === undefined ? 0 : newString(owner.file!.pool.utf8(u2At(attribute, 0)));
}

function commonValues(member: JavaField | JavaMethod, flagMask: number): Record<string, JavaValue> {
  return {
    clazz: member.owner.mirror.ref,
    slot: member.slot,
    modifiers: member.flags & flagMask,
    signature: genericSignature(member.owner, member.attribute('Signature')),
    annotations: optionalBytes(member.attribute(ANNOTATIONS)),
  };
}

export function* newFieldObject(field: JavaField): Routine<Handle> {
  const type = yield* loadType(field.descriptor, field.owner.loader);
  return yield* newReflectObject('Field', () => ({
    ...commonValues(field, Acc.FieldMask),
    name: internedString(field.name),
    type: type.mirror.ref,
    trustedFinal: field.isTrustedFinal,
  }));
}

export function* newMethodObject(method: JavaMethod): Routine<Handle> {
  const { owner, signature } = method;
  const [result, ...parameters] = yield* loadTypes([signature.result, ...signature.parameters], owner.loader);
  const exceptions: JavaClass[] = [];
  for (const index of indexListAttribute(owner.file!, method.info.attributes, 'Exceptions')) {
    exceptions.push(yield* resolveClass(owner, index));
  }
  const executable = (): Record<string, JavaValue> => ({
    ...commonValues(method, Acc.MethodMask),
    parameterTypes: newClassArray(parameters),
    exceptionTypes: newClassArray(exceptions),
    parameterAnnotations: optionalBytes(method.attribute('RuntimeVisibleParameterAnnotations')),
  });
  if (method.isConstructor) return yield* newReflectObject('Constructor', executable);
  return yield* newReflectObject('Method', () => ({
    ...executable(),
    name: internedString(method.name),
    returnType: result.mirror.ref,
    annotationDefault: optionalBytes(method.attribute('AnnotationDefault')),
  }));
}

function* newRecordComponents(type: JavaClass): Routine<number> {
  if (type.file === undefined) return 0;
  return yield* newReflectArray(
    'RecordComponent',
    recordComponents(type.file),
    function* ({ name, descriptor, attributes }) {
      const componentType = yield* loadType(descriptor, type.loader);
      const method = type.declaredMethod(name, `()${descriptor}`);
      const accessor = method && (yield* newMethodObject(method));
      return yield* newReflectObject('RecordComponent', () => ({
        clazz: type.mirror.ref,
        name: internedString(name),
        type: componentType.mirror.ref,
        accessor: accessor?.ref ?? 0,
        signature: genericSignature(type, attributes.get('Signature')),
        annotations: optionalBytes(attributes.get(ANNOTATIONS)),
        typeAnnotations: optionalBytes(attributes.get(TYPE_ANNOTATIONS)),
      }));
    },
  );
}

function* newParameters(executable: Handle): Routine<number> {
  const method = reflectedMethod(executable.ref);
  const body = method.attribute('MethodParameters');
  if (body === undefined) return 0;
  const reader = new ByteReader(body);
  const parameters = Array.from({ length: reader.u1() }, (_, index) => ({
    index,
    name: reader.u2(),
    modifiers: reader.u2(),
  }));
  if (parameters.some(({ name }) => name !== 0 && method.owner.file!.pool.tag(name) !== Tag.Utf8))
    throw new JavaError('IllegalArgumentException', 'Wrong type at constant pool index');
  return yield* newReflectArray('Parameter', parameters, ({ index, name, modifiers }) =>
    newReflectObject('Parameter', () => ({
      name: name === 0 ? 0 : newString(method.owner.file!.pool.utf8(name)),
      modifiers,
      executable: executable.ref,
      index,
    })),
  );
}

function visible<Member extends JavaField | JavaMethod>(members: readonly Member[], publicOnly: boolean): Member[] {
  return members.filter((member) => member.isPublic || !publicOnly);
}

/** As on HotSpot, listing a class's members links it. */
function ofLinkedClass(list: (type: JavaClass, publicOnly: boolean) => Routine<number>): Native {
  return ofClass(function* (type, publicOnly: boolean) {
    yield* link(type);
    return yield* list(type, publicOnly);
  });
}

export const memberNatives: NativeTable = {
  'java/lang/Class': {
    getDeclaredFields0: ofLinkedClass((type, publicOnly) =>
      newReflectArray('Field', visible(type.fields, publicOnly), newFieldObject),
    ),
    getDeclaredMethods0: ofLinkedClass((type, publicOnly) =>
      newReflectArray(
        'Method',
        visible(type.methods, publicOnly).filter(({ name }) => name[0] !== '<'),
        newMethodObject,
      ),
    ),
    getDeclaredConstructors0: ofLinkedClass((type, publicOnly) =>
      newReflectArray(
        'Constructor',
        visible(type.methods, publicOnly).filter((method) => method.isConstructor),
        newMethodObject,
      ),
    ),
    getRecordComponents0: ofClass(newRecordComponents),
  },
  'java/lang/reflect/Field': {
    getTypeAnnotationBytes0: (self: number) => optionalBytes(reflectedField(self).attribute(TYPE_ANNOTATIONS)),
  },
  'java/lang/reflect/Executable': {
    getTypeAnnotationBytes0: (self: number) => optionalBytes(reflectedMethod(self).attribute(TYPE_ANNOTATIONS)),
    getParameters0: newParameters,
  },
};
