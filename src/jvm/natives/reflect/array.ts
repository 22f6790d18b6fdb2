// java.lang.reflect.Array.
import { type Kind, PRIMITIVE_NAMES } from '../../classfile/descriptors.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { arrayClassOf } from '../../linking/define-class.ts';
import type { JavaClass } from '../../linking/java-class.ts';
import { classOfMirror } from '../../linking/mirrors.ts';
import { box, unbox, widen } from '../../runtime/boxing.ts';
import { allocateNestedArrays, arrayLength, classOf, elementAddress, nonNull, wordsOf } from '../../runtime/objects.ts';
import { type JavaValue, readValue, writeValue } from '../../runtime/values.ts';
import type { Native, NativeTable } from '../native.ts';

function componentOf(array: number): JavaClass {
  const { component } = classOf(nonNull(array));
  if (component === undefined) throw new JavaError('IllegalArgumentException', 'Argument is not an array');
  return component;
}

function primitiveKindOf(array: number): Kind {
  const { kind } = componentOf(array);
  if (kind === 'L') throw new JavaError('IllegalArgumentException', 'Argument is not an array of primitive type');
  return kind;
}

function checkedElement(array: number, index: number): number {
  if (index < 0 || index >= arrayLength(array)) throw new JavaError('ArrayIndexOutOfBoundsException');
  return elementAddress(array, index);
}

function converted(value: JavaValue | undefined): JavaValue {
  if (value === undefined) throw new JavaError('IllegalArgumentException', 'argument type mismatch');
  return value;
}

function newArrays(component: number, lengths: readonly number[]): number {
  let type = classOfMirror(nonNull(component));
  if (type.kind === 'V' || lengths.length === 0) throw new JavaError('IllegalArgumentException');
  for (let i = 0; i < lengths.length; i++) type = arrayClassOf(type);
  return allocateNestedArrays(type, lengths);
}

const members: Record<string, Native> = {
  getLength: (array: number) => componentOf(array) && arrayLength(array),
  newArray: (component: number, length: number) => newArrays(component, [length]),
  multiNewArray: (component: number, lengths: number) =>
    newArrays(
      component,
      Array.from(wordsOf(nonNull(lengths)), (length) => length | 0),
    ),
  get(array: number, index: number) {
    const { kind } = componentOf(array);
    return box(kind, readValue(checkedElement(array, index), kind));
  },
  set(array: number, index: number, value: number) {
    const component = componentOf(array);
    const address = checkedElement(array, index);
    if (!component.isPrimitive && value !== 0 && !classOf(value).isSubtypeOf(component)) {
      throw new JavaError('IllegalArgumentException', 'array element type mismatch');
    }
    writeValue(address, component.kind, component.isPrimitive ? converted(unbox(value, component.kind)) : value);
  },
};

for (const kind of 'ZBCSIJFD' as Iterable<Kind>) {
  const suffix = PRIMITIVE_NAMES[kind].replace(/^./, (first) => first.toUpperCase());
  members[`get${suffix}`] = (array: number, index: number) => {
    const actual = primitiveKindOf(array);
    return converted(widen(readValue(checkedElement(array, index), actual), actual, kind));
  };
  members[`set${suffix}`] = (array: number, index: number, value: JavaValue) => {
    const actual = primitiveKindOf(array);
    writeValue(checkedElement(array, index), actual, converted(widen(value, kind, actual)));
  };
}

export const arrayNatives: NativeTable = { 'java/lang/reflect/Array': members };
