// The tile of a whole vector loop, for NEON. Unaligned stores cost little here, so it does not align them.
import { REMATERIALIZED } from '../../../regalloc/contract.ts';
import { type Register, pointee } from '../../address.ts';
import type { Label } from '../../code-buffer.ts';
import { LoopWriter, declareLoop, vectorSupport } from '../../common/vector-loop.ts';
import { Plan } from '../../common/vector-plan.ts';
import { type Step, StepKind, type VectorSupport } from '../../lanes.ts';
import type { Term } from '../../tiles.ts';
import { MEMORY_BYTES } from '../../value-types.ts';
import { Alu, Cc, Shift } from '../opcodes.ts';
import { BASE, isVector } from '../registers.ts';
import { Lanewise, hasInstructions } from './lanewise.ts';
import type { Tiler } from './tiler.ts';
import type { Arm64Writer } from './writer.ts';

const VECTOR_BYTES = 16;
const MOST_REGISTERS = 24;

/** Brings an operand into some register, which the next one may overwrite. */
type Fetch = () => Register;

export const canVectorize: VectorSupport = vectorSupport(VECTOR_BYTES, MOST_REGISTERS, hasInstructions);

export function vectorLoop(t: Tiler, result: Term | null, steps: readonly Step[], operands: readonly Term[]): void {
  const { out, selection } = t;
  const plan = new Plan(steps, VECTOR_BYTES);
  const registers = declareLoop(t, result, plan);
  const fetches = operands.map((term): Fetch => {
    const handle = t.isConstant(term) ? null : t.located(term);
    return () =>
      out.termInRegister(selection.operationOf(term), term, handle === null ? REMATERIALIZED : out.at(handle));
  });
  t.finish(() => new NeonLoop(out, new Lanewise(out, plan.lanes, plan.intSize), plan, registers(), fetches).write());
}

/** Its pointers are native addresses. */
class NeonLoop extends LoopWriter<Arm64Writer, Lanewise, Fetch> {
  protected preparePointer(pointer: Register, base: Fetch, index: Fetch, shift: number): void {
    this.out.alu(Alu.Add, 8, pointer, BASE, base());
    this.out.alu(Alu.Add, 8, pointer, pointer, index(), Shift.Lsl, shift);
  }

  protected broadcastOperand({ operand, type }: Step, to: Register): void {
    const from = this.operands[operand]();
    const size = this.lanewise.laneSize(type);
    if (isVector(from)) this.out.duplicateLane(size, to, from, 0);
    else this.out.duplicateGeneral(size, to, from);
  }

  protected start(): void {
    this.out.moveInt(4, this.iteration, 0);
  }

  protected setLast(beforeEnd: number): void {
    // The count may be the zero register, which an addition of a constant would take for `sp`.
    this.out.mov(4, this.last, this.operands[0]());
    this.out.addConstant(4, this.last, this.last, -beforeEnd);
  }

  protected advance(iterations: number): void {
    this.out.addConstant(4, this.iteration, this.iteration, iterations);
  }

  protected branchIfPastLast(isPast: boolean, target: Label): void {
    this.out.compare(4, this.iteration, this.last);
    this.out.branchIf(isPast ? Cc.Greater : Cc.LessOrEqual, target);
  }

  protected access(step: Step, lanes: number, ahead: number, to: Register, stored: Register): void {
    const { out, lanewise } = this;
    const size = MEMORY_BYTES[step.memory];
    const isNarrow = size < lanewise.laneSize(step.type);
    const pointer = this.pointers[this.plan.pointerOf(step)];
    const address = pointee(pointer, step.imm + ahead * size, this.iteration, Math.log2(size));
    if (step.kind === StepKind.Store) {
      if (isNarrow) lanewise.narrow(size, to, stored);
      return out.store(lanes * size, address, isNarrow ? to : stored);
    }
    if (step.kind === StepKind.Load) {
      out.load(lanes * size, to, address);
    } else {
      out.load(size, to, pointee(pointer, step.imm));
      out.duplicateLane(size, to, to, 0);
    }
    if (isNarrow) lanewise.widen(step.memory, to);
  }
}
