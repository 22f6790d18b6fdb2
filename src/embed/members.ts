// The public members of a class that JavaScript can use: either the static ones and the constructors, or the others.
import { Acc } from '../jvm/classfile/access-flags.ts';
import type { JavaClass } from '../jvm/linking/java-class.ts';
import type { JavaField, JavaMethod } from '../jvm/linking/members.ts';
import { OverloadSet } from './overloads.ts';
import { isVisible, usableSupertypesOf } from './types.ts';

/** It is a keyword of Java, so no method has this name. */
export const CONSTRUCTOR = 'new';

export class Members {
  readonly fields = new Map<string, JavaField>();
  /** By name, and then by the descriptor's parameters. The nearest declaration hides the others. */
  private readonly methods = new Map<string, Map<string, JavaMethod>>();
  private readonly sets = new Map<string, OverloadSet>();

  constructor(
    readonly type: JavaClass,
    isStatic: boolean,
  ) {
    if (isStatic) this.methods.set(CONSTRUCTOR, new Map());
    const canConstruct = isStatic && isVisible(type) && !type.isAbstract;
    for (const owner of usableSupertypesOf(type)) {
      for (const field of owner.fields) {
        if (field.isPublic && field.isStatic === isStatic && !this.fields.has(field.name))
          this.fields.set(field.name, field);
      }
      // The static methods of an interface are not inherited.
      if (isStatic && owner.isInterface && owner !== type) continue;
      for (const method of owner.methods.filter(({ isPublic }) => isPublic)) {
        if (method.isConstructor && canConstruct && owner === type) this.add(CONSTRUCTOR, method);
        else if (method.name[0] !== '<' && method.isStatic === isStatic) this.add(method.name, method);
      }
    }
  }

  private add(name: string, method: JavaMethod): void {
    const overloads = this.methods.get(name) ?? new Map<string, JavaMethod>();
    const parameters = method.signature.parameters.join('');
    const known = overloads.get(parameters);
    // A bridge does not say whether it takes varargs.
    if (known === undefined || (known.flags & Acc.Bridge) !== 0) overloads.set(parameters, method);
    this.methods.set(name, overloads);
  }

  get methodNames(): Iterable<string> {
    return this.methods.keys();
  }

  /** `key` is a name, or a name with parameter types such as `remove(int)`. */
  overloads(key: string): OverloadSet | undefined {
    let set = this.sets.get(key);
    if (set !== undefined) return set;
    const [, name, list] = /^([^(]+)\((.*)\)$/.exec(key) ?? [key, key];
    const methods = this.methods.get(name);
    if (methods === undefined) return undefined;
    set = new OverloadSet(this.type, name, [...methods.values()]);
    if (list !== undefined) set = set.narrowedTo(list);
    this.sets.set(key, set);
    return set;
  }
}
