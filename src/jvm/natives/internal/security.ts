// AccessController: the protection domains on the stack.
import { bootClass } from '../../linking/class-loading.ts';
import { classOfMirror } from '../../linking/mirrors.ts';
import { namedField, setFields } from '../../runtime/fields.ts';
import { newInstance, newReferenceArray } from '../../runtime/objects.ts';
import { walkScopes } from '../../runtime/stack-walk.ts';
import { vm } from '../../runtime/vm.ts';
import type { NativeTable } from '../native.ts';

const inheritedContextField = namedField('java/lang/Thread', 'inheritedAccessControlContext');

/**
 * The domains down to the caller of the nearest `doPrivileged`. The context that such a call may name is not applied.
 */
function stackContext(): number {
  const domains = new Set<number>();
  let isPrivileged = false;
  walkScopes(vm.thread, ({ owner, name }) => {
    if (owner.protectionDomain !== undefined) domains.add(owner.protectionDomain.ref);
    if (owner.name !== 'java/security/AccessController') return isPrivileged;
    isPrivileged ||= name === 'executePrivileged';
    return false;
  });
  if (domains.size === 0 && !isPrivileged) return 0;
  const type = bootClass('java/security/AccessControlContext');
  const context = newInstance(type);
  const array = domains.size === 0 ? 0 : newReferenceArray('java/security/ProtectionDomain', [...domains]);
  setFields(context, type, { context: array, isPrivileged, isAuthorized: true });
  return context;
}

export const securityNatives: NativeTable = {
  'java/security/AccessController': {
    getStackAccessControlContext: stackContext,
    getInheritedAccessControlContext: () => inheritedContextField.getRef(vm.thread.object.ref),
    getProtectionDomain: (mirror: number) => classOfMirror(mirror).protectionDomain?.ref ?? 0,
  },
};
