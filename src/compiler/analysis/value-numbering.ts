// Finds an earlier node that computes the same value: a hash table of pure nodes and of accesses to immutable memory.
// Nothing is ever removed. An entry counts only where its block dominates the asker.
import { type Block, type Node, current } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { dominates } from './dominators.ts';

/** Bounds the search when many branches compute the same thing. */
const ENTRIES_CONSULTED = 16;

class Entry {
  constructor(
    readonly node: Node,
    readonly older: Entry | null,
  ) {}
}

/** Where the base lies among the inputs of a load or a store. */
export function addressStart(node: Node): number {
  return node.op === Op.Store ? 1 : 0;
}

/** Whether two loads or stores name the same bytes in the same form. */
export function sameLocation(a: Node, b: Node): boolean {
  const first = a.access!;
  const second = b.access!;
  return first.displacement === second.displacement && first.memory === second.memory && sameBaseAndIndex(a, b);
}

export function sameBaseAndIndex(a: Node, b: Node): boolean {
  return a.access!.shift === b.access!.shift && sameInputs(a, addressStart(a), b, addressStart(b));
}

function sameInputs(a: Node, aStart: number, b: Node, bStart: number): boolean {
  const count = a.inputs.length - aStart;
  if (count !== b.inputs.length - bStart) return false;
  for (let i = 0; i < count; i++) if (current(a.inputs[aStart + i]) !== current(b.inputs[bStart + i])) return false;
  return true;
}

function isEquivalent(a: Node, b: Node): boolean {
  if (a.access !== null) return b.access !== null && sameLocation(a, b);
  return a.op === b.op && a.type === b.type && a.imm === b.imm && sameInputs(a, 0, b, 0);
}

function hash(node: Node): number {
  let sum = node.access === null ? node.op + (node.imm << 6) : node.access.displacement << 8;
  for (let i = addressStart(node); i < node.inputs.length; i++) sum = Math.imul(sum, 1021) + node.inputs[i].id;
  return sum & 0x3fff_ffff;
}

export class ValueNumbering {
  private readonly entries = new Map<number, Entry>();

  /** For a load, the result may be a store. */
  find(node: Node, block: Block): Node | null {
    let entry = this.entries.get(hash(node)) ?? null;
    for (let i = 0; entry !== null && i < ENTRIES_CONSULTED; entry = entry.older, i++) {
      if (isEquivalent(entry.node, node) && dominates(entry.node.block!, block)) return entry.node;
    }
    return null;
  }

  add(node: Node): void {
    const key = hash(node);
    this.entries.set(key, new Entry(node, this.entries.get(key) ?? null));
  }
}
