// The loads and stores of mutable memory whose values still hold, as a walk passes through the blocks.
// A block inherits the accesses that all of its predecessors end with. A short list keeps every step cheap.
import { retain } from '../ir/edit.ts';
import { type Block, type Node, current } from '../ir/graph.ts';
import { MEMORY_BYTES, Type } from '../ir/types.ts';
import { hasIdentity } from './facts.ts';
import type { Writes } from './loops.ts';
import { addressStart, sameBaseAndIndex, sameLocation } from './value-numbering.ts';

const CAPACITY = 32;

function mayOverlap(a: Node, b: Node): boolean {
  const first = a.access!;
  const second = b.access!;
  if (first.alias !== second.alias) return false;
  const firstBase = current(a.inputs[addressStart(a)]);
  const secondBase = current(b.inputs[addressStart(b)]);
  if (firstBase !== secondBase && hasIdentity(firstBase) && hasIdentity(secondBase)) return false;
  const areFields = isField(a) && isField(b);
  if (!areFields && !sameBaseAndIndex(a, b)) return true;
  return (
    first.displacement < second.displacement + MEMORY_BYTES[second.memory] &&
    second.displacement < first.displacement + MEMORY_BYTES[first.memory]
  );
}

/** Two objects are the same or disjoint, so fixed offsets into them can be compared. */
function isField(node: Node): boolean {
  const start = addressStart(node);
  return node.inputs.length === start + 1 && node.inputs[start].type === Type.Ref;
}

export class KnownMemory {
  /** Oldest first. */
  private known: Node[] = [];
  /** By block id, for the blocks that were entered. */
  private readonly knownAtEnd: (Node[] | undefined)[] = [];

  /**
   * Predecessors that were not entered yet must be latches of a loop that writes only `loopWrites`.
   * Without it, they may write anything.
   */
  enter(block: Block, hasAllPredecessors: boolean, loopWrites: Writes | null): void {
    let known: Node[] | null = null;
    let isComplete = hasAllPredecessors;
    for (const predecessor of block.predecessors) {
      const theirs = predecessor === block ? undefined : this.knownAtEnd[predecessor.id];
      if (theirs === undefined) isComplete = false;
      else if (known === null) known = theirs.slice();
      else retain(known, (access) => theirs.includes(access));
    }
    known ??= [];
    if (!isComplete) retain(known, (access) => loopWrites !== null && !loopWrites.mayChange(access.access!.alias));
    while (this.knownAtEnd.length <= block.id) this.knownAtEnd.push(undefined);
    this.known = this.knownAtEnd[block.id] = known;
  }

  /** The latest load or store of the location that `access` names. */
  find(access: Node): Node | null {
    const known = this.known;
    for (let i = known.length - 1; i >= 0; i--) if (sameLocation(known[i], access)) return known[i];
    return null;
  }

  noteLoad(load: Node): void {
    if (this.known.length === CAPACITY) this.known.shift();
    this.known.push(load);
  }

  noteStore(store: Node): void {
    retain(this.known, (access) => !mayOverlap(access, store));
    this.noteLoad(store);
  }

  forgetAll(): void {
    if (this.known.length > 0) this.known.length = 0;
  }
}
