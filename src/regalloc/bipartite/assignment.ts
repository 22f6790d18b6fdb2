// Gives each basic interval, a piece of a variable with no hole, a register of its own, in the order of their starts.
// The coalesce graph joins the intervals between which a move would run. It guides the choice, and no nodes are merged.
import { Constraint, type Value, constraintOf, isDefinition, valueOf } from '../contract.ts';
import { Point } from '../shared/analysis/lifetimes.ts';
import { lowestBit } from '../shared/bits.ts';
import type { Draft } from '../shared/draft.ts';
import { type Bank, NO_REGISTER, NO_VALUE, includes, narrowed, only } from '../shared/register-file.ts';
import { Claims, sharedWithResult } from '../shared/scanning/claims.ts';
import type { Plan } from '../shared/scanning/plan-follower.ts';
import type { Span, Variable, Variables } from '../shared/scanning/variables.ts';

/** A basic interval, or a register that fixed operands name. */
class CoalesceNode {
  readonly edges: { readonly other: CoalesceNode; readonly weight: number }[] = [];

  constructor(public register: number) {}
}

class BasicInterval extends CoalesceNode {
  constructor(
    readonly variable: Variable,
    readonly span: Span,
  ) {
    super(NO_REGISTER);
  }
}

export class IntervalAssignment {
  /** By the id of a variable that is not spilled, one for each of its spans. */
  private readonly intervalsOf: (BasicInterval[] | undefined)[];
  private readonly intervals: BasicInterval[];
  readonly plan: Plan = (value, position) => this.intervalAt(value, position)?.register ?? NO_REGISTER;

  constructor(
    private readonly draft: Draft,
    private readonly variables: Variables,
    private readonly bank: Bank,
    unspilled: readonly Variable[],
  ) {
    this.intervalsOf = new Array<BasicInterval[] | undefined>(variables.all.length).fill(undefined);
    this.intervals = unspilled.flatMap(
      (variable) => (this.intervalsOf[variable.id] = variable.spans.map((span) => new BasicInterval(variable, span))),
    );
    this.intervals.sort((a, b) => a.span.from - b.span.from);
  }

  private intervalAt(value: Value, position: number): BasicInterval | undefined {
    const variable = this.variables.of[value];
    return variable.id < 0 ? undefined : this.intervalsOf[variable.id]?.[variable.spanAt(position)];
  }

  buildCoalesceGraph(): void {
    const { code, liveIn } = this.draft;
    const fixedNodes = this.bank.registers.map((_, register) => new CoalesceNode(register));
    for (let index = 0; index < code.instructions.length; index++) this.addOperandEdges(index, fixedNodes);
    for (const from of code.blocks) {
      for (const successor of from.successors) {
        const to = code.blocks[successor];
        const exit = from.endInstruction * Point.Count - 1;
        const entry = to.firstInstruction * Point.Count;
        const weight = from.successors.length === 1 ? from.frequency : to.frequency;
        for (const value of liveIn[successor])
          connect(this.intervalAt(value, exit), this.intervalAt(value, entry), weight);
        to.phis.forEach((phi, i) =>
          connect(this.intervalAt(from.phiInputs[i], exit), this.intervalAt(phi, entry), weight),
        );
      }
    }
  }

  private addOperandEdges(index: number, fixedNodes: readonly CoalesceNode[]): void {
    const { code } = this.draft;
    const { firstOperand, endOperand } = code.instructions[index];
    const weight = this.draft.frequencyAt(index);
    const gap = index * Point.Count;
    for (let i = firstOperand; i < endOperand && constraintOf(code.operands[i]) !== Constraint.State; i++) {
      const operand = code.operands[i];
      const interval = this.intervalAt(valueOf(operand), isDefinition(operand) ? gap + Point.Late : gap);
      if (interval === undefined) continue;
      if (constraintOf(operand) === Constraint.Fixed)
        connect(interval, fixedNodes[this.bank.fixedRegisterOf(operand)], weight);
      const result = sharedWithResult(code, index, i);
      if (result !== NO_VALUE) connect(interval, this.intervalAt(result, gap + Point.Late), weight);
    }
  }

  /**
   * Among equally good registers it takes a sibling's, else one that nothing claims and no other variable will want
   * back.
   */
  assign(): void {
    const { bank } = this;
    const claims = new Claims(this.draft.code, bank, false);
    const busyUntil = new Int32Array(bank.size);
    const awaitedUntil = new Int32Array(bank.size);
    const siblingRegister = new Int8Array(this.intervalsOf.length).fill(NO_REGISTER);
    const weights = new Float64Array(bank.size);
    for (const interval of this.intervals) {
      const { variable, span } = interval;
      let free = 0;
      let unawaited = 0;
      for (let register = 0; register < bank.size; register++) {
        if (busyUntil[register] <= span.from) free |= 1 << register;
        if (awaitedUntil[register] <= span.from) unawaited |= 1 << register;
      }
      // The spills left room for every interval that outlives its first instruction.
      if (free === 0) continue;
      weights.fill(0);
      for (const { other, weight } of interval.edges)
        if (includes(free, other.register)) weights[other.register] += weight;
      const most = weights.reduce((a, b) => Math.max(a, b));
      weights.forEach((weight, register) => (free &= weight < most ? ~(1 << register) : -1));
      free = narrowed(free, only(siblingRegister[variable.id]));
      free = narrowed(free, claims.unclaimed(free, span.from, span.to));
      const register = lowestBit(narrowed(free, unawaited));
      interval.register = siblingRegister[variable.id] = register;
      busyUntil[register] = span.to;
      awaitedUntil[register] = Math.max(awaitedUntil[register], variable.end);
    }
  }
}

function connect(first: CoalesceNode | undefined, second: CoalesceNode | undefined, weight: number): void {
  if (first === undefined || second === undefined || first === second) return;
  first.edges.push({ other: second, weight });
  second.edges.push({ other: first, weight });
}
