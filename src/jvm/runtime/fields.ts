// Access to the fields of library classes by name. The offset is found on first use, when the class must be loaded.
import { i32, u32 } from '../../host/region.ts';
import type { JavaClass } from '../linking/java-class.ts';
import type { JavaField } from '../linking/members.ts';
import { type JavaValue, readValue, writeValue } from './values.ts';
import { vm } from './vm.ts';

export class NamedField {
  private found: JavaField | undefined = undefined;

  constructor(
    private readonly className: string,
    private readonly name: string,
  ) {}

  private get field(): JavaField {
    this.found ??= vm.bootLoader.classes.get(this.className)?.declaredField(this.name);
    if (this.found === undefined) throw new Error(`the class library has no field ${this.className}.${this.name}`);
    return this.found;
  }

  get offset(): number {
    return this.field.offset;
  }

  get(object: number): JavaValue {
    return readValue(object + this.offset, this.field.kind);
  }

  set(object: number, value: JavaValue): void {
    writeValue(object + this.offset, this.field.kind, value);
  }

  getInt(object: number): number {
    return i32[(object + this.offset) >>> 2];
  }

  getRef(object: number): number {
    return u32[(object + this.offset) >>> 2];
  }
}

export function namedField(className: string, name: string): NamedField {
  return new NamedField(className, name);
}

/** The "object" to give a `NamedField` that is static. */
export const STATIC = 0;

/** Sets several fields, of any kind, that `type` declares. */
export function setFields(object: number, type: JavaClass, values: Record<string, JavaValue>): void {
  for (const [name, value] of Object.entries(values)) {
    const field = type.declaredField(name);
    if (field === undefined) throw new Error(`the class library has no field ${type.name}.${name}`);
    writeValue(object + field.offset, field.kind, value);
  }
}
