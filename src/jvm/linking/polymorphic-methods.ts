// Signature-polymorphic methods (JVMS 2.9.3). Each descriptor that one is called with gets a method of its own.
import { RegionTable, loadText, storeText } from '../../host/memory/region-table.ts';
import { load32, store32 } from '../../host/region.ts';
import { Acc } from '../classfile/access-flags.ts';
import { vm } from '../runtime/vm.ts';
import { createMethodRecord, methodOfCallee } from './callees.ts';
import { VmRoot } from './host-records.ts';
import type { JavaClass } from './java-class.ts';
import { JavaMethod, NO_ATTRIBUTES, madeUpMember } from './members.ts';
import { MethodRecord } from './records.ts';

const forms = new RegionTable(VmRoot.PolymorphicMethods);

function formOf({ owner, slot, flags, name }: JavaMethod, descriptor: string): JavaMethod {
  return new JavaMethod(owner, slot, madeUpMember((flags & ~Acc.Varargs) | Acc.Synthetic, name), descriptor);
}

export function polymorphicMethod(type: JavaClass, name: string, descriptor: string): JavaMethod | undefined {
  if (type.name !== 'java/lang/invoke/MethodHandle' && type.name !== 'java/lang/invoke/VarHandle') return undefined;
  const declared = type.declaredMethod(name);
  if (!declared?.isNative || (declared.flags & Acc.Varargs) === 0) return undefined;
  const record = forms.obtain(name + descriptor, () => {
    const created = createMethodRecord(formOf(declared, descriptor));
    store32(created + MethodRecord.Descriptor, storeText(descriptor));
    return created;
  });
  return methodOfCallee(record);
}

/** Builds the view of any method from its record. */
export function methodOfRecord(record: number): JavaMethod {
  const declared = vm.classes.get(load32(record + MethodRecord.Owner)).method(load32(record + MethodRecord.Slot));
  const descriptor = load32(record + MethodRecord.Descriptor);
  if (descriptor === 0) return declared;
  const form = formOf(declared, loadText(descriptor));
  form.record = record;
  return form;
}

export function isPolymorphic(method: JavaMethod): boolean {
  return method.info.attributes === NO_ATTRIBUTES;
}

/** `invokeBasic` and the `linkTo` family, which are the VM's. The class library links every other polymorphic call. */
export function isHandleIntrinsic(method: JavaMethod): boolean {
  return isPolymorphic(method) && (method.name === 'invokeBasic' || method.name.startsWith('linkTo'));
}

/** `linkToNative` is an ordinary native instead. */
export function hasHandleStub(method: JavaMethod): boolean {
  return isHandleIntrinsic(method) && method.name !== 'linkToNative';
}
