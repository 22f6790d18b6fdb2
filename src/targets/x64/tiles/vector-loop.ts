// The tile of a whole vector loop, for AVX2.
import { type Address, type Register, element, field, pointee } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { bitsOf, sizeOf } from '../../common/operands.ts';
import { LoopWriter, declareLoop, vectorSupport } from '../../common/vector-loop.ts';
import { Plan } from '../../common/vector-plan.ts';
import { type Step, StepKind, type VectorSupport } from '../../lanes.ts';
import type { Term } from '../../tiles.ts';
import { MEMORY_BYTES } from '../../value-types.ts';
import { Alu, Cc, type Operand, Shift, Unary } from '../encoder.ts';
import { X64 } from '../registers.ts';
import { Lanewise, hasInstructions } from './lanewise.ts';
import type { Tiler } from './tiler.ts';
import type { Source, X64Writer } from './writer.ts';

const VECTOR_BYTES = 32;
const MOST_REGISTERS = 14;
/** Aligning repays its single iterations from this many vectors on. */
const ALIGNED_VECTORS = 16;

export const canVectorize: VectorSupport = vectorSupport(VECTOR_BYTES, MOST_REGISTERS, hasInstructions);

export function vectorLoop(t: Tiler, result: Term | null, steps: readonly Step[], operands: readonly Term[]): void {
  const { out } = t;
  const plan = new Plan(steps, VECTOR_BYTES);
  const registers = declareLoop(t, result, plan);
  const sources = operands.map((term): Source => (t.isConstant(term) ? out.constant(bitsOf(term)) : t.located(term)));
  t.finish(() => {
    const lanewise = new Lanewise(out, plan.lanes, plan.intSize);
    const located = sources.map((source) => out.operand(source));
    new Avx2Loop(out, lanewise, plan, registers(), located).write();
    lanewise.leave();
  });
}

class Avx2Loop extends LoopWriter<X64Writer, Lanewise, Operand> {
  protected preparePointer(pointer: Register, base: Operand, index: Operand, shift: number): void {
    const { out, last } = this;
    out.mov(4, last, base);
    out.mov(4, pointer, index);
    out.lea(8, pointer, pointee(last, 0, pointer, shift));
  }

  protected broadcastOperand({ operand, type }: Step, to: Register): void {
    const from = this.operands[operand];
    const isGeneral = typeof from === 'number' && from < X64.xmm0;
    if (isGeneral) this.lanewise.fromGeneral(sizeOf(type), to, from);
    this.lanewise.broadcast(this.lanewise.laneSize(type), to, isGeneral ? to : from);
  }

  protected start(): void {
    this.out.alu(Alu.Xor, 4, this.iteration, this.iteration);
    this.alignStores();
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

  protected setLast(beforeEnd: number): void {
    this.out.mov(4, this.last, this.operands[0]);
    this.out.aluImm(Alu.Sub, 4, this.last, beforeEnd);
  }

  protected advance(iterations: number): void {
    this.out.aluImm(Alu.Add, 4, this.iteration, iterations);
  }

  protected branchIfPastLast(isPast: boolean, target: Label): void {
    this.out.alu(Alu.Cmp, 4, this.iteration, this.last);
    this.out.jcc(isPast ? Cc.Greater : Cc.LessOrEqual, target);
  }

  protected access(step: Step, lanes: number, ahead: number, to: Register, stored: Register): void {
    const { lanewise } = this;
    const size = MEMORY_BYTES[step.memory];
    const isNarrow = size < lanewise.laneSize(step.type);
    const pointer = this.pointers[this.plan.pointerOf(step)];
    const isFixed = step.kind === StepKind.LoadFixed;
    const address: Address = isFixed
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
