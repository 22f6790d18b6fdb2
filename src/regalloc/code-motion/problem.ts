// One round's PBQP for one register class. Pairs that selection could not keep apart conflict. Selected pairs may share a
// register, at a tiny cost for the freedom that it takes. Copies between ranges that do not conflict are coalesced first.
import { Cost } from '../cost-model.ts';
import { type Bank, NO_REGISTER, includes } from '../shared/register-file.ts';
import type { Dependences } from './dependences.ts';
import type { Pair } from './overlaps.ts';
import { PbqpNode, solvePbqp } from './pbqp.ts';
import { type Copy, Kind, type Range, type Ranges } from './ranges.ts';

/** For a pair that an order within a block keeps apart, and for one that takes an instruction to a worse block. */
const ORDER_EPSILON = 1e-9;
const MOTION_EPSILON = 1e-6;
/** Stands for the spill cost of what cannot be spilled. The reductions need to subtract it. */
const PROHIBITIVE = 1e30;

export class Problem {
  private readonly nodeOf = new Map<Range, PbqpNode>();
  private readonly members = new Map<PbqpNode, Range[]>();
  private readonly spill: number;
  private options = new Map<PbqpNode, number>();

  /** `pairs` are those of this bank that may overlap. */
  constructor(
    private readonly graph: Dependences,
    private readonly bank: Bank,
    private readonly ranges: Ranges,
    private readonly pairs: readonly Pair[],
  ) {
    this.spill = bank.size;
    for (const range of ranges.all) if (range.bank === bank && range.kind !== Kind.Claim) this.addNode(range);
    for (const pair of pairs) if (!pair.isSelected) this.addConflict(pair);
    const copies = ranges.copies.filter(({ to }) => bank.owns(to));
    for (const copy of copies) this.coalesce(copy);
    for (const copy of copies) this.addAffinity(copy);
    this.solve();
  }

  /** Or `NO_REGISTER`. */
  registerOf(range: Range): number {
    const option = this.options.get(this.nodeOf.get(range)!)!;
    return option === this.spill ? NO_REGISTER : option;
  }

  spilled(): Range[] {
    return [...this.nodeOf.keys()].filter(
      (range) => range.kind === Kind.Value && this.registerOf(range) === NO_REGISTER,
    );
  }

  /**
   * Solves again with the ε edges. If that would spill, it first does without those of the ranges concerned, and then
   * without any.
   */
  preserveFreedom(): void {
    const plain = this.options;
    for (const pair of this.pairs) if (pair.isSelected) this.addEpsilon(pair);
    for (let attempt = 0; attempt < 2; attempt++) {
      this.solve();
      const failed = [...this.options].filter(
        ([node, option]) => option === this.spill && plain.get(node) !== this.spill,
      );
      if (failed.length === 0) return;
      for (const [node] of failed) for (const other of [node, ...node.conflicts]) other.epsilons.clear();
    }
    this.options = plain;
  }

  /** The selected pairs whose reuse came true, so that the schedule must keep them apart. */
  reuses(): Pair[] {
    return this.pairs.filter((pair) => {
      const [range, other] = claimLast(pair);
      const register = this.registerOf(range);
      if (!pair.isSelected || register === NO_REGISTER) return false;
      return other.kind === Kind.Claim ? includes(other.claimed, register) : this.registerOf(other) === register;
    });
  }

  private solve(): void {
    this.options = solvePbqp([...this.members.keys()], this.spill + 1);
  }

  private addNode(range: Range): void {
    const { code, choices } = this.graph;
    const costs = new Float64Array(this.spill + 1);
    if (range.kind === Kind.Value && code.values[range.value].isConstant)
      costs.fill(Cost.Constant * Math.min(...choices[range.definition].map((block) => code.blocks[block].frequency)));
    costs[this.spill] = Math.min(PROHIBITIVE, range.spillCost);
    for (const [register, saving] of range.savings) costs[register] -= saving;
    // A fixed operand costs a move from any other register, and from a slot no more than its load.
    for (const saving of range.savings.values()) costs[this.spill] -= saving;
    const node = new PbqpNode(costs);
    this.nodeOf.set(range, node);
    this.members.set(node, [range]);
  }

