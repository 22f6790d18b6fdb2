// Finds the allocations that can be removed, or put off until the rare paths on which their objects escape.
//
// An object escapes at any use other than a frame state, an access at a fixed offset or an elidable exit. If it does
// so only in blocks that run less often than its allocation, it is allocated there instead. This is a small relative of
// Stadler, Würthinger and Mössenböck, 2014, "Partial Escape Analysis and Scalar Replacement for Java": it gives up on
// an object that is used after paths merge on which it has and has not escaped, and on objects that meet in a phi.
import { type Block, ELIDABLE_TAG, type Graph, type Node, forEachStateValue } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { type Access, Alias, MEMORY_BYTES } from '../ir/types.ts';
import { dominates } from './dominators.ts';
import { computeFrequencies } from './frequencies.ts';
import { Loops } from './loops.ts';
import { addressStart } from './value-numbering.ts';

const LARGEST_OBJECT = 256;
/** An allocation is put off if that leaves at most this share of its executions. */
const WORTHWHILE = 0.8;
/** Each costs a walk of the graph. */
const MOST_DELAYED_OBJECTS = 32;

export class Candidate {
  /** One access for each field that is used. */
  readonly fields: Access[] = [];
  /** The nodes before which the object must exist. None can be reached from another. */
  escapes: Node[] = [];
  hasElidableExits = false;

  constructor(readonly allocation: Node) {}

  fieldIndex({ displacement, memory }: Access): number {
    return this.fields.findIndex((field) => field.displacement === displacement && field.memory === memory);
  }

  /** Fails if the access overlaps another in a different form, or lies outside the object. */
  noteAccess(node: Node): boolean {
    const access = node.access!;
    const { displacement, memory, alias } = access;
    if (node.inputs.length !== addressStart(node) + 1 || alias === Alias.Shape || alias === Alias.Length) return false;
    if (this.fieldIndex(access) >= 0) return true;
    const end = displacement + MEMORY_BYTES[memory];
    const overlaps = (other: Access): boolean =>
      other.displacement < end && displacement < other.displacement + MEMORY_BYTES[other.memory];
    const prefix = this.allocation.imm;
    if (displacement < -prefix || end > this.allocation.inputs[0].imm - prefix || this.fields.some(overlaps))
      return false;
    this.fields.push(access);
    return true;
  }
}

export function isElidableExit(node: Node): boolean {
  return node.op === Op.Exit && node.tag === ELIDABLE_TAG;
}

export function findCandidates(graph: Graph): Candidate[] {
  const all: Candidate[] = [];
  const byId = new Array<Candidate | null>(graph.nodeCount).fill(null);
  for (const block of graph.blocks) {
    for (const node of block.nodes) {
      if (all.length > 0) noteUses(node, byId);
      if (node.op === Op.Allocate && node.inputs[0].op === Op.Const && node.inputs[0].imm <= LARGEST_OBJECT) {
        all.push((byId[node.id] = new Candidate(node)));
      }
    }
    if (all.length > 0) forEachPhiInput(block, (input) => noteEscape(byId[input.id], block.terminator));
  }
  const local = all.filter((candidate) => candidate.escapes.length === 0);
  const delayable = graph.allocationsMayMove ? all.filter(mayBeDelayed) : [];
  return delayable.length === 0 ? local : local.concat(chooseDelayed(graph, delayable));
}

/** The values that `block` hands to the phis of its successors. */
function forEachPhiInput(block: Block, visit: (input: Node) => void): void {
  for (const successor of block.successors) {
    if (successor.phis.length === 0) continue;
    const edge = successor.predecessors.indexOf(block);
    for (const phi of successor.phis) visit(phi.inputs[edge]);
  }
}

function noteUses(node: Node, byId: (Candidate | null)[]): void {
  const baseAt = node.access === null ? -1 : addressStart(node);
  for (let i = 0; i < node.inputs.length; i++) {
    const candidate = byId[node.inputs[i].id];
    if (candidate === null) continue;
    if (isElidableExit(node)) candidate.hasElidableExits = true;
    else if (i !== baseAt || !candidate.noteAccess(node)) noteEscape(candidate, node);
  }
}

function noteEscape(candidate: Candidate | null, at: Node): void {
  if (candidate === null || candidate.escapes.some((earlier) => dominates(earlier.block!, at.block!))) return;
  candidate.escapes.push(at);
}

/** A delayed allocation keeps its state, which must therefore hold no values. */
function mayBeDelayed({ allocation, escapes, hasElidableExits }: Candidate): boolean {
  for (let state = allocation.state; state !== null; state = state.parent) if (state.values.length > 0) return false;
  return escapes.length > 0 && escapes[0].block !== allocation.block && !hasElidableExits;
}

function chooseDelayed(graph: Graph, delayable: Candidate[]): Candidate[] {
  computeFrequencies(graph, new Loops(graph));
  const isWorthwhile = ({ allocation, escapes }: Candidate): boolean =>
    escapes.reduce((sum, at) => sum + at.block!.frequency, 0) <= WORTHWHILE * allocation.block!.frequency;
  const promising = delayable.filter(isWorthwhile).slice(0, MOST_DELAYED_OBJECTS);
  if (promising.length === 0) return promising;

  const users = new Map(promising.map(({ allocation }) => [allocation, new Set<Block>()]));
  for (const block of graph.blocks) {
    const note = (value: Node): void => void (value.op === Op.Allocate && users.get(value)?.add(block));
    for (const node of block.nodes) {
      node.inputs.forEach(note);
      forEachStateValue(node.state, note);
    }
    forEachPhiInput(block, note);
  }
  return promising.filter(({ allocation, escapes }) =>
    escapes.every((at) => leadsOnlyToOwnUses(at.block!, allocation.block!, users.get(allocation)!)),
  );
}

/** Whether the escape dominates every use that follows it before the object is allocated anew. */
function leadsOnlyToOwnUses(escape: Block, allocation: Block, users: Set<Block>): boolean {
  const reached = new Set(escape.successors);
  for (const block of reached) {
    if (block === allocation) continue;
    if (block === escape || (users.has(block) && !dominates(escape, block))) return false;
    for (const successor of block.successors) reached.add(successor);
  }
  return true;
}
