// Which locals will still be read, and as what type. Frame states hold only those, and a method that is entered in
// mid-loop learns from it the types of the locals that it is given.
import { Type } from '../../compiler/ir/types.ts';
import type { CodeAttribute } from '../classfile/attributes.ts';
import { Opcode } from '../classfile/opcodes.ts';
import { type Flow, type FlowBlock, localIndex, operationAt } from './flow.ts';

/** By local: the type that it will be read as, or `Void` if it is dead. Never changed once made. */
export type LiveLocals = Uint8Array;

/** The order of the typed variants of an opcode: i, l, f, d, a. */
export const OPCODE_TYPES: readonly Type[] = [Type.I32, Type.I64, Type.F32, Type.F64, Type.Ref];

/** A return address travels as the 64 bits that the interpreter keeps for it. */
export function typeReadBy(opcode: Opcode): Type {
  if (opcode >= Opcode.iload && opcode <= Opcode.aload) return OPCODE_TYPES[opcode - Opcode.iload];
  if (opcode >= Opcode.iload_0 && opcode <= Opcode.aload_3) return OPCODE_TYPES[(opcode - Opcode.iload_0) >> 2];
  if (opcode === Opcode.iinc) return Type.I32;
  return opcode === Opcode.ret ? Type.I64 : Type.Void;
}

export function isLocalStore(opcode: Opcode): boolean {
  return opcode >= Opcode.istore && opcode <= Opcode.astore_3;
}

/** Returns `live` itself if `other` adds nothing. */
function union(live: LiveLocals, other: LiveLocals): LiveLocals {
  let result = live;
  for (let i = 0; i < live.length; i++) {
    if (live[i] !== Type.Void || other[i] === Type.Void) continue;
    if (result === live) result = live.slice();
    result[i] = other[i];
  }
  return result;
}

export class Liveness {
  /** By block index, and then for each instruction: what is live before it. */
  readonly before: LiveLocals[][];
  private readonly code: Uint8Array;
  private readonly none: LiveLocals;
  private readonly assigned = new Map<FlowBlock, Uint8Array>();

  constructor(flow: Flow, attribute: CodeAttribute) {
    this.code = attribute.bytes;
    this.none = new Uint8Array(attribute.maxLocals);
    this.before = flow.blocks.map((block) => block.instructions.map(() => this.none));
    const isStale = new Uint8Array(flow.blocks.length).fill(1);
    while (isStale.includes(1)) {
      for (let i = flow.blocks.length - 1; i >= 0; i--) {
        if (isStale[i] === 0) continue;
        isStale[i] = 0;
        const old = this.before[i][0];
        this.update(flow.blocks[i]);
        if (union(old, this.before[i][0]) === old) continue;
        for (const predecessor of flow.blocks[i].predecessors) isStale[predecessor.index] = 1;
      }
    }
  }

  /** By local: 1 if the loop that `header` heads assigns it. */
  assignedIn(header: FlowBlock): Uint8Array {
    let assigned = this.assigned.get(header);
    if (assigned !== undefined) return assigned;
    this.assigned.set(header, (assigned = new Uint8Array(this.none.length)));
    for (const block of header.loop!) {
      for (const bci of block.instructions) {
        const opcode = operationAt(this.code, bci);
        if (isLocalStore(opcode) || opcode === Opcode.iinc) assigned[localIndex(this.code, bci)] = 1;
      }
    }
    return assigned;
  }

  private update(block: FlowBlock): void {
    const { code, before } = this;
    let inHandlers = this.none;
    for (const handler of block.handlers) inHandlers = union(inHandlers, before[handler.block.index][0]);
    let live = inHandlers;
    for (const successor of block.successors) {
      const theirs = before[successor.index][0];
      live = live === this.none ? theirs : union(theirs, live);
    }
    for (let i = block.instructions.length - 1; i >= 0; i--) {
      const bci = block.instructions[i];
      const opcode = operationAt(code, bci);
      let type = typeReadBy(opcode);
      if (type !== Type.Void || isLocalStore(opcode)) {
        const local = localIndex(code, bci);
        if (type === Type.Void) type = inHandlers[local];
        if (live[local] !== type) (live = live.slice())[local] = type;
      }
      before[block.index][i] = live;
    }
  }
}
