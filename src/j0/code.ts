// The bytecode of one method: the class `Code` of the course notes "Part VII: Code Generation" (EPFL), with back-patched
// jumps and the shortest form of each literal. It also keeps the depth of the stack, and whether the code is reachable.
import { Opcode } from '../jvm/classfile/opcodes.ts';
import { type ClassWriter, MAX_U2, TooLarge, table, u2, u4 } from './class-writer.ts';

const MAX_U1 = 0xff;
const LONGEST_JUMP = 0x7fff;
const FIRST_SHORT_LOCAL_FORMS = 4;

/** A jump whose target is still to be patched. */
export interface Jump {
  readonly at: number;
  /** The depth of the stack at the target. */
  readonly depth: number;
}

/** Every value takes one slot, so this is the number of results less the number of parameters. */
function effectOfCall(descriptor: string): number {
  const [parameters, result] = descriptor.slice(1).split(')');
  return (result === 'V' ? 0 : 1) - (parameters.match(/\[*(?:L[^;]*;|.)/g)?.length ?? 0);
}

export class Code {
  isReachable = true;
  private readonly bytes: number[] = [];
  private readonly handlers: number[][] = [];
  private readonly lines: number[][] = [];
  private depth = 0;
  private deepest = 0;
  private localCount: number;

  constructor(
    readonly writer: ClassWriter,
    parameterCount: number,
  ) {
    this.localCount = parameterCount;
  }

  get size(): number {
    return this.bytes.length;
  }

  /** `effect` is the change in the depth of the stack. */
  emit(opcode: Opcode, effect: number, operands: readonly number[] = []): void {
    this.bytes.push(opcode, ...operands);
    if (this.size > MAX_U2) throw new TooLarge(`the function has more than ${MAX_U2} bytes of code`);
    this.deepest = Math.max(this.deepest, (this.depth += effect));
    if (opcode === Opcode.goto || opcode === Opcode.athrow || (opcode >= Opcode.ireturn && opcode <= Opcode.return))
      this.isReachable = false;
  }

  loadLiteral(value: number | string): void {
    if (typeof value === 'string') this.loadConstant(this.writer.string(value));
    else if (value >= -1 && value <= 5) this.emit(Opcode.iconst_0 + value, 1);
    else if (value === (value << 24) >> 24) this.emit(Opcode.bipush, 1, [value & MAX_U1]);
    else if (value === (value << 16) >> 16) this.emit(Opcode.sipush, 1, u2(value));
    else this.loadConstant(this.writer.integer(value));
  }

  private loadConstant(index: number): void {
    if (index <= MAX_U1) this.emit(Opcode.ldc, 1, [index]);
    else this.emit(Opcode.ldc_w, 1, u2(index));
  }

  /** `opcode` is one of `iload`, `aload`, `istore` and `astore`. */
  local(opcode: Opcode, slot: number): void {
    const isLoad = opcode < Opcode.istore;
    const effect = isLoad ? 1 : -1;
    const short = isLoad
      ? Opcode.iload_0 + FIRST_SHORT_LOCAL_FORMS * (opcode - Opcode.iload)
      : Opcode.istore_0 + FIRST_SHORT_LOCAL_FORMS * (opcode - Opcode.istore);
    this.localCount = Math.max(this.localCount, slot + 1);
    if (slot < FIRST_SHORT_LOCAL_FORMS) this.emit(short + slot, effect);
    else if (slot <= MAX_U1) this.emit(opcode, effect, [slot]);
    else this.emit(Opcode.wide, effect, [opcode, ...u2(slot)]);
  }

  /** `getstatic` or `putstatic`. */
  field(opcode: Opcode, name: string, descriptor: string, owner = this.writer.name): void {
    this.emit(opcode, opcode === Opcode.getstatic ? 1 : -1, u2(this.writer.member(owner, name, descriptor)));
  }

  invoke(opcode: Opcode, owner: string, name: string, descriptor: string): void {
    const effect = effectOfCall(descriptor) - (opcode === Opcode.invokestatic ? 0 : 1);
    this.emit(opcode, effect, u2(this.writer.member(owner, name, descriptor)));
  }

  jump(opcode: Opcode): Jump {
    const at = this.size;
    this.emit(opcode, opcode === Opcode.goto ? 0 : opcode >= Opcode.if_icmpeq ? -2 : -1, u2(0));
    return { at, depth: this.depth };
  }

  /** Without a `target`, the jump leads to the next instruction. */
  patch({ at, depth }: Jump, target = this.size): void {
    if (Math.abs(target - at) > LONGEST_JUMP)
      throw new TooLarge(`a statement has more than ${LONGEST_JUMP} bytes of code`);
    [this.bytes[at + 1], this.bytes[at + 2]] = u2(target - at);
    if (target === this.size) this.resume(depth);
  }

  /** What follows is reached by a jump, with so many values on the stack. */
  resume(depth: number): void {
    this.isReachable = true;
    this.depth = depth;
  }

  /** What follows handles these exceptions from the code before `end`. */
  beginHandler(end: number, exception: string): void {
    this.handlers.push([0, end, this.size, this.writer.class(exception)].flatMap(u2));
    this.resume(1);
  }

  /** Gives what follows a number in the method's table of lines. */
  markLine(number: number): void {
    const [high, low] = u2(this.size);
    if (this.lines.at(-1)?.[0] === high && this.lines.at(-1)?.[1] === low) this.lines.pop();
    this.lines.push([high, low, ...u2(number)]);
  }

  addToClass(name: string, descriptor: string): void {
    const { writer } = this;
    const lines = this.lines.length === 0 ? [] : [writer.attribute('LineNumberTable', table(this.lines))];
    const parts = [
      u2(this.deepest),
      u2(this.localCount),
      u4(this.size),
      this.bytes,
      table(this.handlers),
      table(lines),
    ];
    writer.addMember(name, descriptor, writer.attribute('Code', parts.flat()));
  }
}
