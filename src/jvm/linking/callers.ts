// Which frames count as the caller of a caller-sensitive method.
import { vm } from '../runtime/vm.ts';
import type { JavaClass } from './java-class.ts';
import type { JavaMethod } from './members.ts';

export function extendsBootClass(type: JavaClass | undefined, name: string): boolean {
  const ancestor = vm.bootLoader.classes.get(name);
  return ancestor !== undefined && type !== undefined && type.isSubtypeOf(ancestor);
}

/** Reflection and method handles call on someone else's behalf. */
export function isTransparent(method: JavaMethod): boolean {
  const { owner } = method;
  const isInvoke = owner.name === 'java/lang/reflect/Method' && method.name === 'invoke';
  return isInvoke || extendsBootClass(owner, 'jdk/internal/reflect/MethodAccessorImpl') || isLambdaForm(method);
}

function isLambdaForm(method: JavaMethod): boolean {
  return method.owner.name.startsWith('java/lang/invoke/') && method.hasHint('Compiled');
}
