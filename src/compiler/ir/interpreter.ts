// The reference interpreter: the meaning of a graph, against which passes and back ends are tested.
// It runs in a small memory of its own, where nothing is ever collected, and leaves calls and exits to its caller.
import { constantValue } from '../analysis/facts.ts';
import { type Value, evaluate, holds } from './arithmetic.ts';
import type { Block, FrameState, Graph, Node } from './graph.ts';
import { Op, virtualFieldMemory, virtualFieldOffset } from './ops.ts';
import { Memory, Type, isFloat } from './types.ts';
import { runVector } from './vector.ts';

/** What a called function throws to reach a landing block. */
export class Thrown {
  constructor(readonly exception: number) {}
}

export interface Frame {
  readonly method: number;
  readonly position: number;
  /** Virtual objects have been allocated. */
  readonly values: (Value | null)[];
}

export type Outcome =
  | { readonly kind: 'return'; readonly value: Value | undefined }
  | { readonly kind: 'throw'; readonly exception: number }
  | { readonly kind: 'deoptimize'; readonly tag: number; readonly frames: Frame[] };

/** Serves a `Call`, `Invoke`, `CallC` or `Exit`. */
export type Callee = (node: Node, operands: Value[]) => Value | undefined;

const NULL_GUARD = 4096;
const SHAPE_OFFSET = 0;
const LENGTH_OFFSET = 8;

/** Native addresses and region offsets name the same bytes. The first `NULL_GUARD` bytes fault. */
export class Sandbox {
  /** The address of the thread's context. Up to `firstObject`, memory is the caller's to use. */
  readonly context = NULL_GUARD;
  readonly firstObject = 4 * NULL_GUARD;
  private top = this.firstObject;
  private readonly view: DataView;

  constructor(size: number = 1 << 18) {
    this.view = new DataView(new ArrayBuffer(size));
  }

  allocate(size: number, shape: number, length?: number, prefix = 0): number {
    const object = this.top + prefix;
    this.top += size;
    this.store(Memory.I32, object + SHAPE_OFFSET, shape);
    if (length !== undefined) this.store(Memory.I32, object + LENGTH_OFFSET, length);
    return object;
  }

  load(memory: Memory, address: number): Value {
    const view = this.viewAt(address);
    // prettier-ignore
    switch (memory) {
      case Memory.I8: return view.getInt8(address);
      case Memory.U8: return view.getUint8(address);
      case Memory.I16: return view.getInt16(address, true);
      case Memory.U16: return view.getUint16(address, true);
      case Memory.I32: return view.getInt32(address, true);
      case Memory.I64: return view.getBigInt64(address, true);
      case Memory.F32: return view.getFloat32(address, true);
      case Memory.F64: return view.getFloat64(address, true);
      case Memory.Ref: return view.getUint32(address, true);
    }
  }

  store(memory: Memory, address: number, value: Value): void {
    const view = this.viewAt(address);
    if (typeof value === 'bigint') view.setBigInt64(address, value, true);
    else if (memory <= Memory.U8) view.setInt8(address, value);
    else if (memory <= Memory.U16) view.setInt16(address, value, true);
    else if (memory === Memory.F32) view.setFloat32(address, value, true);
    else if (memory === Memory.F64) view.setFloat64(address, value, true);
    else view.setInt32(address, value, true);
  }

  private viewAt(address: number): DataView {
    if (address < NULL_GUARD) throw new RangeError(`an unchecked access to address ${address}`);
    return this.view;
  }
}

function noCallee(): never {
  throw new Error('the graph makes a call, but no callee was given');
}

/** `slots` holds the argument in each slot. */
export function interpret(graph: Graph, slots: Value[], sandbox = new Sandbox(), callee: Callee = noCallee): Outcome {
  return new Activation(slots, sandbox, callee).run(graph.blocks[0]);
}

class Activation {
  private readonly values: Value[] = [];
  /** What the last invoke returned or threw. */
  private delivered: Value | undefined;

  constructor(
    private readonly slots: Value[],
    private readonly sandbox: Sandbox,
    private readonly callee: Callee,
  ) {}

  run(entry: Block): Outcome {
    for (let block = entry; ;) {
      for (const node of block.nodes) {
        const outcome = this.leaves(node) ?? (node === block.terminator ? null : this.execute(node));
        if (outcome !== null) return outcome;
      }
      const next = block.successors[this.chooseSuccessor(block.terminator)];
      const edge = next.predecessors.indexOf(block);
      const incoming = next.phis.map((phi) => this.value(phi.inputs[edge]));
      next.phis.forEach((phi, i) => (this.values[phi.id] = incoming[i]));
      block = next;
    }
  }

  private value(node: Node): Value {
    if (node.op === Op.Const) return constantValue(node);
    if (node.op === Op.Root) return this.sandbox.load(Memory.Ref, node.imm);
    return node.op === Op.Context ? BigInt(this.sandbox.context) : this.values[node.id];
  }

