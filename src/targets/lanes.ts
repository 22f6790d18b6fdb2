// The body of a vector loop: straight-line steps that are done for each of `count` iterations, which a CPU may run
// side by side. It names no vector width. Whoever makes one promises that the result is the same if a step is done
// for up to `MOST_LANES` consecutive iterations before the next step is done for any of them.
import type { Operation } from './tiles.ts';
import type { Memory, Type } from './value-types.ts';

export const MOST_LANES = 32;

export const enum StepKind {
  /** The loop's operand number `operand`. Operand 0 is the count. */
  Operand,
  /** The number of the iteration, from 0. */
  Iteration,
  /** A partial result of the reduction by `operation`, whose initial value is `operand`. */
  Partial,
  /** The new partial result. The loop yields all partial results combined. */
  Accumulate,
  /** `operation` on the inputs. A shift with one input is by `imm`, and any other has a count below the width. */
  Compute,
  /** The `memory` at `base + (index + iteration) * size + imm`. The base is `operand`, and the index the next one. */
  Load,
  /** Likewise, but every iteration reads the place of the first. */
  LoadFixed,
  Store,
}

export const STEP_NAMES = ['operand', 'iteration', 'partial', 'accumulate', 'compute', 'load', 'loadfixed', 'store'];

export class Step {
  constructor(
    readonly kind: StepKind,
    /** Of the value that it yields or stores. */
    readonly type: Type,
    /** The positions of earlier steps. */
    readonly inputs: readonly number[],
    readonly operand: number = 0,
    /** The operation, or the kind of memory. */
    readonly code: number = 0,
    readonly imm: number = 0,
  ) {}

  get operation(): Operation {
    return this.code;
  }

  get memory(): Memory {
    return this.code;
  }

  get isAccess(): boolean {
    return this.kind >= StepKind.Load;
  }
}

/** Whether the target has instructions and registers enough for these steps. */
export type VectorSupport = (steps: readonly Step[]) => boolean;

const FIXED_FIELDS = 6;

/** The steps as the table of an IR node. */
export function packSteps(steps: readonly Step[]): number[] {
  return steps.flatMap((step) => [
    step.kind,
    step.type,
    step.operand,
    step.code,
    step.imm,
    step.inputs.length,
    ...step.inputs,
  ]);
}

export function unpackSteps(table: readonly number[]): Step[] {
  const steps: Step[] = [];
  for (let at = 0; at < table.length;) {
    const [kind, type, operand, code, imm, inputCount] = table.slice(at, (at += FIXED_FIELDS));
    steps.push(new Step(kind, type, table.slice(at, (at += inputCount)), operand, code, imm));
  }
  return steps;
}
