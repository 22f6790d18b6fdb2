// The messages of the exceptions that the VM itself throws, in the words that Java programs are used to.
import { JavaError } from '../classfile/java-error.ts';
import type { JavaClass } from '../linking/java-class.ts';
import type { Loader } from '../linking/loader.ts';
import { namedField } from './fields.ts';
import { readString } from './strings.ts';

const loaderNameField = namedField('java/lang/ClassLoader', 'nameAndId');

export function describeLoader(loader: Loader): string {
  return loader.isBoot ? "'bootstrap'" : readString(loaderNameField.getRef(loader.ref));
}

function describePlace(type: JavaClass): string {
  const module = type.module === undefined ? 'unnamed module' : `module ${type.module.name}`;
  return `${module} of loader ${describeLoader(type.loader)}`;
}

export function classCastError(actual: JavaClass, wanted: JavaClass): JavaError {
  const [from, to] = [actual.binaryName, wanted.binaryName];
  const places =
    actual.loader === wanted.loader && actual.module === wanted.module
      ? `${from} and ${to} are in ${describePlace(actual)}`
      : `${from} is in ${describePlace(actual)}; ${to} is in ${describePlace(wanted)}`;
  return new JavaError('ClassCastException', `class ${from} cannot be cast to class ${to} (${places})`);
}

export function indexError(index: number, length: number): JavaError {
  return new JavaError('ArrayIndexOutOfBoundsException', `Index ${index} out of bounds for length ${length}`);
}
