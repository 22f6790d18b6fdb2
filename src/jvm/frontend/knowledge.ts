// What the front end knows about references beyond the IR's own facts: which objects constants are, which fields never
// change, and the classes of values. No collection runs during a translation, so addresses are stable here.
import type { Builder } from '../../compiler/ir/builder.ts';
import { type Node, current } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Access, Alias, Memory, Type } from '../../compiler/ir/types.ts';
import { allocateRootCell } from '../../heap/roots.ts';
import { load32 } from '../../host/region.ts';
import type { Kind } from '../classfile/descriptors.ts';
import { peekLoadedClass } from '../linking/class-loading.ts';
import { JavaClass, classOfRecord } from '../linking/java-class.ts';
import { JavaField, type JavaMethod } from '../linking/members.ts';
import { arrayLength, classOf, elementAddress } from '../runtime/objects.ts';
import { readValue } from '../runtime/values.ts';
import { JavaAlias, MEMORY_OF_KIND, SHAPE, TYPE_OF_KIND } from './accesses.ts';

/** Library classes whose final fields are written first thing in a constructor, and never again. */
const VALUE_CLASS = /^java\/lang\/(String|Integer|Long|Short|Byte|Character|Boolean|Float|Double)$/;
/** Library classes whose final fields keep their meaning once an object is published. A call site's target does not. */
const TRUSTED_CLASS =
  /^(java\/lang\/invoke\/(?!CallSite$)|sun\/invoke\/|java\/util\/concurrent\/atomic\/.*FieldUpdater)/;

/** Whether no load can come before the field's only store. */
function isWrittenOnce(field: JavaField): boolean {
  const { owner } = field;
  if (!field.isFinal || field.isStatic) return false;
  return owner.isHidden ? owner.name.includes('$$Lambda') : owner.loader.isBoot && VALUE_CLASS.test(owner.name);
}

function isConstantOncePublished(field: JavaField): boolean {
  const { owner } = field;
  if (!field.isFinal) return false;
  // The standard streams are final, but natives set them.
  if (field.isStatic) return owner.name !== 'java/lang/System' || field.kind !== 'L';
  return (
    field.isTrustedFinal || (owner.loader.isBoot && (VALUE_CLASS.test(owner.name) || TRUSTED_CLASS.test(owner.name)))
  );
}

/** Whether every instance of `type` has exactly that class. */
export function hasNoSubtypes(type: JavaClass): boolean {
  return type.elementType.isFinal || type.elementType.isPrimitive;
}

/** A class, or a member whose type is looked up only if someone asks. For a method it is the result's. */
type Declaration = JavaClass | JavaField | JavaMethod;

export function classNamedBy(descriptor: string, from: JavaClass): JavaClass | undefined {
  return peekLoadedClass(descriptor[0] === 'L' ? descriptor.slice(1, -1) : descriptor, from.loader);
}

export class Knowledge {
  /** The root cells that were made for constants. */
  readonly cells: number[] = [];
  private readonly roots = new Map<number, Node>();
  /** Constant arrays from `@Stable` fields, whose elements are constant once they are not zero. */
  private readonly stableArrays = new Set<Node>();
  private readonly fieldAccesses = new Map<JavaField, Access>();
  private readonly declarations = new Map<Node, Declaration>();

  constructor(private readonly builder: Builder) {}

  /** `cell`, if given, holds the object and always will. */
  constant(object: number, cell?: number): Node {
    if (object === 0) return this.builder.graph.null;
    let root = this.roots.get(object);
    if (root === undefined) this.roots.set(object, (root = this.builder.graph.root(cell ?? this.newCell(object))));
    return root;
  }

  private newCell(object: number): number {
    const cell = allocateRootCell(object);
    this.cells.push(cell);
    return cell;
  }

  constantInCell(cell: number): Node {
    return this.constant(load32(cell), cell);
  }