  private operands(node: Node): Value[] {
    return node.inputs.map((input) => this.value(input));
  }

  private test(node: Node): boolean {
    return holds(node.imm, this.value(node.inputs[0]), this.value(node.inputs[1]));
  }

  /** The outcome, if `node` returns or deoptimizes. */
  private leaves(node: Node): Outcome | null {
    if (node.op === Op.Return) return { kind: 'return', value: this.operands(node)[0] };
    if (node.op === Op.TailCall) return this.execute(node) ?? { kind: 'return', value: this.values[node.id] };
    const faults =
      node.access !== null && node.state !== null && this.operands(node)[node.op === Op.Store ? 1 : 0] === 0;
    if (faults || node.op === Op.Deoptimize || (node.op === Op.Guard && !this.test(node))) {
      return { kind: 'deoptimize', tag: node.tag, frames: this.frames(node.state, new Map()) };
    }
    return null;
  }

  private execute(node: Node): Outcome | null {
    try {
      const value = this.compute(node, this.operands(node));
      if (value !== undefined) this.values[node.id] = value;
      return null;
    } catch (error) {
      if (error instanceof Thrown) return { kind: 'throw', exception: error.exception };
      throw error;
    }
  }

  private compute(node: Node, operands: Value[]): Value | undefined {
    switch (node.op) {
      case Op.Param:
        return this.slots[node.imm];
      case Op.Result:
      case Op.Caught:
        return this.delivered;
      case Op.Select:
        return operands[this.test(node) ? 2 : 3];
      case Op.Load:
        return this.sandbox.load(node.access!.memory, addressOf(node, operands));
      case Op.Store:
        return void this.sandbox.store(node.access!.memory, addressOf(node, operands.slice(1)), operands[0]);
      case Op.Vector:
        return runVector(node, operands, this.sandbox);
      case Op.Allocate:
      case Op.FrameObject:
        return this.sandbox.allocate(
          operands[0] as number,
          operands[1] as number,
          operands[2] as number | undefined,
          node.imm,
        );
      case Op.Call:
      case Op.TailCall:
      case Op.CallC:
      case Op.CallForeign:
      case Op.Exit:
        return this.callee(node, operands);
      case Op.Fence:
      case Op.Poll:
      case Op.Watch:
      case Op.Guard:
        return undefined;
      default:
        if ((node.op === Op.Div || node.op === Op.Rem) && !isFloat(node.type) && Number(operands[1]) === 0) {
          throw new RangeError('an unchecked division by zero');
        }
        return evaluate(node.op, node.type, node.inputs[0].type, node.imm, operands[0], operands[1] ?? 0);
    }
  }

  private chooseSuccessor(terminator: Node): number {
    if (terminator.op === Op.Jump) return 0;
    if (terminator.op === Op.Branch) return this.test(terminator) ? 0 : 1;
    if (terminator.op === Op.Switch)
      return terminator.table[Number(this.operands(terminator)[0]) - terminator.imm] ?? 0;
    if (terminator.op !== Op.Invoke) throw new Error('reached "unreachable"');
    try {
      this.delivered = this.callee(terminator, this.operands(terminator));
      return 0;
    } catch (error) {
      if (!(error instanceof Thrown)) throw error;
      this.delivered = error.exception;
      return 1;
    }
  }

  /** Outermost first. */
  private frames(state: FrameState | null, objects: Map<Node, number>): Frame[] {
    if (state === null) return [];
    const values = state.values.map((value) => value && this.materialize(value, objects));
    return [...this.frames(state.parent, objects), { method: state.method, position: state.position, values }];
  }

  private materialize(node: Node, objects: Map<Node, number>): Value {
    if (node.type !== Type.Ref || node.op !== Op.Virtual) return this.value(node);
    if (objects.has(node)) return objects.get(node)!;
    const inputs = node.inputs.map((input) => this.materialize(input, objects));
    const [size, shape, length] = inputs.slice(0, node.imm) as [number, number, number?];
    const prefix = Math.max(0, ...node.table.map((field) => -virtualFieldOffset(field)));
    const object = this.sandbox.allocate(size, shape, length, prefix);
    node.table.forEach((field, i) => {
      this.sandbox.store(virtualFieldMemory(field), object + virtualFieldOffset(field), inputs[node.imm + i]);
    });
    objects.set(node, object);
    return object;
  }
}

function addressOf(node: Node, [base, index = 0]: Value[]): number {
  const { shift, displacement } = node.access!;
  return Number(unsignedIfNarrow(base)) + Number(index) * 2 ** shift + displacement;
}

function unsignedIfNarrow(base: Value): Value {
  return typeof base === 'number' ? base >>> 0 : base;
}
