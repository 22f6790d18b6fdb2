// Makes classes: from a class file whose supertypes are loaded (JVMS 5.3.5), for arrays, and for primitive types.
import { load32, store32 } from '../../host/region.ts';
import { Acc } from '../classfile/access-flags.ts';
import { indexListAttribute } from '../classfile/attributes.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import { type Kind, PRIMITIVE_NAMES } from '../classfile/descriptors.ts';
import { JavaError } from '../classfile/java-error.ts';
import { log } from '../runtime/log.ts';
import { vm } from '../runtime/vm.ts';
import { canAccessClass } from './access.ts';
import { createClassRecord } from './class-record.ts';
import { bootClass } from './class-loading.ts';
import { assignVtableSlots } from './dispatch-tables.ts';
import { layOutFields } from './field-layout.ts';
import { InitState, JavaClass } from './java-class.ts';
import type { Loader } from './loader.ts';
import { JavaMethod } from './members.ts';
import { createMirror } from './mirrors.ts';
import { ClassFlag, ClassRecord } from './records.ts';

const MAX_ARRAY_DIMENSIONS = 255;
const primitives = new Map<Kind, JavaClass>();

export function markInitialized(type: JavaClass): void {
  type.state = InitState.Initialized;
  store32(type.record + ClassRecord.Flags, load32(type.record + ClassRecord.Flags) | ClassFlag.Initialized);
}

function permits(supertype: JavaClass, type: JavaClass): boolean {
  const file = supertype.file!;
  if (file.attribute(file.attributes, 'PermittedSubclasses') === undefined) return true;
  const permitted = indexListAttribute(file, file.attributes, 'PermittedSubclasses');
  return supertype.loader === type.loader && permitted.some((index) => file.pool.className(index) === type.name);
}

function checkSupertypes(type: JavaClass): void {
  const { superclass, interfaces } = type;
  const refuse = (problem: string, error = 'IncompatibleClassChangeError'): never => {
    throw new JavaError(error, `class ${type.binaryName} ${problem}`);
  };
  if (superclass === undefined) return;
  if (superclass.isInterface) refuse(`has interface ${superclass.binaryName} as super class`);
  if (superclass.isFinal) refuse(`cannot inherit from final class ${superclass.binaryName}`);
  for (const supertype of [superclass, ...interfaces]) {
    const name = supertype.binaryName;
    const isClass = supertype === superclass;
    if (!isClass && !supertype.isInterface) refuse(`can not implement ${name}, because it is not an interface`);
    if (!permits(supertype, type))
      refuse(`cannot ${isClass ? 'inherit from sealed class' : 'implement sealed interface'} ${name}`);
    if (!canAccessClass(type, supertype)) {
      refuse(`cannot access its ${isClass ? 'superclass' : 'superinterface'} ${name}`, 'IllegalAccessError');
    }
  }
}

function needsFinalization(type: JavaClass): boolean {
  const finalizer = type.declaredMethod('finalize', '()V');
  if (finalizer === undefined || finalizer.isStatic) return type.superclass?.hasFinalizer ?? false;
  return !finalizer.isAbstract && (finalizer.isNative || finalizer.code.bytes.length > 1);
}

/** A hidden class gets a name of its own, and no loader can find it. */
export function defineClass(
  file: ClassFile,
  loader: Loader,
  superclass: JavaClass | undefined,
  interfaces: readonly JavaClass[],
  hiddenName?: string,
): JavaClass {
  const name =
    hiddenName === undefined ? file.name : `${hiddenName}+0x${vm.classes.length.toString(16).padStart(16, '0')}`;
  const type = new JavaClass(name, loader, file.flags, superclass, interfaces, file);
  type.isHidden = hiddenName !== undefined;
  if (!loader.isBoot) checkSupertypes(type);
  type.methods = file.methods.map((info, slot) => new JavaMethod(type, slot, info));
  type.hasFinalizer = needsFinalization(type);
  type.resolved.set(file.thisIndex, type);
  layOutFields(type);
  assignVtableSlots(type);
  createClassRecord(type, superclass, interfaces);
  superclass?.directSubtypes.push(type);
  for (const supertype of interfaces) supertype.directSubtypes.push(type);
  if (!type.isHidden) loader.classes.set(name, type);
  createMirror(type);
  log('classes', () => type.binaryName);

  return type;
}

export function primitiveClass(kind: Kind): JavaClass {
  let type = primitives.get(kind);
  if (type === undefined) {
    type = new JavaClass(
      PRIMITIVE_NAMES[kind],
      vm.bootLoader,
      Acc.Public | Acc.Final | Acc.Abstract,
      undefined,
      [],
      undefined,
    );
    type.kind = kind;
    primitives.set(kind, type);
    createClassRecord(type, undefined, []);
    markInitialized(type);
    createMirror(type);
  }
  return type;
}

/** The direct supertypes of a reference type, in the sense of JLS 4.10. The first is its parent in the display. */
function directSupertypes(type: JavaClass): JavaClass[] {
  const { superclass, interfaces, component } = type;
  if (superclass === undefined) return [];
  const ofComponent = component === undefined ? [] : directSupertypes(component);
  return ofComponent.length > 0 ? ofComponent.map(arrayClassOf) : [superclass, ...interfaces];
}

export function arrayClassOf(component: JavaClass): JavaClass {
  if (component.arrayClass !== undefined) return component.arrayClass;
  if (component.name[MAX_ARRAY_DIMENSIONS - 1] === '[') throw new JavaError('IllegalArgumentException');
  const object = bootClass('java/lang/Object');
  const interfaces = [bootClass('java/lang/Cloneable'), bootClass('java/io/Serializable')];
  const flags = (component.flags & Acc.Public) | Acc.Final | Acc.Abstract;
  const type = new JavaClass(`[${component.descriptor}`, component.loader, flags, object, interfaces, undefined);
  type.component = component;
  type.vtableLength = object.vtableLength;
  const [parent, ...others] = directSupertypes(type);
  createClassRecord(type, parent, others);
  markInitialized(type);
  createMirror(type);
  return (component.arrayClass = type);
}
