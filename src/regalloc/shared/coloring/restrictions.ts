// The registers that each instruction claims for itself, as masks. Bit n of a mask is the nth register of a class, and
// n is that register's colour.
import {
  Constraint,
  type Instruction,
  type MachineFunction,
  REGISTER_LIMIT,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
} from '../../contract.ts';

/** What one instruction does to the registers of one class. */
export class Restriction {
  clobbers = 0;
  uses = 0;
  lateUses = 0;
  definitions = 0;
  earlyDefinitions = 0;
}

export class Restrictions {
  /** By class: the mask of all its registers. */
  readonly everyColor: number[];
  /** By register. */
  readonly colorOf = new Int8Array(REGISTER_LIMIT);
  /** By instruction and then by class. Most instructions claim nothing, and have null. */
  readonly of: (Restriction[] | null)[];
  private readonly classOf = new Int8Array(REGISTER_LIMIT).fill(-1);

  constructor(private readonly source: MachineFunction) {
    const { classes } = source.registers;
    this.everyColor = classes.map((registers) => 2 ** registers.length - 1);
    classes.forEach((registers, registerClass) =>
      registers.forEach((register, color) => {
        this.classOf[register] = registerClass;
        this.colorOf[register] = color;
      }),
    );
    this.of = source.instructions.map((instruction) => this.describe(instruction));
  }

  /** To a class, a call is whatever leaves none of its registers alone. */
  isCall(instruction: number, registerClass: number): boolean {
    return this.of[instruction]?.[registerClass].clobbers === this.everyColor[registerClass];
  }

  private describe({ firstOperand, endOperand, clobbers }: Instruction): Restriction[] | null {
    let byClass: Restriction[] | null = null;
    const restrictionOn = (register: number): Restriction =>
      (byClass ??= this.everyColor.map(() => new Restriction()))[this.classOf[register]];
    for (const register of clobbers) {
      if (this.classOf[register] >= 0) restrictionOn(register).clobbers |= 1 << this.colorOf[register];
    }
    for (let i = firstOperand; i < endOperand; i++) {
      const operand = this.source.operands[i];
      if (constraintOf(operand) !== Constraint.Fixed) continue;
      const restriction = restrictionOn(detailOf(operand));
      const bit = 1 << this.colorOf[detailOf(operand)];
      if (isDefinition(operand)) {
        restriction.definitions |= bit;
        if (!isLate(operand)) restriction.earlyDefinitions |= bit;
      } else {
        restriction.uses |= bit;
        if (isLate(operand)) restriction.lateUses |= bit;
      }
    }
    return byClass;
  }
}
