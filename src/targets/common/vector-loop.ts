// The shape of a vector loop's tile, on any CPU. To the allocator it is one instruction with many temporaries, so no
// vector is ever spilled or alive at a safepoint.
//
//   | single iterations, if the CPU wants its stores aligned | several vectors at a time | one vector | single iterations |
//
// A single iteration runs the same instructions, and only its first lane is stored or accumulated.
import { definition, early } from '../../regalloc/contract.ts';
import { NO_REGISTER, type Register } from '../address.ts';
import { Label } from '../code-buffer.ts';
import { type Step, StepKind, type VectorSupport } from '../lanes.ts';
import { type Handle, Operation, type Term, type Writer } from '../tiles.ts';
import { MEMORY_BYTES, Type } from '../value-types.ts';
import type { CallWriter } from './calls.ts';
import { NO_HANDLE, type Operands, sizeOf } from './operands.ts';
import { Plan } from './vector-plan.ts';

const MOST_POINTERS = 8;
/** The main loop repeats the body up to four times, while it stays within this many steps. */
const UNROLLED_STEPS = 32;

/** `hasInstructions` is asked about each step that computes, with the type of its first input. */
export function vectorSupport(
  vectorBytes: number,
  mostRegisters: number,
  hasInstructions: (step: Step, source: Type) => boolean,
): VectorSupport {
  return (steps) => {
    const isKnown = (step: Step): boolean =>
      step.kind !== StepKind.Compute || hasInstructions(step, steps[step.inputs[0]].type);
    if (!steps.every(isKnown)) return false;
    const plan = new Plan(steps, vectorBytes);
    return plan.registerCount <= mostRegisters && plan.pointers.length <= MOST_POINTERS;
  };
}

export interface LoopRegisters {
  readonly result: Register;
  readonly general: readonly Register[];
  readonly vectors: readonly Register[];
}

/** Declares the result and the temporaries. The function that it returns gives their registers, once they have some. */
export function declareLoop(t: Operands<CallWriter>, result: Term | null, plan: Plan): () => LoopRegisters {
  const { out, selection } = t;
  const to = result === null ? NO_HANDLE : t.define(result);
  const general = Array.from({ length: 2 + plan.pointers.length }, () => t.temporary());
  const vectors = Array.from({ length: plan.registerCount }, () =>
    selection.operand(early(definition(selection.temporary(Type.F64)))),
  );
  const at = (handle: Handle): Register => (handle === NO_HANDLE ? NO_REGISTER : out.at(handle));
  return () => ({ result: at(to), general: general.map(at), vectors: vectors.map(at) });
}

/** A CPU's vector instructions. The result's register is never that of an input. */
export interface LaneWriter {
  move(to: Register, from: Register): void;
  clear(to: Register): void;
  toGeneral(size: 4 | 8, to: Register, from: Register): void;
  /** `first`, `first + 1` and so on, as `I32`. */
  countFrom(to: Register, first: Register): void;
  compute(step: Step, source: Type, to: Register, inputs: readonly Register[]): void;
  /** Combines the lanes of `vector` and the first lane of `single` into that lane. Changes `vector` and `spare`s. */
  reduce(step: Step, single: Register, vector: Register, spares: readonly Register[]): void;
}

export abstract class LoopWriter<Out extends Writer, Lanes extends LaneWriter, Operand> {
  protected readonly iteration: Register;
  /** The last iteration at which the present stage may start another round. */
  protected readonly last: Register;
  protected readonly pointers: Register[];
  private readonly result: Register;
  private readonly vectors: readonly Register[];
  /** By step. */
  private readonly registers: Register[];

  constructor(
    protected readonly out: Out,
    protected readonly lanewise: Lanes,
    protected readonly plan: Plan,
    { result, general, vectors }: LoopRegisters,
    protected readonly operands: readonly Operand[],
  ) {
    [this.iteration, this.last, ...this.pointers] = general;
    this.result = result;
    this.vectors = vectors;
    this.registers = plan.registers.map((register) => vectors[register]);
  }

