// Items: code that is partly generated, and that a load, a store or a jump completes.
// They are those of the course notes "Part VII: Code Generation" (EPFL), which make a condition 0 or 1 only on demand.
import { Opcode } from '../jvm/classfile/opcodes.ts';
import type { Code, Jump } from './code.ts';
import { type Type, descriptorOf } from './tree.ts';

export abstract class Item {
  constructor(protected readonly code: Code) {}

  /** Completes the code by leaving the value on the stack. */
  abstract load(): void;

  /** Completes the code by storing the top of the stack in the variable that the item stands for. */
  store(): void {
    throw new Error('a store to an item that is not a variable');
  }

  makeCondition(): ConditionItem {
    this.load();
    return new ConditionItem(this.code, Opcode.ifeq);
  }
}

/** The value is on the stack already. */
export class StackItem extends Item {
  load(): void {}
}

export class LocalItem extends Item {
  constructor(
    code: Code,
    private readonly type: Type,
    private readonly slot: number,
  ) {
    super(code);
  }

  load(): void {
    this.code.local(this.type === 'int' ? Opcode.iload : Opcode.aload, this.slot);
  }

  override store(): void {
    this.code.local(this.type === 'int' ? Opcode.istore : Opcode.astore, this.slot);
  }
}

export class GlobalItem extends Item {
  constructor(
    code: Code,
    private readonly type: Type,
    private readonly name: string,
  ) {
    super(code);
  }

  load(): void {
    this.code.field(Opcode.getstatic, this.name, descriptorOf(this.type));
  }

  override store(): void {
    this.code.field(Opcode.putstatic, this.name, descriptorOf(this.type));
  }
}

/** The array and the index are on the stack. */
export class IndexedItem extends Item {
  /** `markSite` is called just before the access, which may fail. */
  constructor(
    code: Code,
    private readonly type: Type,
    private readonly markSite: () => void,
  ) {
    super(code);
  }

  load(): void {
    this.markSite();
    this.code.emit(this.type === 'int' ? Opcode.iaload : Opcode.aaload, -1);
  }

  override store(): void {
    this.markSite();
    this.code.emit(this.type === 'int' ? Opcode.iastore : Opcode.aastore, -3);
  }
}

/** One value or two are on the stack, and `jumpCode` takes them and jumps if the condition is false. */
export class ConditionItem extends Item {
  constructor(
    code: Code,
    private readonly jumpCode: Opcode,
  ) {
    super(code);
  }

  load(): void {
    const { code } = this;
    const ifFalse = this.jumpIfFalse();
    code.loadLiteral(1);
    const done = code.jump(Opcode.goto);
    code.patch(ifFalse);
    code.loadLiteral(0);
    code.patch(done);
  }

  override makeCondition(): ConditionItem {
    return this;
  }

  jumpIfFalse(): Jump {
    return this.code.jump(this.jumpCode);
  }

  /** The conditional jumps come in pairs of opposites, each of which starts at an odd opcode. */
  negate(): ConditionItem {
    return new ConditionItem(this.code, ((this.jumpCode + 1) ^ 1) - 1);
  }
}
