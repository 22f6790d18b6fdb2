// Encodes each frame state once, however many safepoints and inlined activations share it.
//
//   state  | parent's index or -1 | method | position | value count | values ...
//   value  | Dead |  | Located + type | index |  | Constant + type | low | high |  | Root | cell |
//          | Virtual | identity | imm | table length | table ... | input count | values ... |
//
// A located value is an index into the list of locations that each safepoint has. A state's list begins with its
// parent's, so the parent's encoding serves all its children.
import type { FrameState, Graph, Node } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Type } from '../ir/types.ts';

export const enum StateField {
  Parent,
  Method,
  Position,
  ValueCount,
  Values,
}

/** The low `TYPE_BITS` of a value's first word hold its `Type`. */
export const enum ValueTag {
  Dead,
  Located,
  Constant,
  Root,
  Virtual,
}

export const TYPE_BITS = 3;

export class EncodedState {
  constructor(
    /** Where it starts in `FrameStates.words`. */
    readonly start: number,
    /** The values that need a location, each once. */
    readonly located: readonly Node[],
  ) {}
}

const conversion = new DataView(new ArrayBuffer(8));

export class FrameStates {
  readonly words: number[] = [];
  /** By node: nonzero if some state needs its value. */
  readonly isNeeded: Uint8Array;
  private readonly encoded = new Map<FrameState, EncodedState>();
  /** By node: its index in the list being built, if that list has it there. */
  private readonly indexOf: Int32Array;

  constructor(graph: Graph) {
    this.isNeeded = new Uint8Array(graph.nodeCount);
    this.indexOf = new Int32Array(graph.nodeCount);
  }

  encode(state: FrameState): EncodedState {
    const known = this.encoded.get(state);
    if (known !== undefined) return known;
    const parent = state.parent === null ? null : this.encode(state.parent);
    const located = parent === null ? [] : parent.located.slice();
    for (let i = 0; i < located.length; i++) this.indexOf[located[i].id] = i;

    const { values } = state;
    const result = new EncodedState(this.words.length, located);
    this.words.push(parent === null ? -1 : parent.start, state.method, state.position, values.length);
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (value === null) this.words.push(ValueTag.Dead << TYPE_BITS);
      else this.encodeValue(value, located);
    }
    this.encoded.set(state, result);
    return result;
  }

  private encodeValue(value: Node, located: Node[]): void {
    const { words } = this;
    if (value.op === Op.Const) {
      this.encodeConstant(value);
    } else if (value.op === Op.Root) {
      words.push(ValueTag.Root << TYPE_BITS, value.imm);
    } else if (value.op === Op.Virtual) {
      words.push(
        ValueTag.Virtual << TYPE_BITS,
        value.id,
        value.imm,
        value.table.length,
        ...value.table,
        value.inputs.length,
      );
      for (let i = 0; i < value.inputs.length; i++) this.encodeValue(value.inputs[i], located);
    } else if (value.op === Op.Context) {
      throw new Error("a frame state cannot hold the thread's context");
    } else {
      let index = this.indexOf[value.id];
      if (index >= located.length || located[index] !== value) index = this.indexOf[value.id] = located.push(value) - 1;
      this.isNeeded[value.id] = 1;
      words.push((ValueTag.Located << TYPE_BITS) | value.type, index);
    }
  }

  /** Both kinds of float are kept as a double. */
  private encodeConstant({ type, imm, long }: Node): void {
    const first = (ValueTag.Constant << TYPE_BITS) | type;
    if (type === Type.I32 || type === Type.Ref) {
      this.words.push(first, imm, 0);
      return;
    }
    if (type === Type.I64) conversion.setBigInt64(0, long, true);
    else conversion.setFloat64(0, imm, true);
    this.words.push(first, conversion.getInt32(0, true), conversion.getInt32(4, true));
  }
}

export function decodeConstant(type: Type, low: number, high: number): number | bigint {
  if (type === Type.I32 || type === Type.Ref) return low;
  conversion.setInt32(0, low, true);
  conversion.setInt32(4, high, true);
  return type === Type.I64 ? conversion.getBigInt64(0, true) : conversion.getFloat64(0, true);
}