  /** The address of a constant object, or 0. */
  objectOf(value: Node): number {
    const node = current(value);
    return node.op === Op.Root ? load32(node.imm) : 0;
  }

  /** Null for a NaN, whose bits a constant cannot hold. */
  constantAt(address: number, kind: Kind): Node | null {
    const value = readValue(address, kind);
    if (kind === 'L') return this.constant(value as number);
    if (typeof value === 'bigint') return this.builder.graph.long(value);
    return Number.isNaN(value) ? null : this.builder.graph.constant(TYPE_OF_KIND[kind], Number(value));
  }

  /** The value of a field if it is a constant. `holder` is null for a static. */
  constantField(field: JavaField, holder: Node | null): Node | null {
    const object = holder === null ? 0 : this.objectOf(holder);
    if (holder !== null && (object === 0 || !classOf(object).isSubtypeOf(field.owner))) return null;
    const address = object + field.offset;
    const isStable = field.hasHint('Stable');
    if (!isConstantOncePublished(field) && !(isStable && Number(readValue(address, field.kind)) !== 0)) return null;
    const isOwnCell = holder === null && field.kind === 'L' && field.isFinal;
    const value = isOwnCell ? this.constantInCell(address) : this.constantAt(address, field.kind);
    if (isStable && value?.op === Op.Root && field.descriptor[0] === '[') this.stableArrays.add(value);
    return value;
  }

  constantElement(array: Node, index: Node): Node | null {
    if (index.op !== Op.Const || !this.stableArrays.has(array)) return null;
    const object = this.objectOf(array);
    const { component } = classOf(object);
    if (index.imm < 0 || index.imm >= arrayLength(object)) return null;
    const address = elementAddress(object, index.imm);
    if (Number(readValue(address, component!.kind)) === 0) return null;
    const value = this.constantAt(address, component!.kind);
    if (value !== null && component!.component !== undefined) this.stableArrays.add(value);
    return value;
  }

  /** A static is addressed from a constant base. Its cell is a root, which needs no card. */
  accessOf(field: JavaField): Access {
    let access = this.fieldAccesses.get(field);
    if (access !== undefined) return access;
    const memory = MEMORY_OF_KIND[field.kind];
    const alias = isWrittenOnce(field) ? Alias.Immutable : JavaAlias.Fields + this.fieldAccesses.size;
    access = new Access(memory, field.isStatic ? 0 : field.offset, alias, 0, memory === Memory.Ref && !field.isStatic);
    this.fieldAccesses.set(field, access);
    return access;
  }

  /** `value` must be a new node, since the declaration holds wherever the node does. */
  declare(value: Node, declaration: Declaration): void {
    if (value.type === Type.Ref) this.declarations.set(value, declaration);
  }

  /** The class of `value` unless it is null, if that is known here. */
  exactClass(value: Node): JavaClass | undefined {
    const object = this.objectOf(value);
    if (object !== 0) return classOf(object);
    const shape = this.builder.peek(SHAPE, value);
    if (shape?.op === Op.Const) return classOfRecord(shape.imm);
    const declared = this.declaredClass(value);
    return declared !== undefined && hasNoSubtypes(declared) ? declared : undefined;
  }

  /** A class that `value` is an instance of unless it is null. The verifier promises nothing about interfaces. */
  declaredClass(value: Node): JavaClass | undefined {
    const declaration = this.declarations.get(current(value));
    if (declaration === undefined) return undefined;
    const type =
      declaration instanceof JavaClass
        ? declaration
        : classNamedBy(
            declaration instanceof JavaField ? declaration.descriptor : declaration.signature.result,
            declaration.owner,
          );
    return type?.elementType.isInterface ? undefined : type;
  }

  /** The class record of an object that is not null. */
  shapeOf(object: Node): Node {
    const exact = this.exactClass(object);
    return exact === undefined ? this.builder.load(SHAPE, object) : this.builder.int(exact.record);
  }
}
