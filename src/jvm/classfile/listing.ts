// Bytecode as text, for people.
import { s2At, u2At } from './byte-reader.ts';
import { type ConstantPool, Tag } from './constant-pool.ts';
import { branchTarget, hasBranchTarget, isSwitch, operationAt, poolIndex, switchArms } from './instructions.ts';
import { OPCODE_NAMES } from './opcode-names.ts';
import { FIRST_NEWARRAY_TYPE, NEWARRAY_KINDS, Opcode } from './opcodes.ts';

function constantText(pool: ConstantPool, index: number): string {
  const tag = pool.tag(index);
  if (tag === Tag.Integer) return String(pool.bits32(index));
  if (tag === Tag.Long) return `long ${pool.bits64(index)}`;
  if (tag === Tag.Float) return `float ${pool.float(index)}`;
  if (tag === Tag.Double) return `double ${pool.double(index)}`;
  if (tag === Tag.Class) return pool.className(index);
  if (tag === Tag.String || tag === Tag.MethodType) return JSON.stringify(pool.text(index).slice(0, 80));
  if (tag === Tag.MethodHandle) return constantText(pool, pool.methodHandle(index).member);
  const member = `${pool.memberName(index)} ${pool.memberDescriptor(index)}`;
  return tag === Tag.Dynamic || tag === Tag.InvokeDynamic
    ? member
    : `${pool.className(pool.firstIndex(index))}.${member}`;
}

function operandsOf(code: Uint8Array, bci: number, pool: ConstantPool): (string | number)[] {
  const opcode = operationAt(code, bci);
  const isIn = (first: Opcode, last: Opcode): boolean => opcode >= first && opcode <= last;
  const isWide = code[bci] === Opcode.wide;
  const signedByte = (at: number): number => (code[at] << 24) >> 24;
  const local = isWide ? u2At(code, bci + 2) : code[bci + 1];
  if (isIn(Opcode.iload, Opcode.aload) || isIn(Opcode.istore, Opcode.astore) || opcode === Opcode.ret) return [local];
  if (opcode === Opcode.iinc) return [local, isWide ? s2At(code, bci + 4) : signedByte(bci + 2)];
  if (opcode === Opcode.bipush) return [signedByte(bci + 1)];
  if (opcode === Opcode.sipush) return [s2At(code, bci + 1)];
  if (opcode === Opcode.newarray) return [NEWARRAY_KINDS[code[bci + 1] - FIRST_NEWARRAY_TYPE]];
  if (hasBranchTarget(opcode)) return [branchTarget(code, bci)];
  if (isSwitch(opcode)) {
    const { cases, otherwise } = switchArms(code, bci);
    return [...cases.map(({ key, target }) => `${key}:${target}`), `default:${otherwise.target}`];
  }
  const namesConstant =
    isIn(Opcode.ldc, Opcode.ldc2_w) ||
    isIn(Opcode.getstatic, Opcode.anewarray) ||
    isIn(Opcode.checkcast, Opcode.instanceof) ||
    opcode === Opcode.multianewarray;
  return namesConstant ? [constantText(pool, poolIndex(code, bci))] : [];
}

export function instructionText(code: Uint8Array, bci: number, pool: ConstantPool): string {
  return [OPCODE_NAMES[operationAt(code, bci)], ...operandsOf(code, bci, pool)].join(' ');
}
