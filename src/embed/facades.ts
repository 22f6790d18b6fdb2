// The JavaScript objects that stand for Java's objects and classes. Each class has a prototype with an ordinary property
// for each member, so V8 finds them quickly. A proxy behind it serves the keys that cannot be listed.
import { bootClass } from '../jvm/linking/class-loading.ts';
import type { JavaClass } from '../jvm/linking/java-class.ts';
import type { JavaField } from '../jvm/linking/members.ts';
import { arrayLength, classOf } from '../jvm/runtime/objects.ts';
import type { JavaObject, JavaType } from './api.ts';
import { describeValue } from './applicability.ts';
import { engine } from './engine.ts';
import { CONSTRUCTOR, Members } from './members.ts';
import { atOnce, call, readElement, readField, writeElement, writeField } from './operations.ts';
import type { OverloadSet } from './overloads.ts';
import {
  Reference,
  addressOf,
  classOfReference,
  existingReference,
  isReference,
  isReleased,
  newReference,
  release,
  releaseUnlessShared,
} from './references.ts';
import { classesOfTypeObjects, nameOf } from './types.ts';

const INSPECT = Symbol.for('nodejs.util.inspect.custom');
/** JavaScript gives these a meaning: `await` would call a method named `then`. A key such as `then()` reaches it. */
const RESERVED = ['then', 'constructor', 'prototype', '__proto__'];
/** It comes before the name of a field that a method hides. */
const FIELD_PREFIX = '.';

interface Facade {
  readonly members: Members;
  readonly Instance: typeof Reference;
}

const facades = new WeakMap<JavaClass, Facade>();
const typeObjects = new WeakMap<JavaClass, JavaType>();
const staticMembers = new WeakMap<object, Members>();

function define(target: object, key: PropertyKey, value: unknown): void {
  Object.defineProperty(target, key, { value, configurable: true, writable: true });
}

function methodFor(members: Members, key: string): (...args: unknown[]) => unknown {
  let set: OverloadSet | undefined;
  return function (this: unknown, ...args) {
    return engine.runNow(call((set ??= members.overloads(key)!), this, args));
  };
}

function defineField(target: object, key: string, field: JavaField): void {
  Object.defineProperty(target, key, {
    configurable: true,
    get() {
      return engine.runNow(readField(field, this));
    },
    set(value) {
      engine.runNow(writeField(field, this, value));
    },
  });
}

/** Serves named overloads and array elements, and refuses a store that Java would never see. */
function fallback(members: Members, target: object, inherited: object): object {
  const isElement = (key: string, receiver: unknown): receiver is Reference =>
    members.type.component !== undefined && isReference(receiver) && /^-?\d+$/.test(key);
  return new Proxy(Object.create(inherited), {
    get(base, key, receiver) {
      if (typeof key === 'symbol') return Reflect.get(base, key, receiver);
      if (isElement(key, receiver)) return engine.runNow(readElement(receiver, Number(key)));
      if (!key.endsWith(')') || members.overloads(key) === undefined) return Reflect.get(base, key, receiver);
      define(target, key, methodFor(members, key));
      return Reflect.get(target, key);
    },
    set(base, key, value, receiver) {
      if (typeof key === 'symbol') return Reflect.set(base, key, value, receiver);
      if (!isElement(key, receiver)) throw new TypeError(`${nameOf(members.type)} has no public field ${key}`);
      engine.runNow(writeElement(receiver, Number(key), value));
      return true;
    },
  });
}

function defineMembers(target: object, members: Members, inherited: object): void {
  for (const [name, field] of members.fields) {
    if (!RESERVED.includes(name)) defineField(target, name, field);
    defineField(target, FIELD_PREFIX + name, field);
  }
  for (const name of members.methodNames) if (!RESERVED.includes(name)) define(target, name, methodFor(members, name));
  Object.setPrototypeOf(target, fallback(members, target, inherited));
}

function isInstance(value: unknown, className: string): boolean {
  return isReference(value) && classOfReference(value).isSubtypeOf(bootClass(className));
}

/** It calls the methods that the interfaces declare, whatever else has their names. */
function* iterate(this: JavaObject): Generator<unknown> {
  const iterator: JavaObject = isInstance(this, 'java/lang/Iterable') ? this['iterator()']() : this;
  try {
    while (iterator['hasNext()']()) yield iterator['next()']();
  } finally {
    if (iterator !== this) releaseUnlessShared(iterator);
  }
}

