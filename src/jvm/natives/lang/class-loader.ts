// java.lang.ClassLoader: defining and finding classes.
import type { Handle } from '../../../heap/roots.ts';
import { memoryAt } from '../../../host/libc.ts';
import { copyToMetadata } from '../../../host/memory/arena.ts';
import { slashed } from '../../classfile/descriptors.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { createGroup } from '../../linking/class-group.ts';
import { bootClass, defineFromBytes, findBootClass, reportLoading } from '../../linking/class-loading.ts';
import { ClassInfo } from '../../linking/host-records.ts';
import { initialize } from '../../linking/initialization.ts';
import type { JavaClass } from '../../linking/java-class.ts';
import { link } from '../../linking/link-class.ts';
import { classOfMirror, loaderOf, setProtectionDomain } from '../../linking/mirrors.ts';
import { nestHostOf } from '../../linking/nests.ts';
import { type Routine, keepLoaded } from '../../runtime/exceptions.ts';
import { namedField, setFields } from '../../runtime/fields.ts';
import { arrayLength, bytesOf, newArray, newInstance, nonNull } from '../../runtime/objects.ts';
import { newStringArray, readOptionalString } from '../../runtime/strings.ts';
import { vm } from '../../runtime/vm.ts';
import { unloading } from '../../unloading/policy.ts';
import type { NativeTable } from '../native.ts';

const enum DefineFlag {
  Nestmate = 1,
  Hidden = 2,
  /** A hidden class that lasts as long as its loader. */
  Strong = 4,
}

const classDataField = namedField('java/lang/Class', 'classData');
const bufferAddressField = namedField('java/nio/Buffer', 'address');

/** The result reads the array when it is called, since a collection may come first. */
function contentsOf(array: Handle, offset: number, length: number): () => Uint8Array {
  if (offset < 0 || length < 0 || offset + length > arrayLength(nonNull(array.ref))) {
    throw new JavaError('ArrayIndexOutOfBoundsException');
  }
  return () => bytesOf(array.ref, offset, length);
}

function internalName(name: number): string | null {
  const text = readOptionalString(name);
  return text === null ? null : slashed(text);
}

/**
 * `source` says where the bytes are from, if the class library knows, and `flags` are `DefineFlag`s. The class stays
 * loaded until the request has been served.
 */
export function* define(
  loader: Handle,
  name: string | null,
  contents: () => Uint8Array,
  domain: Handle | undefined,
  source?: Handle,
  flags = 0,
): Routine<JavaClass> {
  const isHidden = (flags & DefineFlag.Hidden) !== 0;
  const isWeak = isHidden && (flags & DefineFlag.Strong) === 0 && !vm.isMakingSnapshot;
  const owner = unloading.withRoom(() => loaderOf(loader.ref));
  const ownGroup = isWeak ? unloading.withRoom(createGroup) : undefined;
  const group = ownGroup ?? owner.group;
  if (ownGroup !== undefined) ownGroup.pins++;
  try {
    const bytes = unloading.withRoom(() => copyToMetadata(contents(), group.metadata));
    const type = yield* defineFromBytes(bytes, name, owner, isHidden, group);
    keepLoaded(type);
    if (domain?.ref) setProtectionDomain(type, domain.ref);
    return vm.options.reportsClasses ? reportLoading(type, readOptionalString(source?.ref ?? 0) ?? 'memory') : type;
  } finally {
    if (ownGroup !== undefined) ownGroup.pins--;
  }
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
  return (yield* define(loader, internalName(name.ref), contentsOf(array, offset, length), domain, source)).mirror.ref;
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
      return (yield* define(loader, internalName(name.ref), () => new Uint8Array(contents), domain, source)).mirror.ref;
    },
    // prettier-ignore
    *defineClass0(
      loader: Handle, lookup: Handle, name: Handle, array: Handle, offset: number, length: number, domain: Handle,
      initializes: boolean, flags: number, classData: Handle,
    ) {
      const type = yield* define(loader, internalName(name.ref), contentsOf(array, offset, length), domain, undefined, flags);
      if ((flags & DefineFlag.Nestmate) !== 0) {
        const host = yield* nestHostOf(classOfMirror(lookup.ref));
        type.write(ClassInfo.NestHost, host.record);
        type.group.keepAlive(host);
      }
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
