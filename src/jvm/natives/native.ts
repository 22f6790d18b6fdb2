// How native methods are written.
//
// A native takes the receiver, if there is one, and then the arguments, as `JavaValue`s. It throws a `JavaError` to
// throw in Java. A long may be returned as a number.
//
// A plain function gets references as bare addresses, which stay good as long as it calls nothing that collects. It may
// end by returning a routine. A generator function can run Java code and block, and gets every reference, null too,
// as a `Handle`.
import type { JavaMethod } from '../linking/members.ts';
import type { Routine } from '../runtime/exceptions.ts';
import type { JavaValue } from '../runtime/values.ts';

export type NativeResult = JavaValue | void;
export type Native = (...operands: never[]) => NativeResult | Routine<NativeResult>;

/** By internal class name, and then by method name, followed by the descriptor where overloads differ. */
export type NativeTable = Readonly<Record<string, Readonly<Record<string, Native>>>>;

/** For a native whose whole job is bookkeeping that only HotSpot's C code needs. */
export function nothingToDo(): void {}

/** What the tables know a method by. */
export interface MethodName {
  readonly owner: { readonly name: string };
  readonly name: string;
  readonly descriptor: string;
}

type Tables<Entry> = readonly Readonly<Record<string, Readonly<Record<string, Entry>>>>[];

export function belongsToJdk({ owner }: JavaMethod): boolean {
  return owner.loader.isBoot || (owner.module?.location?.startsWith('jrt:') ?? false);
}

/** Looks a method of the JDK up in tables shaped like `NativeTable`. */
export function findByName<Entry>(tables: Tables<Entry>, method: JavaMethod): Entry | undefined {
  return belongsToJdk(method) ? findInTables(tables, method) : undefined;
}

export function findInTables<Entry>(tables: Tables<Entry>, method: MethodName, name = method.name): Entry | undefined {
  const { owner } = method;
  for (const table of tables) {
    if (!Object.hasOwn(table, owner.name)) continue;
    const members = table[owner.name];
    const key = Object.hasOwn(members, name + method.descriptor) ? name + method.descriptor : name;
    if (Object.hasOwn(members, key)) return members[key];
  }
  return undefined;
}
