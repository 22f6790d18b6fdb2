// The bipartite liveness graph, and the choice of spills on it. Variables are linked to the points at which they are live
// and never to each other. Only the points with too few registers are kept, and points with equal neighbours are merged.
//
// An instruction has a read point and a write point. A variable that the instruction needs in a register is not linked
// to them, since spilling it would free nothing there.
import { Constraint, type Value, constraintOf, isDefinition, valueOf } from '../contract.ts';
import { Point } from '../shared/analysis/lifetimes.ts';
import type { Draft } from '../shared/draft.ts';
import { mapped } from '../shared/lists.ts';
import type { Bank } from '../shared/register-file.ts';
import { isCall } from '../shared/scanning/claims.ts';
import { OperandNeeds } from '../shared/scanning/operand-needs.ts';
import type { Variable, Variables } from '../shared/scanning/variables.ts';

class EndPoint {
  /** How many more of its variables are in the graph than fit. */
  excess: number;

  constructor(
    readonly variables: readonly Variable[],
    readonly room: number,
    public frequency: number,
  ) {
    this.excess = variables.length - room;
  }
}

export class LivenessGraph {
  /** The most frequent first. */
  private readonly points: EndPoint[] = [];
  /** By the id of a variable, in the same order. */
  private readonly pointsOf: EndPoint[][];
  private readonly byHash = new Map<number, EndPoint>();

  /** Unless `savesAroundCalls`, a call has room for nothing. */
  constructor(
    private readonly draft: Draft,
    private readonly variables: Variables,
    bank: Bank,
    candidates: readonly Variable[],
    savesAroundCalls: boolean,
  ) {
    const needs = new OperandNeeds(draft, bank);
    const count = draft.code.instructions.length;
    const starting = new Array<Variable[] | undefined>(count + 2);
    const ending = starting.slice();
    for (const variable of candidates) {
      for (const { from, to } of variable.spans) {
        const [first, end] = [Math.ceil(from / Point.Count), Math.ceil(to / Point.Count)];
        if (first === end) continue;
        (starting[first] ??= []).push(variable);
        (ending[end] ??= []).push(variable);
      }
    }

    const live = new Set<Variable>();
    for (let index = 0; index < count; index++) {
      ending[index]?.forEach((variable) => live.delete(variable));
      starting[index]?.forEach((variable) => live.add(variable));
      if (savesAroundCalls && isCall(draft.code, index)) {
        this.addPoint(index, live, bank.size, () => true);
        continue;
      }
      needs.load(index);
      this.addPoint(index, live, needs.roomBefore, (value) => needs.waits(value));
      this.addPoint(index, live, needs.roomAcross, (value) => needs.crosses(value));
    }
    this.points.sort((a, b) => b.frequency - a.frequency);
    this.pointsOf = mapped(variables.all, (): EndPoint[] => []);
    for (const point of this.points) for (const { id } of point.variables) this.pointsOf[id].push(point);
  }

  /** `competes` says which of the instruction's own operands count against the room. */
  private addPoint(index: number, live: Set<Variable>, room: number, competes: (value: Value) => boolean): void {
    if (live.size <= room) return;
    const { operands, instructions } = this.draft.code;
    const exempt: Variable[] = [];
    for (let i = instructions[index].firstOperand; i < instructions[index].endOperand; i++) {
      const value = valueOf(operands[i]);
      const mayBeExempt = constraintOf(operands[i]) !== Constraint.State || this.draft.isLast[i] === 1;
      if (mayBeExempt && !isDefinition(operands[i]) && !competes(value)) exempt.push(this.variables.of[value]);
    }
    const linked = [...live].filter((variable) => !exempt.includes(variable));
    if (linked.length <= room) return;

    const frequency = this.draft.frequencyAt(index);
    const hash = linked.reduce((sum, { id }) => (Math.imul(sum, 31) + id) >> 1, room);
    const twin = this.byHash.get(hash);
    if (
      twin?.room === room &&
      twin.variables.length === linked.length &&
      twin.variables.every((v, i) => v === linked[i])
    ) {
      twin.frequency += frequency;
      return;
    }
    const point = new EndPoint(linked, room, frequency);
    this.points.push(point);
    this.byHash.set(hash, point);
  }

  /** Alternates between the most frequent point that is too full and its cheapest variable. Returns the stack. */
  choosePotentialSpills(costOf: (variable: Variable) => number): Variable[] {
    const costs = mapped(this.variables.all, costOf);
    const stack: Variable[] = [];
    for (const hottest of this.points) {
      while (hottest.excess > 0) {
        for (let point: EndPoint | undefined = hottest; point !== undefined;) {
          const cheapest: Variable = point.variables.reduce((a, b) => (costs[b.id] < costs[a.id] ? b : a));
          costs[cheapest.id] = Infinity;
          stack.push(cheapest);
          for (const relieved of this.pointsOf[cheapest.id]) relieved.excess--;
          point = this.pointsOf[cheapest.id].find(({ excess }) => excess > 0);
        }
      }
    }
    return stack;
  }

  /** Puts back, from the top of the stack, each variable that fits after all. Returns the actual spills. */
  unspill(stack: readonly Variable[]): Variable[] {
    const spilled: Variable[] = [];
    for (const variable of [...stack].reverse()) {
      const points = this.pointsOf[variable.id];
      if (points.some(({ excess }) => excess >= 0)) spilled.push(variable);
      else for (const point of points) point.excess++;
    }
    return spilled;
  }
}
