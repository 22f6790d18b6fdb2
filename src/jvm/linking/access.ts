// Access control (JVMS 5.4.4). The boot loader's classes are trusted.
import { Acc } from '../classfile/access-flags.ts';
import { dotted } from '../classfile/descriptors.ts';
import { JavaError } from '../classfile/java-error.ts';
import type { JavaClass } from './java-class.ts';
import type { ModuleOrUnnamed } from './loader.ts';
import { JavaField, type JavaMethod } from './members.ts';
import { peekNestHost } from './nests.ts';

/** Reflection's generated accessors may use anything. */
function isTrusted(from: JavaClass): boolean {
  return from.loader.isBoot || isAccessor(from.superclass);
}

/** These classes are not public, so no other code can extend them. */
function isAccessor(type: JavaClass | undefined): boolean {
  if (type === undefined || !type.loader.isBoot || (type.flags & Acc.Public) !== 0) return false;
  return type.name.startsWith('jdk/internal/reflect/');
}

/** Why a public class is out of reach, if it is. */
function moduleObstacle(from: JavaClass, type: JavaClass): string | undefined {
  const [user, owner] = [from.module, type.module];
  if (user === owner) return undefined;
  const describe = (module: ModuleOrUnnamed): string => (module ? `module ${module.name}` : 'unnamed module');
  if (user?.reads(owner) === false) return `${describe(user)} does not read ${describe(owner)}`;
  if (owner === undefined || type.elementType.isPrimitive || owner.exports(type.packageName, user)) return undefined;
  return `${describe(owner)} does not export ${dotted(type.packageName)} to ${describe(user)}`;
}

export function isClassVisible(from: JavaClass, type: JavaClass): boolean {
  return (type.flags & Acc.Public) !== 0 ? moduleObstacle(from, type) === undefined : from.sharesPackageWith(type);
}

export function canAccessClass(from: JavaClass, type: JavaClass): boolean {
  return isTrusted(from) || isClassVisible(from, type);
}

/** `named` is the class in the reference. False, too, for a private member while the nest hosts are not yet loaded. */
export function canAccessMember(from: JavaClass, named: JavaClass, member: JavaField | JavaMethod): boolean {
  const { owner } = member;
  if (member.isPublic || owner === from || isTrusted(from)) return true;
  if (member.isPrivate) return peekNestHost(from) !== undefined && peekNestHost(from) === peekNestHost(owner);
  // An array's `clone` is public.
  if (from.sharesPackageWith(owner) || (named.component !== undefined && member.name === 'clone')) return true;
  if ((member.flags & Acc.Protected) === 0 || !from.isSubtypeOf(owner)) return false;
  return member.isStatic || named.isSubtypeOf(from) || from.isSubtypeOf(named);
}

export function classAccessError(from: JavaClass, type: JavaClass): JavaError {
  const obstacle = (type.flags & Acc.Public) !== 0 && moduleObstacle(from, type);
  const message = obstacle
    ? `class ${from.binaryName} cannot access class ${type.binaryName} because ${obstacle}`
    : `failed to access class ${type.binaryName} from class ${from.binaryName}`;
  return new JavaError('IllegalAccessError', message);
}

export function memberAccessError(from: JavaClass, member: JavaField | JavaMethod): JavaError {
  const visibility = member.isPrivate ? 'private ' : (member.flags & Acc.Protected) !== 0 ? 'protected ' : '';
  const what =
    member instanceof JavaField
      ? `field ${member.owner.binaryName}.${member.name}`
      : `method '${member.sourceSignature}'`;
  return new JavaError('IllegalAccessError', `class ${from.binaryName} tried to access ${visibility}${what}`);
}

/** From this class-file version on, only an initializer may store to a final field. */
const STRICT_FINALS_VERSION = 53;

export function checkFinalStore(method: JavaMethod, field: JavaField): void {
  const { owner } = method;
  const inInitializer = method.name === (field.isStatic ? '<clinit>' : '<init>');
  if (!field.isFinal || (field.owner === owner && (inInitializer || owner.file!.majorVersion < STRICT_FINALS_VERSION)))
    return;
  const place = field.owner === owner ? `method (${method.name})` : `class (${owner.binaryName})`;
  const name = `${field.isStatic ? '' : 'non-'}static final field ${field.owner.binaryName}.${field.name}`;
  throw new JavaError('IllegalAccessError', `Update to ${name} attempted from a different ${place}`);
}
