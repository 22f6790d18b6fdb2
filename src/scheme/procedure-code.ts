// The instructions of one procedure while they are written, and the registers that hold its variables.
//
// Registers are handed out like a stack, with no limit. A procedure that turns out to need more than minivm has keeps
// most of them in a frame on the heap, which R29 points at.
import { MOST_ARGUMENTS, Opcode, REGISTER_COUNT, Reg } from '../minivm/assembly/opcodes.ts';
import { type CodeLabel, Instruction, type Literal, NO_POSITION } from '../minivm/assembly/program.ts';

/** It holds the target of a jump, and nothing for longer. */
const JUMP_REGISTER = 27;
const LAST_GENERAL = JUMP_REGISTER - 1;
/** With a frame, those above are left for the operands of the instruction that has the most. */
const LAST_BESIDE_FRAME = LAST_GENERAL - MOST_ARGUMENTS - 2;

export class ProcedureCode {
  /** The position in the source for the instructions that follow. */
  position = NO_POSITION;
  /** The number of registers in use. Setting it back frees those taken since. */
  depth = 0;
  private deepest = 0;
  private readonly items: (Instruction | CodeLabel)[] = [];
  private readonly jumpedTo = new Set<CodeLabel>();
  private isReachable = true;

  /** The next free register. Those from `REGISTER_COUNT` on do not exist. */
  take(): number {
    this.deepest = Math.max(this.deepest, ++this.depth);
    return this.depth <= LAST_GENERAL ? this.depth : this.depth - LAST_GENERAL - 1 + REGISTER_COUNT;
  }

  emit(opcode: Opcode, target: number, sources: readonly number[], number = 0): Instruction {
    const instruction = new Instruction(opcode, target, sources, this.position);
    instruction.number = number;
    if (this.isReachable) this.items.push(instruction);
    if (opcode === Opcode.Ret || opcode === Opcode.Tcal || opcode === Opcode.Fail) this.isReachable = false;
    return instruction;
  }

  load(target: number, literal: Literal): number {
    if (target !== Reg.Zero) this.emit(Opcode.Lint, target, []).literal = literal;
    return target;
  }

  move(target: number, source: number): void {
    if (target !== source && target !== Reg.Zero) this.emit(Opcode.Move, target, [source]);
  }

  /** Jumps if the register holds zero, which R0 always does. */
  jump(label: CodeLabel, ifZero: number = Reg.Zero): void {
    if (this.isReachable) this.jumpedTo.add(label);
    this.emit(Opcode.Cmov, Reg.Pc, [this.load(JUMP_REGISTER, label), ifZero]);
    if (ifZero === Reg.Zero) this.isReachable = false;
  }

  place(label: CodeLabel): void {
    this.items.push(label);
    this.isReachable ||= this.jumpedTo.has(label);
  }

  /** Appends the finished code. `passed` is the number of registers that hold arguments at its start. */
  appendTo(instructions: Instruction[], labels: CodeLabel[], passed: number): void {
    for (const item of this.deepest > LAST_GENERAL ? this.withFrame(passed) : this.items) {
      if (item instanceof Instruction) {
        instructions.push(item);
      } else if (this.jumpedTo.has(item)) {
        item.index = instructions.length;
        labels.push(item);
      }
    }
  }

  private withFrame(passed: number): (Instruction | CodeLabel)[] {
    const items = this.items.splice(0);
    this.isReachable = true;
    const slotOf = (register: number): number => register - LAST_BESIDE_FRAME - 1;
    const isInFrame = (register: number): boolean =>
      register > LAST_BESIDE_FRAME && (register <= LAST_GENERAL || register >= REGISTER_COUNT);

    if ((items[0] as Instruction).opcode === Opcode.Args) this.items.push(items.shift()!);
    this.load(JUMP_REGISTER, { kind: 'integer', value: slotOf(this.deepest - LAST_GENERAL + REGISTER_COUNT) });
    this.emit(Opcode.Aloc, Reg.Frame, [JUMP_REGISTER]);
    for (let register = LAST_BESIDE_FRAME + 1; register <= passed; register++)
      this.emit(Opcode.Stor, Reg.Zero, [register, Reg.Frame], slotOf(register));

    for (const item of items) {
      if (!(item instanceof Instruction)) {
        this.items.push(item);
        continue;
      }
      this.position = item.position;
      let staged = LAST_BESIDE_FRAME;
      const stage = (register: number): number =>
        isInFrame(register) ? this.emit(Opcode.Load, ++staged, [Reg.Frame], slotOf(register)).target : register;
      const { target } = item;
      item.sources = item.sources.map(stage);
      if (isInFrame(target)) item.target = item.opcode === Opcode.Cmov ? stage(target) : ++staged;
      this.items.push(item);
      if (isInFrame(target)) this.emit(Opcode.Stor, Reg.Zero, [item.target, Reg.Frame], slotOf(target));
    }
    return this.items;
  }
}
