// Loading constraints (JVMS 5.3.4), after Liang and Bracha 1998, "Dynamic Class Loading in the Java Virtual Machine".
// The verifier compares types by name. So where code of two loaders shares a field or a method, each name in its
// descriptor must mean one class to both, whenever they come to load it.
//
// The loaders that must agree on a name form a group, kept as a union-find tree in the region.
import { metadata } from '../../host/memory/arena.ts';
import { load32, store32 } from '../../host/region.ts';
import { dotted } from '../classfile/descriptors.ts';
import { JavaError } from '../classfile/java-error.ts';
import { describeLoader } from '../runtime/messages.ts';
import { vm } from '../runtime/vm.ts';
import type { JavaClass } from './java-class.ts';
import type { Loader } from './loader.ts';

const enum Group {
  /** The group that this one has joined, or 0. */
  Parent = 0,
  /** The record of the class, or 0 until one of the loaders has it. */
  Class = 4,
  Size = 8,
}

/** All zeroes again, since their loaders were unloaded. */
const freeGroups: number[] = [];

const NO_NAMES: readonly string[] = [];

/** The classes in a descriptor that two loaders could disagree on. There is only one of each under java/. */
export function disputableNames(descriptor: string): readonly string[] {
  let names = NO_NAMES;
  for (let at = descriptor.indexOf('L'); at >= 0;) {
    const end = descriptor.indexOf(';', at);
    if (end < 0) break;
    if (!descriptor.startsWith('java/', at + 1)) names = [...names, descriptor.slice(at + 1, end)];
    at = descriptor.indexOf('L', end);
  }
  return names;
}

/** Zero if the loader is under no constraint for the name. */
function groupOf(name: string, loader: Loader): number {
  let group = loader.constraints.get(name);
  while (group !== 0 && load32(group + Group.Parent) !== 0) group = load32(group + Group.Parent);
  return group;
}

/** The record of the class that the name means or must come to mean, or 0. */
function meaningOf(name: string, loader: Loader): number {
  const group = groupOf(name, loader);
  return group === 0 ? (loader.classes.get(name)?.record ?? 0) : load32(group + Group.Class);
}

function mustAgree(name: string, first: Loader, second: Loader): boolean {
  const group = groupOf(name, first);
  if (group !== 0 && group === groupOf(name, second)) return true;
  const type = first.classes.get(name);
  return type !== undefined && type === second.classes.get(name);
}

/** Whether sharing a member with this descriptor needs no new constraint. Any OS thread may ask. */
export function agreeOnDescriptor(descriptor: string, first: Loader, second: Loader): boolean {
  return first === second || disputableNames(descriptor).every((name) => mustAgree(name, first, second));
}

/** Returns false, and changes nothing, if the loaders already disagree. */
export function tryConstrain(name: string, first: Loader, second: Loader): boolean {
  if (first === second || mustAgree(name, first, second)) return true;
  const [one, other] = [meaningOf(name, first), meaningOf(name, second)];
  if (one !== 0 && other !== 0 && one !== other) return false;
  const root = groupOf(name, first) || groupOf(name, second) || (freeGroups.pop() ?? metadata.allocate(Group.Size, 4));
  store32(root + Group.Class, one || other);
  for (const loader of [first, second]) {
    const group = groupOf(name, loader);
    if (group === 0) loader.constraints.set(name, root);
    else if (group !== root) store32(group + Group.Parent, root);
  }
  return true;
}

/** `occasion` says, for the message, why the two classes share the descriptor. */
export function constrainDescriptor(
  descriptor: string,
  first: JavaClass,
  second: JavaClass,
  occasion: () => string,
): void {
  const name = disputableNames(descriptor).find((disputed) => !tryConstrain(disputed, first.loader, second.loader));
  if (name === undefined) return;
  const [one, other] = [first, second].map((type) => `${describeLoader(type.loader)} of ${type.binaryName}`);
  throw new JavaError(
    'LinkageError',
    `loader constraint violation: when ${occasion()}, the class loader ${one} and the class loader ${other} ` +
      `have different Class objects for the type ${dotted(name)}`,
  );
}

/** Call it before the loader is given a class for the name. `type` is undefined for one that is yet to be defined. */
export function checkConstraints(name: string, loader: Loader, type: JavaClass | undefined): void {
  const group = groupOf(name, loader);
  const required = group === 0 ? 0 : load32(group + Group.Class);
  if (required === 0 || required === type?.record) return;
  throw new JavaError(
    'LinkageError',
    `loader constraint violation: loader ${describeLoader(loader)} wants to load class ${dotted(name)}. ` +
      'A different class with the same name was previously loaded by a loader that it must agree with.',
  );
}

/** Records that the loader yields this class, which has passed `checkConstraints`. */
export function recordClass(loader: Loader, type: JavaClass): void {
  loader.classes.set(type.name, type);
  loader.group.keepAlive(type);
  const group = groupOf(type.name, loader);
  if (group !== 0) store32(group + Group.Class, type.record);
}

/** Every group that a loader is in, roots or not. */
function groupsOf(loader: Loader): number[] {
  const groups = loader.constraints.values();
  for (const group of groups) if (load32(group + Group.Parent) !== 0) groups.push(load32(group + Group.Parent));
  return groups;
}

/** The loaders have left `vm.loaders`, and `records` are the classes that go with them. */
export function releaseConstraints(loaders: readonly Loader[], records: ReadonlySet<number>): void {
  const groups = new Set(loaders.flatMap(groupsOf));
  if (groups.size === 0) return;
  for (const group of groups) if (records.has(load32(group + Group.Class))) store32(group + Group.Class, 0);
  for (const group of vm.loaders.all().flatMap(groupsOf)) groups.delete(group);
  for (const group of groups) {
    store32(group + Group.Parent, 0);
    freeGroups.push(group);
  }
}
