// The tile of a whole vector loop, for AVX2. To the allocator it is one instruction with many temporaries, so no vector
// is ever spilled or alive at a safepoint.
//
//   | single iterations, until the stores are aligned | several vectors at a time | one vector | single iterations |
//
// A single iteration runs the same instructions, and only its first lane is stored or accumulated.
import { definition, early } from '../../../regalloc/contract.ts';
import { type Register, element, field, pointee } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { type Step, StepKind } from '../../lanes.ts';
import { type Handle, Operation, type Term } from '../../tiles.ts';
import { MEMORY_BYTES, Type } from '../../value-types.ts';
import { Alu, Cc, type Operand, Shift, Unary } from '../encoder.ts';
import { X64 } from '../registers.ts';
import { Lanewise, hasInstructions } from './lanewise.ts';
import type { Tiler } from './tiler.ts';
import { type Source, type X64Writer, bitsOf, sizeOf } from './writer.ts';

const VECTOR_BYTES = 32;
const MOST_REGISTERS = 14;
const MOST_POINTERS = 8;
/** The main loop repeats the body up to four times, while it stays within this many steps. */
const UNROLLED_STEPS = 32;
/** Aligning repays its single iterations from this many vectors on. */
const ALIGNED_VECTORS = 16;

export function canVectorize(steps: readonly Step[]): boolean {
  const isKnown = (step: Step): boolean =>
    step.kind !== StepKind.Compute || hasInstructions(step, steps[step.inputs[0]].type);
  if (!steps.every(isKnown)) return false;
  const plan = new Plan(steps);
  return plan.registerCount <= MOST_REGISTERS && plan.pointers.length <= MOST_POINTERS;
}

/** The number of lanes, and which temporary holds each step's value. */
class Plan {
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

