// java.lang.ClassLoader: defining and finding classes.
import type { Handle } from '../../../heap/roots.ts';
import { copyToMetadata } from '../../../host/arena.ts';
import { memoryAt } from '../../../host/libc.ts';
import { slashed } from '../../classfile/descriptors.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { bootClass, defineFromBytes, findBootClass, reportLoading } from '../../linking/class-loading.ts';
import { ClassInfo } from '../../linking/host-records.ts';
import { initialize } from '../../linking/initialization.ts';
import type { JavaClass } from '../../linking/java-class.ts';
import { link } from '../../linking/link-class.ts';
import { classOfMirror, loaderOf, setProtectionDomain } from '../../linking/mirrors.ts';
import { nestHostOf } from '../../linking/nests.ts';
import type { Routine } from '../../runtime/exceptions.ts';
import { namedField, setFields } from '../../runtime/fields.ts';
import { arrayLength, bytesOf, newArray, newInstance, nonNull } from '../../runtime/objects.ts';
import { newStringArray, readOptionalString } from '../../runtime/strings.ts';
import { vm } from '../../runtime/vm.ts';
import type { NativeTable } from '../native.ts';

const enum DefineFlag {
  Nestmate = 1,
  Hidden = 2,
}

const classDataField = namedField('java/lang/Class', 'classData');
const bufferAddressField = namedField('java/nio/Buffer', 'address');

function copyOf(array: Handle, offset: number, length: number): Buffer {
  if (offset < 0 || length < 0 || offset + length > arrayLength(nonNull(array.ref))) {
    throw new JavaError('ArrayIndexOutOfBoundsException');
  }
  return copyToMetadata(bytesOf(array.ref, offset, length));
}

function internalName(name: number): string | null {
  const text = readOptionalString(name);
  return text === null ? null : slashed(text);
}

/** `source` says where the bytes are from, if the class library knows. */
function* define(
  loader: Handle,
  name: Handle,
  bytes: Buffer,
  domain: Handle,
  source?: Handle,
  hidden = false,
): Routine<JavaClass> {
  const type = yield* defineFromBytes(bytes, internalName(name.ref), loaderOf(loader.ref), hidden);
  if (domain.ref !== 0) setProtectionDomain(type, domain.ref);
  return vm.options.reportsClasses ? reportLoading(type, readOptionalString(source?.ref ?? 0) ?? 'memory') : type;
}

function* defineFromArray(
  loader: Handle,
  name: Handle,
  array: Handle,
  offset: number,
  length: number,
  domain: Handle,
  source?: Handle,
): Routine<number> {
  return (yield* define(loader, name, copyOf(array, offset, length), domain, source)).mirror.ref;
}

function assertionDirectives(): number {
  const type = bootClass('java/lang/AssertionStatusDirectives');
  const { assertions } = vm.options;
  const packages = assertions.filter(({ scope }) => scope.endsWith('...'));
  const classes = assertions.filter((rule) => rule.scope !== '' && !packages.includes(rule));
  const switches = (rules: typeof assertions): number => {
    const array = newArray('Z', rules.length);
    bytesOf(array).set(rules.map(({ enabled }) => Number(enabled)));
    return array;
  };
  const directives = newInstance(type);
  setFields(directives, type, {
    classes: newStringArray(classes.map(({ scope }) => scope)),
    classEnabled: switches(classes),
    packages: newStringArray(packages.map(({ scope }) => scope.slice(0, -'...'.length))),
    packageEnabled: switches(packages),
    deflt: assertions.findLast(({ scope }) => scope === '')?.enabled ?? false,
  });
  return directives;
}

export const classLoaderNatives: NativeTable = {
  'java/lang/ClassLoader': {
    defineClass1: defineFromArray,
    *defineClass2(
      loader: Handle,
      name: Handle,
      buffer: Handle,
      offset: number,
      length: number,
      domain: Handle,
      source: Handle,
    ) {
      const contents = memoryAt(Number(bufferAddressField.get(buffer.ref)) + offset, length);
      return (yield* define(loader, name, copyToMetadata(new Uint8Array(contents)), domain, source)).mirror.ref;
    },
    // prettier-ignore
    *defineClass0(
      loader: Handle, lookup: Handle, name: Handle, array: Handle, offset: number, length: number, domain: Handle,
      initializes: boolean, flags: number, classData: Handle,
    ) {
      const type = yield* define(loader, name, copyOf(array, offset, length), domain, undefined, (flags & DefineFlag.Hidden) !== 0);
      if ((flags & DefineFlag.Nestmate) !== 0) type.write(ClassInfo.NestHost, (yield* nestHostOf(classOfMirror(lookup.ref))).record);
      classDataField.set(type.mirror.ref, classData.ref);
      yield* initializes ? initialize(type) : link(type);
      return type.mirror.ref;
    },
    findBootstrapClass: (name: number) => findBootClass(internalName(name) ?? '')?.mirror.ref ?? 0,
    findLoadedClass0: (self: number, name: number) =>
      loaderOf(self).classes.get(internalName(name) ?? '')?.mirror.ref ?? 0,
    retrieveDirectives: assertionDirectives,
  },
  'jdk/internal/misc/Unsafe': {
    *defineClass0(
      _self: Handle,
      name: Handle,
      array: Handle,
      offset: number,
      length: number,
      loader: Handle,
      domain: Handle,
    ) {
      return yield* defineFromArray(loader, name, array, offset, length, domain);
    },
  },
};
