// Signature-polymorphic methods (JVMS 2.9.3). Each descriptor that one is called with gets a method of its own.
import { Acc } from '../classfile/access-flags.ts';
import type { JavaClass } from './java-class.ts';
import { JavaMethod, NO_ATTRIBUTES } from './members.ts';

const instances = new Map<string, JavaMethod>();

export function polymorphicMethod(type: JavaClass, name: string, descriptor: string): JavaMethod | undefined {
  if (type.name !== 'java/lang/invoke/MethodHandle' && type.name !== 'java/lang/invoke/VarHandle') return undefined;
  const declared = type.declaredMethod(name);
  if (!declared?.isNative || (declared.flags & Acc.Varargs) === 0) return undefined;
  let method = instances.get(name + descriptor);
  if (method === undefined) {
    const flags = (declared.flags & ~Acc.Varargs) | Acc.Synthetic;
    method = new JavaMethod(
      type,
      declared.slot,
      { flags, name, descriptorIndex: 0, attributes: NO_ATTRIBUTES },
      descriptor,
    );
    instances.set(name + descriptor, method);
  }
  return method;
}

export function isPolymorphic(method: JavaMethod): boolean {
  return method.info.attributes === NO_ATTRIBUTES;
}

/** `invokeBasic` and the `linkTo` family, which are stubs. The class library links every other polymorphic call. */
export function isHandleIntrinsic(method: JavaMethod): boolean {
  return isPolymorphic(method) && (method.name === 'invokeBasic' || method.name.startsWith('linkTo'));
}
