// How the steps of a vector loop fit into vectors of a given size.
import { type Step, StepKind } from '../lanes.ts';
import { Operation } from '../tiles.ts';
import { MEMORY_BYTES, Type } from '../value-types.ts';
import { sizeOf } from './operands.ts';

/** The number of lanes, and which temporary holds each step's value. */
export class Plan {
  readonly intSize: number;
  readonly lanes: number;
  /** By step. */
  readonly registers: number[] = [];
  registerCount = 0;
  /** One access for each base and index. */
  readonly pointers: Step[] = [];
  /** For a reduction: its step, and the temporary for the partial result of the single iterations. */
  readonly partial: Step | undefined;
  readonly singlePartial: number;
  /** Temporaries that hold nothing outside the body. */
  readonly spares: number[] = [];

  constructor(
    readonly steps: readonly Step[],
    vectorBytes: number,
  ) {
    const size = MEMORY_BYTES[steps.find((step) => step.isAccess)?.memory ?? 0];
    this.intSize = size < 4 && steps.every((step) => needsOnlyLowBytes(step, size)) ? size : 4;
    this.lanes = vectorBytes / (steps.some((step) => sizeOf(step.type) === 8) ? 8 : this.intSize);
    this.partial = steps.find((step) => step.kind === StepKind.Partial);
    this.singlePartial = this.partial === undefined ? -1 : this.registerCount++;
    for (const step of steps) if (step.isAccess && this.pointerOf(step) < 0) this.pointers.push(step);
    this.assignRegisters();
  }

  pointerOf(access: Step): number {
    return this.pointers.findIndex((other) => other.operand === access.operand);
  }

  private assignRegisters(): void {
    const { steps, registers, spares } = this;
    const lastUse = steps.map((_, position) => position);
    steps.forEach((step, position) => step.inputs.forEach((input) => (lastUse[input] = position)));
    const isLasting = ({ kind }: Step): boolean => kind === StepKind.Operand || kind === StepKind.Partial;
    for (const step of steps) registers.push(isLasting(step) ? this.registerCount++ : -1);
    steps.forEach((step, position) => {
      if (!isLasting(step)) registers[position] = spares.pop() ?? this.registerCount++;
      for (const value of new Set([position, ...step.inputs])) {
        if (lastUse[value] === position && !isLasting(steps[value])) spares.push(registers[value]);
      }
    });
    while (this.partial !== undefined && spares.length < 2) spares.push(this.registerCount++);
  }
}

/** Whether the step can work on lanes of `size` bytes, as all that is stored is that narrow. */
function needsOnlyLowBytes(step: Step, size: number): boolean {
  if (step.isAccess) return MEMORY_BYTES[step.memory] === size;
  if (step.type !== Type.I32) return false;
  if (step.kind !== StepKind.Compute) return step.kind === StepKind.Operand;
  if (step.operation === Operation.SignExtend) return step.imm >= 8 * size;
  if (step.operation === Operation.Mul) return size === 2;
  return [Operation.Add, Operation.Sub, Operation.Neg, Operation.And, Operation.Or, Operation.Xor].includes(
    step.operation,
  );
}
