// java.lang.Class: names, supertypes, nesting and attributes. Its members are in reflect/members.ts.
import { Handle } from '../../../heap/roots.ts';
import { Acc } from '../../classfile/access-flags.ts';
import { indexListAttribute, innerClasses, ownInnerClassEntry, textAttribute } from '../../classfile/attributes.ts';
import { u2At } from '../../classfile/byte-reader.ts';
import { type Kind, PRIMITIVE_NAMES, slashed } from '../../classfile/descriptors.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { newestClassVersion } from '../../jdk/releases.ts';
import { findClass } from '../../linking/class-loading.ts';
import { primitiveClass } from '../../linking/define-class.ts';
import { ClassInfo } from '../../linking/host-records.ts';
import { initialize } from '../../linking/initialization.ts';
import type { JavaClass } from '../../linking/java-class.ts';
import { classOfMirror, loaderOf, noteModifiers } from '../../linking/mirrors.ts';
import { areNestmates, loadableClasses, nestHostOf, nestMemberIndices } from '../../linking/nests.ts';
import { resolveClass } from '../../linking/resolution.ts';
import type { Routine } from '../../runtime/exceptions.ts';
import { namedField } from '../../runtime/fields.ts';
import { newByteArray, newClassArray, newReferenceArray, nonNull, wordsOf } from '../../runtime/objects.ts';
import { internedString, newString, readString } from '../../runtime/strings.ts';
import { vm } from '../../runtime/vm.ts';
import type { NativeResult, NativeTable } from '../native.ts';

