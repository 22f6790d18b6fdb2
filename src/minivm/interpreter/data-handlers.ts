// The handlers of the instructions that compute, allocate, load and store. Their sources are loaded and checked before.
import { Header, OBJECT_ALIGNMENT, Shape } from '../../heap/layout.ts';
import { type Address, type Register, element, field } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, NumberType } from '../../targets/macro-assembler.ts';
import { FIRST_SURROGATE, Kind, LAST_CODE_POINT, LONGEST_ARRAY, Opcode, SURROGATE_COUNT } from '../assembly/opcodes.ts';
import {
  CHARACTER_TAG,
  Field,
  INTEGER_TAG,
  Info,
  ONE,
  Request,
  TAG_BITS,
  UNDEFINED,
  WORD_SHIFT,
  ZERO,
} from '../runtime/layout.ts';
import { blankElement } from '../runtime/objects.ts';
import { HandlerWriter, first, index, pc, result, second, shape, size, third } from './handler-writer.ts';
import { List, Threaded } from './threaded-code.ts';

export class DataHandlers extends HandlerWriter {
  /** Returns the register that holds the value for the instruction's target, if it has one. */
  protected emitData(opcode: Opcode): Register | void {
    const { asm } = this;
    // prettier-ignore
    switch (opcode) {
      case Opcode.Lint: return this.loaded(field(pc, Threaded.Operand));
      case Opcode.Move: return first;
      case Opcode.Add: return this.arithmetic(IntegerOp.Add);
      case Opcode.Sub: return this.arithmetic(IntegerOp.Sub);
      case Opcode.Mul: return this.arithmetic(IntegerOp.Mul);
      case Opcode.Div: return this.arithmetic(IntegerOp.Div);
      case Opcode.Rem: return this.arithmetic(IntegerOp.Rem);
      case Opcode.Mod: return this.arithmetic(IntegerOp.Rem, true);
      case Opcode.Iseq:
      case Opcode.Isei: return this.truthOf((no) => asm.branch(Condition.NotEqual, 4, first, second, no));
      case Opcode.Islt: return this.truthOf((no) => asm.branch(Condition.GreaterOrEqual, 4, first, second, no));
      case Opcode.Isle: return this.truthOf((no) => asm.branch(Condition.Greater, 4, first, second, no));
      case Opcode.Aloc: return this.newArray(Kind.Vector);
      case Opcode.Alst: return this.newArray(Kind.String);
      case Opcode.Size:
      case Opcode.Slen: return this.tagged(this.loaded(field(first, Header.ArrayLength)));
      case Opcode.Load: return this.loaded(this.elementOf(first));
      case Opcode.Stor: return this.storeWord(this.elementOf(second), first);
      case Opcode.Lodx:
      case Opcode.Ldch: return this.loaded(this.elementOf(first, second));
      case Opcode.Stox: return this.storeWord(this.elementOf(second, third), first);
      case Opcode.Stch: return asm.store(Access.U32, this.elementOf(second, third), first);
      case Opcode.Cons: return this.newPair();
      case Opcode.Car: return this.loaded(field(first, Field.Car));
      case Opcode.Cdr: return this.loaded(field(first, Field.Cdr));
      case Opcode.Scar: return this.storeWord(field(second, Field.Car), first);
      case Opcode.Scdr: return this.storeWord(field(second, Field.Cdr), first);
      case Opcode.Name: return this.loaded(field(first, Field.Name));
      case Opcode.Code: return this.codeOfCharacter();
      case Opcode.Char: return this.characterOfCode();
      case Opcode.Gget: return this.loadGlobal(Condition.Equal);
      case Opcode.Gset:
      case Opcode.Gdef: return this.storeGlobal(opcode === Opcode.Gdef);
      case Opcode.Clos: return this.newClosure();
      case Opcode.Free: return this.loaded(this.fieldOf(first));
      case Opcode.Sfre: return this.storeWord(this.fieldOf(second), first);
      default: return this.transfer(opcode);
    }
  }

  private loaded(from: Address): Register {
    this.asm.load(Access.U32, result, from);
    return result;
  }

  private tagged(register: Register): Register {
    this.tag(register);
    return register;
  }

  /** It works in 64 bits, where nothing overflows, and then checks that the word fits in 32. */
  private arithmetic(operation: IntegerOp, followsDivisor = false): Register {
    const { asm } = this;
    const divides = operation === IntegerOp.Div || operation === IntegerOp.Rem;
    if (divides) asm.branchImm(Condition.Equal, 4, second, ZERO, this.fault);
    for (const operand of [first, second]) {
      this.untag(operand);
      if (!divides) asm.convert(NumberType.Int, NumberType.Long, operand);
    }
    asm.integer(operation, divides ? 4 : 8, first, second);
    if (followsDivisor) this.takeSignOfDivisor();
    if (divides) asm.convert(NumberType.Int, NumberType.Long, first);
    asm.integer(IntegerOp.Add, 8, first, first);
    asm.move(result, first);
    asm.convert(NumberType.Int, NumberType.Long, result);
    asm.branch(Condition.NotEqual, 8, result, first, this.fault);
    asm.integerImm(IntegerOp.Or, 4, result, INTEGER_TAG);
    return result;
  }

