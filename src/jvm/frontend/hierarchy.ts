// What the classes that are loaded so far say about virtual calls.
import { JavaError } from '../classfile/java-error.ts';
import type { JavaClass } from '../linking/java-class.ts';
import type { JavaMethod } from '../linking/members.ts';
import { selectMethod } from '../linking/method-lookup.ts';
import { searchFor } from './named-groups.ts';

const MOST_SUBCLASSES_SEARCHED = 48;

/** Undefined where the call would throw. */
export function trySelect(receiver: JavaClass, resolved: JavaMethod): JavaMethod | undefined {
  if (!receiver.isSubtypeOf(resolved.owner)) return undefined;
  try {
    return selectMethod(receiver, resolved);
  } catch (error) {
    if (error instanceof JavaError) return undefined;
    throw error;
  }
}

/** The method that a call of `resolved` runs on every loaded subtype of `bound` that can have instances. */
export function onlyImplementation(bound: JavaClass, resolved: JavaMethod): JavaMethod | undefined {
  return searchFor(() => searchSubtypes(bound, resolved));
}

function searchSubtypes(bound: JavaClass, resolved: JavaMethod): JavaMethod | undefined {
  // Arrays inherit the methods of Object without being listed as its subtypes.
  if (bound.superclass === undefined || bound.component !== undefined) return undefined;
  let only: JavaMethod | undefined;
  const classes = [bound];
  for (const type of classes) {
    const subtypes = type.directSubtypes;
    if (classes.length + subtypes.length > MOST_SUBCLASSES_SEARCHED) return undefined;
    classes.push(...subtypes);
    if (type.isAbstract || type.isInterface) continue;
    const selected = trySelect(type, resolved);
    if (selected === undefined || selected !== (only ??= selected)) return undefined;
  }
  // A class that is not linked has no instances, and its bytecode may not be valid.
  return only?.owner.isLinked ? only : undefined;
}

/**
 * That `onlyImplementation(bound, resolved)` is `target`, for a class `bound`. It holds a class record and method ids,
 * so that it can be sent.
 */
export interface Assumption {
  readonly bound: number;
  readonly resolved: number;
  readonly target: number;
}