  /** A value in a claimed register is moved away and back around the instruction, through memory if nothing else is left. */
  private addConflict(pair: Pair): void {
    const [range, other] = claimLast(pair);
    const node = this.nodeOf.get(range)!;
    if (other.kind !== Kind.Claim) {
      node.conflicts.add(this.nodeOf.get(other)!);
      this.nodeOf.get(other)!.conflicts.add(node);
      return;
    }
    const throughMemory = this.graph.code.values[range.value].isConstant ? Cost.Constant : Cost.Store + Cost.Load;
    const cost = other.claimed === this.bank.all ? throughMemory : 2 * Cost.Move;
    this.addToRegisters(node, other.claimed, cost * this.ranges.frequencyOf(other.definition));
  }

  private addEpsilon(pair: Pair): void {
    const [range, other] = claimLast(pair);
    const node = this.nodeOf.get(range)!;
    const epsilon = pair.restrictsMotion ? MOTION_EPSILON : ORDER_EPSILON;
    if (other.kind === Kind.Claim)
      this.addToRegisters(node, other.claimed === this.bank.all ? 0 : other.claimed, epsilon);
    else addBetween(node, this.nodeOf.get(other)!, epsilon, ({ epsilons }) => epsilons);
  }

  private addToRegisters({ costs }: PbqpNode, mask: number, cost: number): void {
    for (let register = 0; register < this.spill; register++) if (includes(mask, register)) costs[register] += cost;
  }

  private nodesOf({ from, to }: Copy): (PbqpNode | undefined)[] {
    return [from, to].map((value) => this.nodeOf.get(this.ranges.ofValue[value]!));
  }

  /** A phi is always joined to its input. Other copies are if the result is sure of a register, by Briggs's test. */
  private coalesce(copy: Copy): void {
    const [gone, kept] = this.nodesOf(copy);
    if (gone === undefined || kept === undefined || gone === kept || gone.conflicts.has(kept)) return;
    if (this.graph.code.values[copy.from].isConstant) return;
    const neighbors = [...new Set([...gone.conflicts, ...kept.conflicts])];
    if (!copy.isPhi && neighbors.filter(({ conflicts }) => conflicts.size >= this.spill).length >= this.spill) return;
    for (const neighbor of gone.conflicts) {
      neighbor.conflicts.delete(gone);
      neighbor.conflicts.add(kept);
      kept.conflicts.add(neighbor);
    }
    gone.costs.forEach((cost, option) => (kept.costs[option] += cost));
    for (const range of this.members.get(gone)!) this.nodeOf.set(range, kept);
    this.members.get(kept)!.push(...this.members.get(gone)!);
    this.members.delete(gone);
  }

  private addAffinity(copy: Copy): void {
    const [from, to] = this.nodesOf(copy);
    if (from === to) return;
    if (from !== undefined && to !== undefined)
      addBetween(from, to, -Cost.Move * copy.frequency, ({ affinities }) => affinities);
    if (!copy.isPhi || from === undefined || to === undefined) return;
    to.costs[this.spill] += Cost.Store * copy.frequency;
    from.costs[this.spill] +=
      (this.graph.code.values[copy.from].isConstant ? Cost.Constant : Cost.Load) * copy.frequency;
  }
}

function claimLast({ first, second }: Pair): [Range, Range] {
  return first.kind === Kind.Claim ? [second, first] : [first, second];
}

function addBetween(a: PbqpNode, b: PbqpNode, cost: number, edgesOf: (node: PbqpNode) => Map<PbqpNode, number>): void {
  if (a === b) return;
  edgesOf(a).set(b, (edgesOf(a).get(b) ?? 0) + cost);
  edgesOf(b).set(a, edgesOf(a).get(b)!);
}