  private takeSignOfDivisor(): void {
    const { asm } = this;
    const done = new Label();
    asm.branchImm(Condition.Equal, 4, first, 0, done);
    asm.move(index, first);
    asm.integer(IntegerOp.Xor, 4, index, second);
    asm.branchImm(Condition.GreaterOrEqual, 4, index, 0, done);
    asm.integer(IntegerOp.Add, 4, first, second);
    asm.bind(done);
  }

  /** 1 if `test` falls through, and 0 if it jumps. */
  protected truthOf(test: (no: Label) => void): Register {
    const no = new Label();
    this.asm.moveInt(result, ZERO);
    test(no);
    this.asm.moveInt(result, ONE);
    this.asm.bind(no);
    return result;
  }

  /** At the index in a source, or else at the instruction's offset. */
  private elementOf(array: Register, source?: Register): Address {
    const position = source ?? index;
    if (source === undefined) this.loadOperand(position);
    else this.untag(position);
    this.asm.branchMemory(Condition.AboveOrEqual, 4, position, field(array, Header.ArrayLength), this.fault);
    return element(array, position, WORD_SHIFT, Header.ArrayData);
  }

  private fieldOf(closure: Register): Address {
    this.loadOperand(index);
    this.asm.branchMemory(Condition.AboveOrEqual, 4, index, field(shape, Info.FieldCount), this.fault);
    return element(closure, index, WORD_SHIFT, Field.Free);
  }

  private newArray(kind: Kind): Register {
    const { asm } = this;
    asm.move(index, first);
    this.untag(index);
    asm.branchImm(Condition.Above, 4, index, LONGEST_ARRAY, this.fault);
    asm.move(size, index);
    asm.integerImm(IntegerOp.Shl, 4, size, WORD_SHIFT);
    asm.integerImm(IntegerOp.Add, 4, size, Header.ArrayData + OBJECT_ALIGNMENT - 1);
    asm.integerImm(IntegerOp.And, 4, size, -OBJECT_ALIGNMENT);
    asm.moveInt(shape, this.objects.shapes[kind]);
    this.allocate();
    asm.store(Access.U32, field(result, Header.ArrayLength), index);
    const blank = blankElement(kind);
    this.countingDown(index, () =>
      asm.storeInt(Access.U32, element(result, index, WORD_SHIFT, Header.ArrayData), blank),
    );
    return result;
  }

  private newPair(): Register {
    this.asm.moveInt(size, Field.PairSize);
    this.asm.moveInt(shape, this.objects.shapes[Kind.Pair]);
    this.allocate();
    [Field.Car, Field.Cdr].forEach((offset, position) => {
      this.loadSource(first, position);
      this.asm.store(Access.U32, field(result, offset), first);
    });
    return result;
  }

  private newClosure(): Register {
    const { asm } = this;
    const list = second;
    const free = element(result, index, WORD_SHIFT, Field.Free);
    this.loadOperand(list);
    asm.load(Access.U32, shape, field(list, List.Shape));
    asm.load(Access.U32, size, field(shape, Shape.InstanceSize));
    this.allocate();
    asm.load(Access.U32, index, field(shape, Info.FieldCount));
    this.countingDown(index, () => asm.storeInt(Access.U32, free, ZERO));
    asm.load(Access.U8, index, field(pc, Threaded.ListLength));
    this.countingDown(index, () => {
      asm.load(Access.U32, first, this.wordNamedAt(element(list, index, 0, List.Registers)));
      asm.store(Access.U32, free, first);
    });
    return result;
  }

  private codeOfCharacter(): Register {
    this.asm.integerImm(IntegerOp.Shr, 4, first, TAG_BITS);
    return this.tagged(first);
  }

  /** Leaves the code in `index`. */
  private checkCodePoint(): void {
    const { asm } = this;
    asm.move(index, first);
    this.untag(index);
    asm.branchImm(Condition.Above, 4, index, LAST_CODE_POINT, this.fault);
    asm.loadAddress(result, field(index, -FIRST_SURROGATE));
    asm.branchImm(Condition.Below, 4, result, SURROGATE_COUNT, this.fault);
  }

  private characterOfCode(): Register {
    this.checkCodePoint();
    this.tag(index, TAG_BITS, CHARACTER_TAG);
    return index;
  }

  /** Faults if the global compares so with `UNDEFINED`. Leaves its cell in `index`. */
  private loadGlobal(faultsIf: Condition): Register {
    this.loadOperand(index);
    this.asm.branchImm(faultsIf, 4, this.loaded(field(index, 0)), UNDEFINED, this.fault);
    return result;
  }

  private storeGlobal(isDefinition: boolean): void {
    if (isDefinition) this.loadGlobal(Condition.NotEqual);
    else this.loadOperand(index);
    this.asm.store(Access.U32, field(index, 0), first);
  }

  private transfer(opcode: Opcode): Register {
    if (opcode === Opcode.Pchr) this.checkCodePoint();
    this.asm.moveInt(index, opcode);
    this.exit(Request.Transfer, [index, first]);
    this.asm.branchImm(Condition.Equal, 4, result, UNDEFINED, this.fault);
    return result;
  }
}
