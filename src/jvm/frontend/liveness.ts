// Which locals will still be read, and as what type. Frame states hold only those, and a method that is entered in
// mid-loop learns from it the types of the locals that it is given.
import { Type } from '../../compiler/ir/types.ts';
import type { CodeAttribute } from '../classfile/attributes.ts';
import { operationAt } from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';
import { type Flow, type FlowBlock, localIndex } from './flow.ts';

/**
 * The live locals in ascending order, each packed with the type that it will be read as. A long method may have
 * thousands of locals of which few are live at a time. Never changed once made.
 */
export type LiveLocals = readonly number[];

const NONE: LiveLocals = [];
const TYPE_BITS = 3;

export function slotOfLive(entry: number): number {
  return entry >> TYPE_BITS;
}

export function typeOfLive(entry: number): Type {
  return entry & ((1 << TYPE_BITS) - 1);
}

/** The order of the typed variants of an opcode: i, l, f, d, a. */
export const OPCODE_TYPES: readonly Type[] = [Type.I32, Type.I64, Type.F32, Type.F64, Type.Ref];

/** A return address travels as the 64 bits that the interpreter keeps for it. */
export function typeReadBy(opcode: Opcode): Type {
  if (opcode >= Opcode.iload && opcode <= Opcode.aload) return OPCODE_TYPES[opcode - Opcode.iload];
  if (opcode >= Opcode.iload_0 && opcode <= Opcode.aload_3) return OPCODE_TYPES[(opcode - Opcode.iload_0) >> 2];
  if (opcode === Opcode.iinc) return Type.I32;
  return opcode === Opcode.ret ? Type.I64 : Type.Void;
}

function isLocalStore(opcode: Opcode): boolean {
  return opcode >= Opcode.istore && opcode <= Opcode.astore_3;
}

/** Where the local is, or would be. */
function positionOf(live: LiveLocals, slot: number): number {
  let position = 0;
  while (position < live.length && live[position] >> TYPE_BITS < slot) position++;
  return position;
}

function typeIn(live: LiveLocals, slot: number): Type {
  const position = positionOf(live, slot);
  return position < live.length && slotOfLive(live[position]) === slot ? typeOfLive(live[position]) : Type.Void;
}

/** `Void` makes the local dead. */
function withType(live: LiveLocals, slot: number, type: Type): LiveLocals {
  const old = typeIn(live, slot);
  if (old === type) return live;
  const position = positionOf(live, slot);
  if (type === Type.Void) return live.toSpliced(position, 1);
  return live.toSpliced(position, old === Type.Void ? 0 : 1, (slot << TYPE_BITS) | type);
}

/** Returns `live` itself if `other` adds nothing. */
function union(live: LiveLocals, other: LiveLocals): LiveLocals {
  if (live === other || other.length === 0) return live;
  if (live.length === 0) return other;
  let added: number[] | null = null;
  for (let i = 0, j = 0; j < other.length; j++) {
    const slot = other[j] >> TYPE_BITS;
    while (i < live.length && live[i] >> TYPE_BITS < slot) i++;
    if (i === live.length || live[i] >> TYPE_BITS !== slot) (added ??= []).push(other[j]);
  }
  return added === null ? live : live.concat(added).sort((a, b) => a - b);
}

export class Liveness {
  /** By block index, and then for each instruction: what is live before it. */
  readonly before: LiveLocals[][];
  private readonly code: Uint8Array;
  private readonly assigned = new Map<FlowBlock, Set<number>>();

  constructor(flow: Flow, attribute: CodeAttribute) {
    this.code = attribute.bytes;
    this.before = flow.blocks.map((block) => new Array<LiveLocals>(block.instructions.length).fill(NONE));
    const isStale = new Array<boolean>(flow.blocks.length).fill(true);
    while (isStale.includes(true)) {
      for (let i = flow.blocks.length - 1; i >= 0; i--) {
        if (!isStale[i]) continue;
        isStale[i] = false;
        const old = this.before[i][0];
        this.update(flow.blocks[i]);
        if (union(old, this.before[i][0]) === old) continue;
        for (const predecessor of flow.blocks[i].predecessors) isStale[predecessor.index] = true;
      }
    }
  }

  /** The locals that the loop which `header` heads assigns. */
  assignedIn(header: FlowBlock): ReadonlySet<number> {
    let assigned = this.assigned.get(header);
    if (assigned !== undefined) return assigned;
    this.assigned.set(header, (assigned = new Set()));
    for (const block of header.loop!) {
      for (const bci of block.instructions) {
        const opcode = operationAt(this.code, bci);
        if (isLocalStore(opcode) || opcode === Opcode.iinc) assigned.add(localIndex(this.code, bci));
      }
    }
    return assigned;
  }

  private update({ index, instructions, handlers, successors }: FlowBlock): void {
    const { code, before } = this;
    let inHandlers = NONE;
    for (let i = 0; i < handlers.length; i++) inHandlers = union(inHandlers, before[handlers[i].block.index][0]);
    let live = inHandlers;
    for (let i = 0; i < successors.length; i++) live = union(before[successors[i].index][0], live);
    for (let i = instructions.length - 1; i >= 0; i--) {
      const opcode = operationAt(code, instructions[i]);
      const type = typeReadBy(opcode);
      if (type !== Type.Void || isLocalStore(opcode)) {
        const local = localIndex(code, instructions[i]);
        live = withType(live, local, type === Type.Void ? typeIn(inHandlers, local) : type);
      }
      before[index][i] = live;
    }
  }
}
