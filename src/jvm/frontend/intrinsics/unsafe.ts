// The accessors of jdk.internal.misc.Unsafe. An access names an object and an offset, or null and a native address.
// Threads share one processor and switch only at safepoints, so a load, a comparison and a store are atomic together.
import type { Node } from '../../../compiler/ir/graph.ts';
import { Op } from '../../../compiler/ir/ops.ts';
import { Access, Alias, Condition, Type } from '../../../compiler/ir/types.ts';
import { Global, regionBase } from '../../../host/region.ts';
import type { Kind } from '../../classfile/descriptors.ts';
import { bootClass } from '../../linking/class-loading.ts';
import { LEAST_STATIC_OFFSET } from '../../linking/mirrors.ts';
import { MEMORY_OF_KIND } from '../accesses.ts';
import type { Activation } from '../activation.ts';
import { Merge } from '../merge.ts';
import { fence, newInstance } from '../objects.ts';
import type { Intrinsic, IntrinsicTable } from './intrinsic.ts';
import { constantClass, newArrayOf } from './objects.ts';

// prettier-ignore
const KINDS: Readonly<Record<string, Kind>> = {
  Boolean: 'Z', Byte: 'B', Char: 'C', Short: 'S', Int: 'I', Long: 'J', Float: 'F', Double: 'D', Reference: 'L',
};

/** The library's own callers use the base that they were given. A program's come through sun.misc.Unsafe. */
function mayBeForProgram({ method, caller }: Activation): boolean {
  if (method.owner.name === 'sun/misc/Unsafe') return true;
  return method.owner.name === 'jdk/internal/misc/Unsafe' && (caller === null || mayBeForProgram(caller));
}

/** One if the object is a mirror that stands for the base of statics (see `LEAST_STATIC_OFFSET`), or else zero. */
function standsForStatics(a: Activation, object: Node, offset: Node): Node {
  const { builder, knowledge } = a;
  const no = builder.int(0);
  const mirror = bootClass('java/lang/Class');
  const declared = knowledge.exactClass(object) ?? knowledge.declaredClass(object);
  if (!mayBeForProgram(a) || (declared !== undefined && !mirror.isSubtypeOf(declared))) return no;
  if (builder.decide(Condition.Equal, object, builder.graph.null)) return no;
  const merge = new Merge(builder);
  merge.when(Condition.Less, offset, builder.graph.constant(Type.I64, LEAST_STATIC_OFFSET), 0.9, () => no);
  merge.when(Condition.Equal, object, builder.graph.null, 0.9, () => no);
  merge.otherwise(() => builder.compare(Condition.Equal, knowledge.shapeOf(object), builder.int(mirror.record)));
  return merge.finish()!;
}

class Place {
  private readonly access: Access;
  private readonly base: Node;
  private readonly index: Node | null;

  /** `operands` begin with the Unsafe, the object and the offset. */
  constructor(
    private readonly a: Activation,
    private readonly kind: Kind,
    [, object, offset]: Node[],
  ) {
    const { builder } = a;
    const { graph } = builder;
    this.access = new Access(MEMORY_OF_KIND[kind], 0, Alias.Any);
    const isNative = kind !== 'L' && builder.decide(Condition.Equal, object, graph.null);
    const inRegion = builder.binary(Op.Sub, offset, graph.constant(Type.I64, regionBase));
    const index = builder.select(Condition.Equal, object, graph.null, inRegion, offset);
    const isStatic = standsForStatics(a, object, offset);
    const unlessStatic = (usual: Node, forStatic: () => Node): Node =>
      builder.decide(Condition.Equal, isStatic, builder.int(0))
        ? usual
        : builder.select(Condition.Equal, isStatic, builder.int(0), usual, forStatic());
    const staticAddress = (): Node => builder.binary(Op.Add, offset, graph.constant(Type.I64, Global.StaticsObject));
    this.base = isNative ? offset : unlessStatic(object, () => graph.null);
    this.index = isNative ? null : unlessStatic(index, staticAddress);
  }

  load(): Node {
    const { builder } = this.a;
    const value = builder.load(this.access, this.base, this.index);
    return this.kind === 'Z' ? builder.compare(Condition.NotEqual, value, builder.int(0)) : value;
  }

  store(value: Node): null {
    this.a.builder.store(this.access, value, this.base, this.index);
    return null;
  }
}

function fenced<Result>(a: Activation, result: Result): Result {
  fence(a);
  return result;
}

/** Returns the value that was found. */
function compareAndExchange(a: Activation, kind: Kind, operands: Node[]): Node {
  const place = new Place(a, kind, operands);
  const found = place.load();
  const merge = new Merge(a.builder);
  merge.when(Condition.Equal, found, operands[3], 0.99, () => place.store(operands[4]));
  merge.otherwise(() => null);
  merge.finish();
  return fenced(a, found);
}

function update(kind: Kind, combine: (a: Activation, old: Node, operand: Node) => Node): Intrinsic {
  return (a, operands) => {
    const place = new Place(a, kind, operands);
    const old = place.load();
    place.store(combine(a, old, operands[3]));
    return old;
  };
}

function allocateInstance(a: Activation, [, mirror]: Node[]): Node | undefined {
  const type = constantClass(a, mirror);
  const isPlain = type?.isInitialized && !type.isAbstract && type.instanceSize > 0 && type.name !== 'java/lang/Class';
  return isPlain ? newInstance(a, type) : undefined;
}

export function unsafeIntrinsics(): IntrinsicTable {
  const methods: Record<string, Intrinsic> = {
    allocateInstance,
    allocateUninitializedArray0: (a, [, mirror, length]) => newArrayOf(a, mirror, length),
  };
  for (const name of ['loadFence', 'storeFence', 'fullFence']) methods[name] = (a) => fenced(a, null);
  for (const [name, kind] of Object.entries(KINDS)) {
    // Other overloads, which take only an address or also a byte order, are written in terms of these.
    const get: Intrinsic = (a, operands) => (operands.length === 3 ? new Place(a, kind, operands).load() : undefined);
    const put: Intrinsic = (a, operands) =>
      operands.length === 4 ? new Place(a, kind, operands).store(operands[3]) : undefined;
    methods[`get${name}`] = methods[`get${name}Unaligned`] = get;
    methods[`put${name}`] = methods[`put${name}Unaligned`] = methods[`put${name}Volatile`] = put;
    methods[`get${name}Volatile`] = (a, operands, method) => fenced(a, get(a, operands, method));
    if (kind !== 'I' && kind !== 'J' && kind !== 'L') continue;
    methods[`compareAndExchange${name}`] = (a, operands) => compareAndExchange(a, kind, operands);
    methods[`compareAndSet${name}`] = (a, operands) =>
      a.builder.compare(Condition.Equal, compareAndExchange(a, kind, operands), operands[3]);
    methods[`getAndSet${name}`] = update(kind, (_, __, value) => value);
    if (kind !== 'L')
      methods[`getAndAdd${name}`] = update(kind, (a, old, delta) => a.builder.binary(Op.Add, old, delta));
  }
  return { 'jdk/internal/misc/Unsafe': methods };
}
