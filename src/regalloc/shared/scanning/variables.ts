// The variables that SSA destruction makes of the values, for the allocators whose papers start from code without phis:
// where each is live, what it costs to keep it in memory, and which registers would save it a move.
import { Constraint, type Operand, type Value, constraintOf, isDefinition, valueOf } from '../../contract.ts';
import { Cost } from '../../cost-model.ts';
import { Point } from '../analysis/lifetimes.ts';
import type { Draft } from '../draft.ts';
import { type Bank, NO_REGISTER } from '../register-file.ts';
import { destructSsa } from '../ssa-destruction.ts';
import { isCall, sharedWithResult } from './claims.ts';

/** The positions `[from, to)`. */
export class Span {
  constructor(
    readonly from: number,
    public to: number,
  ) {}
}

export class Variable {
  /** Its index in `Variables.all`, or -1 for a phi that nothing uses. */
  id = -1;
  /** Ascending, with a hole between each two. */
  spans: Span[] = [];
  /** The variables that it is copied to or from, or would share a register with. */
  readonly partners: Variable[] = [];
  /** What its stores and its loads cost if it lives in memory. */
  storeCost = 0;
  loadCost = 0;
  /** How often it lives across a call. */
  callFrequency = 0;
  /** The most frequent of its fixed operands. */
  private fixed: Operand | null = null;
  private fixedFrequency = 0;

  constructor(
    readonly member: Value,
    readonly isConstant: boolean,
  ) {}

  get start(): number {
    return this.spans[0].from;
  }

  get end(): number {
    return this.spans[this.spans.length - 1].to;
  }

  get spillCost(): number {
    return this.storeCost + this.loadCost;
  }

  /** What a register gains over memory. No register survives a call, so it must be saved and restored around each. */
  get benefit(): number {
    const restores = this.callFrequency * (this.isConstant ? Cost.Constant : Cost.Load);
    return this.spillCost - restores - Math.min(this.storeCost, this.callFrequency * Cost.Store);
  }

  noteFixed(operand: Operand, frequency: number): void {
    if (frequency < this.fixedFrequency) return;
    this.fixed = operand;
    this.fixedFrequency = frequency;
  }

  fixedRegisterIn(bank: Bank): number {
    return this.fixed === null ? NO_REGISTER : bank.fixedRegisterOf(this.fixed);
  }

  /** The index of the first span that ends after the position. */
  spanAt(position: number): number {
    let low = 0;
    for (let high = this.spans.length; low < high;) {
      const middle = (low + high) >> 1;
      if (this.spans[middle].to <= position) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

export class Variables {
  /** Those that are live anywhere, by their start. */
  readonly all: Variable[] = [];
  /** By value. */
  readonly of: Variable[];

  constructor(private readonly draft: Draft) {
    const { code, lifetimes } = draft;
    const { variableOf, copies } = destructSsa(code, draft.liveIn, lifetimes);
    const named = new Array<Variable | undefined>(code.values.length);
    this.of = new Array<Variable>(code.values.length);
    for (let value = 0; value < variableOf.length; value++) {
      const name = variableOf[value];
      const variable = (this.of[value] = named[name] ??= new Variable(name, draft.isConstant(name)));
      for (let range = lifetimes.ranges[value]; range !== null; range = range.next) {
        const span = new Span(range.from, range.to);
        if (variable.spans.length > 0) {
          variable.spans.push(span);
          continue;
        }
        variable.spans = [span];
        this.all.push(variable);
      }
    }
    for (const variable of this.all) if (variable.spans.length > 1) variable.spans = joined(variable.spans);
    this.all.sort((a, b) => a.start - b.start).forEach((variable, id) => (variable.id = id));

    for (let index = 0; index < code.instructions.length; index++) this.weighOperands(index);
    copies.forEach((group, block) => {
      for (const { phi, input } of group) this.weighCopy(this.of[input], this.of[phi], code.blocks[block].frequency);
    });
    this.countCalls();
  }

  inBank(bank: Bank): Variable[] {
    return this.all.filter((variable) => bank.owns(variable.member));
  }

  private weighOperands(index: number): void {
    const { operands, instructions } = this.draft.code;
    const { firstOperand, endOperand } = instructions[index];
    const frequency = this.draft.frequencyAt(index);
    for (let i = firstOperand; i < endOperand && constraintOf(operands[i]) !== Constraint.State; i++) {
      const variable = this.of[valueOf(operands[i])];
      const constraint = constraintOf(operands[i]);
      if (constraint === Constraint.Fixed) variable.noteFixed(operands[i], frequency);
      if (isDefinition(operands[i])) {
        if (!variable.isConstant) variable.storeCost += frequency * Cost.Store;
        continue;
      }
      if (!variable.isConstant)
        variable.loadCost += frequency * (constraint === Constraint.Register ? Cost.Load : Cost.MemoryOperand);
      else if (constraint !== Constraint.Fixed) variable.loadCost += frequency * Cost.Constant;
      const result = sharedWithResult(this.draft.code, index, i);
      if (result >= 0) link(variable, this.of[result]);
    }
  }

  private weighCopy(from: Variable, to: Variable, frequency: number): void {
    if (!from.isConstant) from.loadCost += frequency * (Cost.Load - Cost.Move);
    to.storeCost += frequency * (Cost.Store - Cost.Move);
    link(from, to);
  }

  private countCalls(): void {
    const { code } = this.draft;
    const callsBefore = new Float64Array(code.instructions.length + 1);
    for (let index = 0; index < code.instructions.length; index++) {
      callsBefore[index + 1] = callsBefore[index] + (isCall(code, index) ? this.draft.frequencyAt(index) : 0);
    }
    for (const variable of this.all) {
      for (const { from, to } of variable.spans) {
        const first = Math.ceil(from / Point.Count);
        const end = Math.floor((to + 1) / Point.Count);
        if (first < end) variable.callFrequency += callsBefore[end] - callsBefore[first];
      }
    }
  }
}

function link(first: Variable, second: Variable): void {
  if (first === second) return;
  first.partners.push(second);
  second.partners.push(first);
}

function joined(spans: Span[]): Span[] {
  const result: Span[] = [];
  for (const span of spans.sort((a, b) => a.from - b.from)) {
    const last = result.at(-1);
    if (last === undefined || last.to < span.from) result.push(span);
    else last.to = Math.max(last.to, span.to);
  }
  return result;
}