async function* iterateLater(source: JavaObject): AsyncGenerator<unknown> {
  const iterator = isInstance(source, 'java/lang/Iterable') ? await callLater(source, 'iterator()', []) : source;
  try {
    while (await callLater(iterator, 'hasNext()', [])) yield callLater(iterator, 'next()', []);
  } finally {
    if (iterator !== source) releaseUnlessShared(iterator);
  }
}

function isIterable(type: JavaClass): boolean {
  return ['java/lang/Iterable', 'java/util/Iterator'].some((name) => type.isSubtypeOf(bootClass(name)));
}

function inspect(this: JavaObject): string {
  if (!isReference(this)) return '[Java prototype]';
  const name = nameOf(classOfReference(this));
  if (isReleased(this) || engine.isStopped) return `[${name}, released]`;
  try {
    return `[${name}: ${this['toString()']()}]`;
  } catch {
    return `[${name}]`;
  }
}

const COMMON = {
  [INSPECT]: inspect,
  [Symbol.toPrimitive](this: JavaObject): string {
    return String(this['toString()']());
  },
  [Symbol.dispose](this: Reference): void {
    release(this);
  },
};

function createFacade(type: JavaClass): Facade {
  const members = new Members(type, false);
  const Instance = class extends Reference {};
  const { prototype } = Instance;
  define(Instance, 'name', nameOf(type));
  if (isIterable(type)) define(prototype, Symbol.iterator, iterate);
  if (type.component !== undefined) {
    define(prototype, Symbol.iterator, Array.prototype[Symbol.iterator]);
    Object.defineProperty(prototype, 'length', {
      get() {
        return engine.runNow(atOnce(() => arrayLength(addressOf(this))));
      },
    });
  }
  defineMembers(prototype, members, COMMON);
  return { members, Instance };
}

function facadeOf(type: JavaClass): Facade {
  let facade = facades.get(type);
  if (facade === undefined) facades.set(type, (facade = createFacade(type)));
  return facade;
}

/** The one JavaScript object for a Java object, which is not null. */
export function wrap(object: number): JavaObject {
  const type = classOf(object);
  return (existingReference(object) ?? newReference(object, type, facadeOf(type).Instance)) as unknown as JavaObject;
}

export function typeObjectOf(type: JavaClass): JavaType {
  if (typeObjects.has(type)) return typeObjects.get(type)!;
  const members = new Members(type, true);
  const typeObject = methodFor(members, CONSTRUCTOR) as unknown as JavaType;
  const description = `[Java type ${nameOf(type)}]`;
  define(typeObject, 'name', nameOf(type));
  define(typeObject, 'toString', () => description);
  define(typeObject, INSPECT, () => description);
  define(typeObject, Symbol.toPrimitive, () => description);
  define(
    typeObject,
    Symbol.hasInstance,
    (value: unknown) => isReference(value) && classOfReference(value).isSubtypeOf(type),
  );
  Object.defineProperty(typeObject, 'class', { get: () => engine.runNow(atOnce(() => wrap(type.mirror.ref))) });
  defineMembers(typeObject, members, Function.prototype);
  typeObjects.set(type, typeObject);
  staticMembers.set(typeObject, members);
  classesOfTypeObjects.set(typeObject, type);
  return typeObject;
}

function membersOf(target: unknown): Members {
  const members = isReference(target)
    ? facadeOf(classOfReference(target)).members
    : staticMembers.get(target as object);
  if (members === undefined) throw new TypeError(`async takes a Java object or type, not ${describeValue(target)}`);
  return members;
}

function callLater(target: unknown, key: string, args: unknown[]): Promise<unknown> {
  const members = membersOf(target);
  const set = members.overloads(key);
  if (set === undefined) return Promise.reject(new TypeError(`${nameOf(members.type)} has no public method ${key}`));
  return engine.runLater(call(set, target, args));
}

export function asyncView(target: unknown): object {
  const { type } = membersOf(target);
  const get = (_: object, key: string | symbol): unknown => {
    if (key === Symbol.asyncIterator && isReference(target) && isIterable(type))
      return () => iterateLater(target as unknown as JavaObject);
    if (typeof key === 'symbol' || RESERVED.includes(key)) return undefined;
    return (...args: unknown[]) => callLater(target, key, args);
  };
  return new Proxy({}, { get });
}