  /** Points at the element of the first iteration. It may change `last`. */
  protected abstract preparePointer(pointer: Register, base: Operand, index: Operand, shift: number): void;
  protected abstract broadcastOperand(step: Step, to: Register): void;
  /** Clears `iteration`, and runs any iterations that must come before the vectors. */
  protected abstract start(): void;
  protected abstract setLast(beforeEnd: number): void;
  protected abstract advance(iterations: number): void;
  protected abstract branchIfPastLast(isPast: boolean, target: Label): void;
  /** For `lanes` iterations, from `ahead` past the present one. `to` is free even if the step is a store. */
  protected abstract access(step: Step, lanes: number, ahead: number, to: Register, stored: Register): void;

  write(): void {
    const { plan, lanewise, vectors, result } = this;
    const { lanes, steps, partial } = plan;
    this.prepare();
    this.start();
    const copies = Math.min(4, Math.floor(UNROLLED_STEPS / steps.length));
    if (copies > 1) this.stage(lanes, copies === 3 ? 2 : copies);
    this.stage(lanes, 1);
    if (plan.intSize < 4) this.stage(4, 1);
    this.stage(1, 1);
    if (partial !== undefined && result !== NO_REGISTER) {
      const single = vectors[plan.singlePartial];
      const spares = plan.spares.map((spare) => vectors[spare]);
      lanewise.reduce(partial, single, this.registers[steps.indexOf(partial)], spares);
      lanewise.toGeneral(sizeOf(partial.type), result, single);
    }
  }

  private prepare(): void {
    const { plan, lanewise, operands } = this;
    plan.pointers.forEach(({ operand, memory }, i) =>
      this.preparePointer(this.pointers[i], operands[operand], operands[operand + 1], Math.log2(MEMORY_BYTES[memory])),
    );
    plan.steps.forEach((step, position) => {
      const to = this.registers[position];
      if (step.kind === StepKind.Operand) this.broadcastOperand(step, to);
      if (step.kind !== StepKind.Partial) return;
      this.broadcastOperand(step, this.vectors[plan.singlePartial]);
      // The other reductions are not changed by meeting the initial value again.
      if (step.operation === Operation.Add || step.operation === Operation.Xor) lanewise.clear(to);
      else lanewise.move(to, this.vectors[plan.singlePartial]);
    });
  }

  /** Runs `copies` times `lanes` iterations at a time, while as many are left. */
  private stage(lanes: number, copies: number): void {
    this.setLast(lanes * copies);
    this.repeat(lanes, copies);
  }

  protected repeat(lanes: number, copies: number): void {
    const { out } = this;
    const top = new Label();
    const done = new Label();
    this.branchIfPastLast(true, done);
    if (copies > 1) out.alignLoop(true);
    out.bind(top);
    // Only a body that reads the iteration's number needs it to be exact in each copy.
    const counts = this.plan.steps.some((step) => step.kind === StepKind.Iteration);
    for (let copy = 0; copy < copies; copy++) {
      this.body(lanes, counts ? 0 : copy * lanes);
      if (counts) this.advance(lanes);
    }
    if (!counts) this.advance(lanes * copies);
    this.branchIfPastLast(false, top);
    out.bind(done);
  }

  private body(lanes: number, ahead: number): void {
    const { plan, lanewise } = this;
    const { steps } = plan;
    const registers = this.registers.slice();
    const partialAt = plan.partial === undefined ? -1 : steps.indexOf(plan.partial);
    if (lanes === 1 && partialAt >= 0) registers[partialAt] = this.vectors[plan.singlePartial];
    steps.forEach((step, position) => {
      const to = registers[position];
      const inputs = step.inputs.map((input) => registers[input]);
      if (step.isAccess) this.access(step, lanes, ahead, to, inputs[0]);
      else if (step.kind === StepKind.Compute) lanewise.compute(step, steps[step.inputs[0]].type, to, inputs);
      else if (step.kind === StepKind.Iteration) lanewise.countFrom(to, this.iteration);
      else if (step.kind === StepKind.Accumulate) lanewise.move(registers[partialAt], inputs[0]);
    });
  }
}
