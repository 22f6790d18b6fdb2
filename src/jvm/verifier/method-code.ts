// The Code attribute of the method that is being verified, read in place, and the checks of its shape: that it is a
// sequence of whole instructions, and that its tables point at their starts (JVMS 4.9.1).
import { s4At, u2At } from '../classfile/byte-reader.ts';
import { At, Version } from '../classfile/class-file.ts';
import { LocalEntry } from '../classfile/format/local-variables.ts';
import { FIXED_LENGTHS, instructionLength, switchOperands } from '../classfile/instructions.ts';
import { OPCODE_COUNT, Opcode } from '../classfile/opcodes.ts';
import type { Subject } from './subject.ts';
import { Name, type Type, classType } from './types.ts';

/** What is known of a bytecode index. It is 0 where no instruction starts. */
export const enum Mark {
  LengthMask = 0xffff,
  /** A handler's range begins here. */
  TryStart = 0x1_0000,
}

// prettier-ignore
export const enum Handler { Start = 0, End = 2, Target = 4, CatchType = 6, Size = 8 }

function canBeWide(opcode: Opcode): boolean {
  const isLoad = opcode >= Opcode.iload && opcode <= Opcode.aload;
  const isStore = opcode >= Opcode.istore && opcode <= Opcode.astore;
  return isLoad || isStore || opcode === Opcode.iinc || opcode === Opcode.ret;
}

/** One object serves every method in turn. */
export class MethodCode {
  code: Buffer = Buffer.alloc(0);
  maxStack = 0;
  maxLocals = 0;
  /** By bytecode index, with one more for the end. */
  marks = new Int32Array(0);
  /** The lengths of the handlers' ranges, added up. */
  guardedBytes = 0;
  /** Offsets in the class file. */
  firstHandler = 0;
  handlersEnd = 0;
  stackMaps = 0;
  stackMapsEnd = 0;

  /** Returns false if the subject's present method has no code. */
  open(subject: Subject): boolean {
    const { file } = subject;
    const { bytes } = file;
    const body = file.findAttribute(file.memberOffset(subject.member) + At.MemberAttributes, 'Code');
    if (body < 0) return false;
    const end = body + 8 + s4At(bytes, body + 4);
    this.maxStack = u2At(bytes, body);
    this.maxLocals = u2At(bytes, body + 2);
    this.code = bytes.subarray(body + 8, end);
    this.firstHandler = end + 2;
    this.handlersEnd = this.firstHandler + Handler.Size * u2At(bytes, end);
    this.markInstructions(subject);
    subject.bci = -1;
    this.checkHandlers(subject);
    if (!subject.infers) this.readAttributes(subject);
    return true;
  }

  private markInstructions(subject: Subject): void {
    const { code } = this;
    const end = code.length;
    if (this.marks.length <= end) this.marks = new Int32Array(2 * end + 2);
    const { marks } = this;
    for (let bci = 0; bci < end;) {
      const opcode = code[bci];
      const length = (opcode < OPCODE_COUNT && FIXED_LENGTHS[opcode]) || this.checkedLength(subject, bci);
      const next = bci + length;
      if (next > end) this.refuseInstruction(subject, bci, 'Bad instruction: the code ends inside it');
      for (marks[bci++] = length; bci < next; bci++) marks[bci] = 0;
    }
    marks[end] = 0;
  }

  private refuseInstruction(subject: Subject, bci: number, problem: string): never {
    subject.bci = bci;
    return subject.refuse(problem);
  }

  /** For an instruction that has no fixed length. */
  private checkedLength(subject: Subject, bci: number): number {
    const { code } = this;
    const opcode: Opcode = code[bci];
    if (opcode >= OPCODE_COUNT) this.refuseInstruction(subject, bci, `Bad instruction: ${opcode.toString(16)}`);
    if (opcode === Opcode.wide) {
      if (!canBeWide(code[bci + 1])) this.refuseInstruction(subject, bci, 'Bad wide instruction');
      return instructionLength(code, bci);
    }
    const operands = switchOperands(bci);
    if (subject.file.majorVersion < Version.Java7 && code.subarray(bci + 1, operands).some((byte) => byte !== 0))
      this.refuseInstruction(subject, bci, 'Nonzero padding byte in lookupswitch or tableswitch');
    const lowOrCount = s4At(code, operands + 4);
    if (opcode === Opcode.tableswitch ? lowOrCount > s4At(code, operands + 8) : lowOrCount < 0)
      this.refuseInstruction(subject, bci, 'Bad number of cases in lookupswitch or tableswitch');
    return instructionLength(code, bci);
  }

  isInstruction(bci: number): boolean {
    return bci >= 0 && bci < this.code.length && this.marks[bci] !== 0;
  }

  private isRange(start: number, end: number): boolean {
    return this.marks[start] !== 0 && (this.marks[end] !== 0 || end === this.code.length);
  }

  /** `handler` is the offset of an entry of the exception table. */
  caughtType({ types }: Subject, handler: number): Type {
    const index = u2At(types.bytes, handler + Handler.CatchType);
    return index === 0 ? classType(Name.Throwable) : types.classAt(index);
  }

  /** The two verifiers of HotSpot differ in this. */
  private refuseHandler(subject: Subject, problem: string): never {
    return subject.infers ? subject.refuseFormat(problem) : subject.refuse(problem);
  }

  private checkHandlers(subject: Subject): void {
    const { bytes } = subject.file;
    this.guardedBytes = 0;
    for (let at = this.firstHandler; at < this.handlersEnd; at += Handler.Size) {
      const start = u2At(bytes, at + Handler.Start);
      const end = u2At(bytes, at + Handler.End);
      this.guardedBytes += end - start;
      if (!this.isRange(start, end)) this.refuseHandler(subject, 'Illegal exception table range');
      const target = u2At(bytes, at + Handler.Target);
      if (!this.isInstruction(target) || (target === 0 && subject.infers))
        this.refuseHandler(subject, 'Illegal exception table handler');
      this.marks[start] |= Mark.TryStart;
      const problem = 'Catch type is not a subclass of Throwable';
      subject.require(this.caughtType(subject, at), classType(Name.Throwable), problem);
    }
  }

  private readAttributes(subject: Subject): void {
    const { bytes, pool } = subject.file;
    this.stackMaps = this.stackMapsEnd = 0;
    let at = this.handlersEnd + 2;
    for (let count = u2At(bytes, this.handlersEnd); count > 0; count--) {
      const name = u2At(bytes, at);
      const body = at + 6;
      at = body + s4At(bytes, at + 2);
      if (pool.utf8Equals(name, 'StackMapTable')) {
        this.stackMaps = body;
        this.stackMapsEnd = at;
      } else if (pool.utf8Equals(name, 'LocalVariableTable')) {
        for (let entry = body + 2; entry < at; entry += LocalEntry.Size) {
          const start = u2At(bytes, entry + LocalEntry.Start);
          if (!this.isRange(start, start + u2At(bytes, entry + LocalEntry.Length)))
            subject.refuseFormat('Illegal local variable table range');
        }
      }
    }
  }
}