  constructor(readonly steps: readonly Step[]) {
    const size = MEMORY_BYTES[steps.find((step) => step.isAccess)?.memory ?? 0];
    this.intSize = size < 4 && steps.every((step) => needsOnlyLowBytes(step, size)) ? size : 4;
    this.lanes = VECTOR_BYTES / (steps.some((step) => sizeOf(step.type) === 8) ? 8 : this.intSize);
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

export function vectorLoop(t: Tiler, result: Term | null, steps: readonly Step[], operands: readonly Term[]): void {
  const { out, selection } = t;
  const plan = new Plan(steps);
  const to = result === null ? null : t.define(result);
  const general = Array.from({ length: 2 + plan.pointers.length }, () => t.temporary());
  const vectors = Array.from({ length: plan.registerCount }, () =>
    selection.operand(early(definition(selection.temporary(Type.F64)))),
  );
  const sources = operands.map((term): Source => (t.isConstant(term) ? out.constant(bitsOf(term)) : t.located(term)));
  t.finish(() => {
    const at = (handle: Handle): Register => out.at(handle);
    const located = sources.map((source) => out.operand(source));
    new LoopWriter(out, plan, general.map(at), vectors.map(at), located).write(to === null ? null : at(to));
  });
}

class LoopWriter {
  private readonly lanewise: Lanewise;
  private readonly iteration: Register;
  /** The last iteration at which the present stage may start another round. */
  private readonly last: Register;
  private readonly pointers: Register[];
  /** By step. */
  private readonly registers: Register[];

  constructor(
    private readonly out: X64Writer,
    private readonly plan: Plan,
    general: Register[],
    private readonly vectors: Register[],
    private readonly operands: Operand[],
  ) {
    this.lanewise = new Lanewise(out, plan.lanes, plan.intSize);
    [this.iteration, this.last, ...this.pointers] = general;
    this.registers = plan.registers.map((register) => vectors[register]);
  }

  write(result: Register | null): void {
    const { plan, lanewise, vectors } = this;
    const { lanes, steps, partial } = plan;
    this.prepare();
    this.alignStores();
    const copies = Math.min(4, Math.floor(UNROLLED_STEPS / steps.length));
    if (copies > 1) this.stage(lanes, copies === 3 ? 2 : copies);
    this.stage(lanes, 1);
    if (plan.intSize < 4) this.stage(4, 1);
    this.stage(1, 1);
    if (partial !== undefined && result !== null) {
      const single = vectors[plan.singlePartial];
      const spares = plan.spares.map((spare) => vectors[spare]);
      lanewise.reduce(partial, single, this.registers[steps.indexOf(partial)], spares);
      lanewise.toGeneral(sizeOf(partial.type), result, single);
    }
    lanewise.leave();
  }

  private prepare(): void {
    const { out, plan, lanewise, operands, last } = this;
    plan.pointers.forEach(({ operand, memory }, i) => {
      out.mov(4, last, operands[operand]);
      out.mov(4, this.pointers[i], operands[operand + 1]);
      out.lea(8, this.pointers[i], pointee(last, 0, this.pointers[i], Math.log2(MEMORY_BYTES[memory])));
    });
    plan.steps.forEach((step, position) => {
      const to = this.registers[position];
      if (step.kind === StepKind.Operand) this.broadcastOperand(step, to);
      if (step.kind !== StepKind.Partial) return;
      this.broadcastOperand(step, this.vectors[plan.singlePartial]);
      // The other reductions are not changed by meeting the initial value again.
      if (step.operation === Operation.Add || step.operation === Operation.Xor) lanewise.clear(to);
      else lanewise.move(to, this.vectors[plan.singlePartial]);
    });
    out.alu(Alu.Xor, 4, this.iteration, this.iteration);
  }

  private broadcastOperand({ operand, type }: Step, to: Register): void {
    const from = this.operands[operand];
    const isGeneral = typeof from === 'number' && from < X64.xmm0;
    if (isGeneral) this.lanewise.fromGeneral(sizeOf(type), to, from);
    this.lanewise.broadcast(this.lanewise.laneSize(type), to, isGeneral ? to : from);
  }

  private alignStores(): void {
    const { out, plan, last } = this;
    const store = plan.steps.find((step) => step.kind === StepKind.Store);
    if (store === undefined) return;
    const size = MEMORY_BYTES[store.memory];
    const aligned = new Label();
    out.mov(4, last, this.operands[0]);
    out.aluImm(Alu.Cmp, 4, last, ALIGNED_VECTORS * plan.lanes);
    out.jcc(Cc.Less, aligned);
    out.lea(4, last, pointee(this.pointers[plan.pointerOf(store)], store.imm));
    out.unary(Unary.Neg, 4, last);
    out.aluImm(Alu.And, 4, last, size * plan.lanes - 1);
    if (size > 1) out.shiftImm(Shift.Shr, 4, last, Math.log2(size));
    out.aluImm(Alu.Sub, 4, last, 1);
    this.repeat(1, 1);
    out.bind(aligned);
  }

  /** Runs `copies` times `lanes` iterations at a time, while as many are left. */
  private stage(lanes: number, copies: number): void {
    this.out.mov(4, this.last, this.operands[0]);
    this.out.aluImm(Alu.Sub, 4, this.last, lanes * copies);
    this.repeat(lanes, copies);
  }

  private repeat(lanes: number, copies: number): void {
    const { out, iteration, last } = this;
    const top = new Label();
    const done = new Label();
    out.alu(Alu.Cmp, 4, iteration, last);
    out.jcc(Cc.Greater, done);
    if (copies > 1) out.alignLoop(true);
    out.bind(top);
    // Only a body that reads the iteration's number needs it to be exact in each copy.
    const counts = this.plan.steps.some((step) => step.kind === StepKind.Iteration);
    for (let copy = 0; copy < copies; copy++) {
      this.body(lanes, counts ? 0 : copy * lanes);
      if (counts) out.aluImm(Alu.Add, 4, iteration, lanes);
    }
    if (!counts) out.aluImm(Alu.Add, 4, iteration, lanes * copies);
    out.alu(Alu.Cmp, 4, iteration, last);
    out.jcc(Cc.LessOrEqual, top);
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

  private access(step: Step, lanes: number, ahead: number, to: Register, stored: Register): void {
    const { lanewise } = this;
    const size = MEMORY_BYTES[step.memory];
    const isNarrow = size < lanewise.laneSize(step.type);
    const pointer = this.pointers[this.plan.pointerOf(step)];
    const isFixed = step.kind === StepKind.LoadFixed;
    const address = isFixed
      ? field(pointer, step.imm)
      : element(pointer, this.iteration, Math.log2(size), step.imm + ahead * size);
    if (step.kind === StepKind.Store) {
      if (isNarrow) lanewise.narrow(size, to, stored);
      lanewise.store(lanes * size, address, isNarrow ? to : stored);
    } else if (isNarrow && !isFixed && lanes > 1) {
      lanewise.widen(step, to, address);
    } else {
      lanewise.load(isFixed ? size : lanes * size, to, address);
      if (isNarrow) lanewise.widen(step, to, to);
    }
  }
}