const nameField = namedField('java/lang/Class', 'name');
const MINOR_VERSION_OFFSET = 4;
const VALID_NAME = /^([^[/;]+|\[{1,255}([ZBCSIJFD]|L[^[/;]+;))$/;

/** A native of Class, written in terms of the class that the receiver stands for. */
export function ofClass<Operands extends unknown[]>(
  native: (type: JavaClass, ...operands: Operands) => NativeResult | Routine<NativeResult>,
) {
  return (mirror: number, ...operands: Operands): NativeResult | Routine<NativeResult> =>
    native(classOfMirror(mirror), ...operands);
}

export function optionalBytes(bytes: Buffer | undefined): number {
  return bytes === undefined ? 0 : newByteArray(bytes);
}

function attributeOf({ file }: JavaClass, name: string): Buffer | undefined {
  return file?.attribute(file.attributes, name);
}

function* forName(name: Handle, initializes: boolean, loader: Handle): Routine<number> {
  const text = readString(nonNull(name.ref));
  const type = VALID_NAME.test(text) ? yield* findClass(slashed(text), loaderOf(loader.ref)) : undefined;
  if (type === undefined) throw new JavaError('ClassNotFoundException', slashed(text));
  if (initializes) yield* initialize(type);
  return type.mirror.ref;
}

function* enclosingMethod(type: JavaClass): Routine<number> {
  const body = attributeOf(type, 'EnclosingMethod');
  if (body === undefined) return 0;
  const { pool } = type.file!;
  const outer = yield* resolveClass(type, u2At(body, 0));
  const method = u2At(body, 2);
  const parts = method === 0 ? [null, null] : [pool.utf8(pool.firstIndex(method)), pool.utf8(pool.secondIndex(method))];
  return newReferenceArray('java/lang/Object', [outer.mirror.ref, ...parts.map(newString)]);
}

function* declaredClasses(type: JavaClass): Routine<number> {
  const { file } = type;
  const members: JavaClass[] = [];
  for (const { inner, outer } of file === undefined ? [] : innerClasses(file)) {
    if (outer !== 0 && file!.pool.className(outer) === type.name) members.push(yield* resolveClass(type, inner));
  }
  return newClassArray(members);
}

function* nestMembers(type: JavaClass): Routine<number> {
  const host = yield* nestHostOf(type);
  const members = [host];
  for (const member of yield* loadableClasses(host, nestMemberIndices(host))) {
    if ((yield* nestHostOf(member)) === host) members.push(member);
  }
  return newClassArray(members);
}

export const classNatives: NativeTable = {
  'java/lang/Class': {
    forName0: forName,
    getPrimitiveClass(name: number) {
      const [kind] = Object.entries(PRIMITIVE_NAMES).find(([, known]) => known === readString(name))!;
      return primitiveClass(kind as Kind).mirror.ref;
    },
    /** The stub comes here only with null. */
    isAssignableFrom: (_self: number, other: number) => nonNull(other),
    initClassName: ofClass((type) => {
      const name = internedString(type.binaryName);
      nameField.set(type.mirror.ref, name);
      return name;
    }),
    getModifiers: ofClass(noteModifiers),
    getClassAccessFlagsRaw0: ofClass((type) => type.flags & Acc.ClassMask),
    getClassFileVersion0: ofClass(({ elementType: { file } }) =>
      file
        ? (u2At(file.bytes, MINOR_VERSION_OFFSET) << 16) | file.majorVersion
        : newestClassVersion(vm.options.release),
    ),
    getInterfaces0: ofClass((type) => newClassArray(type.interfaces)),
    getProtectionDomain0: ofClass((type) => type.elementType.protectionDomain?.ref ?? 0),
    getSigners: ofClass((type) => {
      const signers = Handle.at(type.read(ClassInfo.SignersCell));
      return signers ? newReferenceArray('java/lang/Object', [...wordsOf(signers.ref)]) : 0;
    }),
    setSigners: ofClass((type, signers: number) => {
      if (type.file !== undefined && signers !== 0) type.write(ClassInfo.SignersCell, type.group.newCell(signers));
    }),
    desiredAssertionStatus0: ofClass((type) => {
      const { assertions, systemAssertions } = vm.options;
      const name = type.binaryName;
      const packages = assertions.filter(({ scope }) => scope.endsWith('...') && name.startsWith(scope.slice(0, -2)));
      const nearestPackage = packages.toSorted((a, b) => a.scope.length - b.scope.length).at(-1);
      const general = type.loader.isBoot ? systemAssertions : assertions.findLast(({ scope }) => scope === '')?.enabled;
      return (assertions.findLast(({ scope }) => scope === name) ?? nearestPackage)?.enabled ?? general ?? false;
    }),

    getGenericSignature0: ofClass(({ file }) =>
      file ? newString(textAttribute(file, file.attributes, 'Signature')) : 0,
    ),
    getRawAnnotations: ofClass((type) => optionalBytes(attributeOf(type, 'RuntimeVisibleAnnotations'))),
    getRawTypeAnnotations: ofClass((type) => optionalBytes(attributeOf(type, 'RuntimeVisibleTypeAnnotations'))),
    isRecord0: ofClass((type) => attributeOf(type, 'Record') !== undefined),
    getPermittedSubclasses0: ofClass(function* (type) {
      if (attributeOf(type, 'PermittedSubclasses') === undefined) return 0;
      const indices = indexListAttribute(type.file!, type.file!.attributes, 'PermittedSubclasses');
      return newClassArray(yield* loadableClasses(type, indices));
    }),

    getEnclosingMethod0: ofClass(enclosingMethod),
    getDeclaredClasses0: ofClass(declaredClasses),
    getDeclaringClass0: ofClass(function* (type) {
      const outer = type.file && !type.isHidden && ownInnerClassEntry(type.file)?.outer;
      return outer ? (yield* resolveClass(type, outer)).mirror.ref : 0;
    }),
    getSimpleBinaryName0: ofClass(({ file }) => {
      const name = file && ownInnerClassEntry(file)?.name;
      return name ? internedString(file.pool.utf8(name)) : 0;
    }),
    getNestHost0: ofClass(function* (type) {
      return (yield* nestHostOf(type)).mirror.ref;
    }),
    getNestMembers0: ofClass(nestMembers),
  },
  'jdk/internal/reflect/Reflection': {
    getClassAccessFlags: ofClass((type) => type.flags & Acc.ClassMask),
    areNestMates: ofClass((first, second: number) => areNestmates(first, classOfMirror(second))),
  },
};
