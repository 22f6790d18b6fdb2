// AccessController: the protection domains on the stack.
import { load32 } from '../../../host/region.ts';
import { bootClass } from '../../linking/class-loading.ts';
import type { JavaClass } from '../../linking/java-class.ts';
import { classOfMirror } from '../../linking/mirrors.ts';
import { namedField, setFields } from '../../runtime/fields.ts';
import { newInstance, newReferenceArray } from '../../runtime/objects.ts';
import { walkFrames } from '../../runtime/stack-walk.ts';
import { vm } from '../../runtime/vm.ts';
import { slotOffset } from '../../templates/frame-layout.ts';
import type { NativeTable } from '../native.ts';

const inheritedContextField = namedField('java/lang/Thread', 'inheritedAccessControlContext');

/** The locals of `executePrivileged`. */
const enum PrivilegedLocal {
  Context = 1,
  Caller = 2,
}

/** The domains down to the caller of the nearest `doPrivileged`, and the context that it named. */
function stackContext(): number {
  const domains = new Set<number>();
  const addDomainOf = ({ protectionDomain }: JavaClass): unknown =>
    protectionDomain && domains.add(protectionDomain.ref);
  let isPrivileged = false;
  let privilegedContext = 0;
  walkFrames(vm.thread, (frame) => {
    if (isPrivileged) return;
    for (const { method } of frame.code.scopes(frame)) {
      addDomainOf(method.owner);
      isPrivileged = method.showsItsLocals;
    }
    if (!isPrivileged) return;
    privilegedContext = load32(frame.sp + slotOffset(PrivilegedLocal.Context));
    const caller = load32(frame.sp + slotOffset(PrivilegedLocal.Caller));
    if (caller !== 0) addDomainOf(classOfMirror(caller));
  });
  if (domains.size === 0 && !isPrivileged) return 0;
  const type = bootClass('java/security/AccessControlContext');
  const context = newInstance(type);
  const array = domains.size === 0 ? 0 : newReferenceArray('java/security/ProtectionDomain', [...domains]);
  setFields(context, type, { context: array, privilegedContext, isPrivileged, isAuthorized: true });
  return context;
}

export const securityNatives: NativeTable = {
  'java/security/AccessController': {
    getStackAccessControlContext: stackContext,
    getInheritedAccessControlContext: () => inheritedContextField.getRef(vm.thread.object.ref),
    getProtectionDomain: (mirror: number) => classOfMirror(mirror).protectionDomain?.ref ?? 0,
  },
};
