// The message of a NullPointerException that the VM threw: what could not be done, and which expression was null.
import { s2At, u2At } from '../classfile/byte-reader.ts';
import { dotted, kindOf, signatureOf, slotsOf, sourceName } from '../classfile/descriptors.ts';
import { poolIndex } from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';
import type { JavaMethod } from '../linking/members.ts';
import type { Scope } from './code.ts';
import { OperandOrigins } from './operand-origins.ts';

/** In the order of the array opcodes. */
const ELEMENTS = ['int', 'long', 'float', 'double', 'object', 'byte/boolean', 'char', 'short'];
const MOST_NESTING = 5;

const isCall = (opcode: Opcode): boolean => opcode >= Opcode.invokevirtual && opcode <= Opcode.invokeinterface;

interface MemberReference {
  readonly owner: string;
  readonly name: string;
  readonly descriptor: string;
}

function memberAt(method: JavaMethod, bci: number): MemberReference {
  const { pool } = method.owner.file!;
  const index = poolIndex(method.code.bytes, bci);
  const owner = dotted(pool.className(pool.firstIndex(index))).replace(/^java\.lang\.(?=(Object|String)$)/, '');
  return { owner, name: pool.memberName(index), descriptor: pool.memberDescriptor(index) };
}

function describeCall({ owner, name, descriptor }: MemberReference): string {
  const shortName = (type: string): string => sourceName(type).replace(/^java\.lang\.(?=Object|String)/, '');
  return `${owner}.${name}(${signatureOf(descriptor).parameters.map(shortName).join(', ')})`;
}

/** What the instruction does, and how many slots lie above the reference that it needs. */
function actionAt(method: JavaMethod, bci: number): [action: string, depth: number] | undefined {
  const opcode: Opcode = method.code.bytes[bci];
  if (opcode >= Opcode.iaload && opcode <= Opcode.saload)
    return [`load from ${ELEMENTS[opcode - Opcode.iaload]} array`, 1];
  if (opcode >= Opcode.iastore && opcode <= Opcode.sastore) {
    const isWide = opcode === Opcode.lastore || opcode === Opcode.dastore;
    return [`store to ${ELEMENTS[opcode - Opcode.iastore]} array`, isWide ? 3 : 2];
  }
  if (opcode === Opcode.arraylength) return ['read the array length', 0];
  if (opcode === Opcode.athrow) return ['throw exception', 0];
  if (opcode === Opcode.monitorenter) return ['enter synchronized block', 0];
  if (opcode === Opcode.monitorexit) return ['exit synchronized block', 0];
  if (opcode < Opcode.getfield || opcode > Opcode.invokeinterface || opcode === Opcode.invokestatic) return undefined;

  const member = memberAt(method, bci);
  if (opcode === Opcode.getfield) return [`read field "${member.name}"`, 0];
  if (opcode === Opcode.putfield) return [`assign field "${member.name}"`, slotsOf(kindOf(member.descriptor))];
  // The program made the exception itself.
  if (member.name === '<init>') return undefined;
  return [`invoke "${describeCall(member)}"`, signatureOf(member.descriptor).parameterSlots];
}

function localLoadedAt(code: Uint8Array, bci: number): number | undefined {
  const isWide = code[bci] === Opcode.wide;
  const opcode: Opcode = code[isWide ? bci + 1 : bci];
  if (opcode === Opcode.iload || opcode === Opcode.aload) return isWide ? u2At(code, bci + 2) : code[bci + 1];
  return opcode >= Opcode.iload_0 && opcode <= Opcode.aload_3 ? (opcode - Opcode.iload_0) & 3 : undefined;
}

function describeLocal(method: JavaMethod, local: number, mayBeAssigned: boolean): string {
  if (mayBeAssigned || local >= method.argumentSlots) return `<local${local}>`;
  const slots = method.argumentKinds.flatMap((kind, argument) => new Array<number>(slotsOf(kind)).fill(argument));
  const parameter = slots[local] + (method.isStatic ? 1 : 0);
  return parameter === 0 ? 'this' : `<parameter${parameter}>`;
}

function describeOperand(
  method: JavaMethod,
  origins: OperandOrigins,
  user: number,
  depth: number,
  nesting: number,
): string | undefined {
  const bci = origins.originOf(user, depth);
  if (bci === undefined || nesting >= MOST_NESTING) return undefined;
  const { bytes } = method.code;
  const opcode: Opcode = bytes[bci];
  const local = localLoadedAt(bytes, bci);
  if (local !== undefined)
    return method.code.localNameAt(bci, local) ?? describeLocal(method, local, origins.mayBeAssigned(user, local));
  if (opcode === Opcode.aconst_null) return 'null';
  if (opcode >= Opcode.iconst_m1 && opcode <= Opcode.iconst_5) return String(opcode - Opcode.iconst_0);
  if (opcode === Opcode.bipush) return String(bytes.readInt8(bci + 1));
  if (opcode === Opcode.sipush) return String(s2At(bytes, bci + 1));
  if (opcode === Opcode.iaload || opcode === Opcode.aaload) {
    const array = describeOperand(method, origins, bci, 1, nesting + 1) ?? '...';
    return `${array}[${describeOperand(method, origins, bci, 0, nesting) ?? '...'}]`;
  }
  if (isCall(opcode)) return describeCall(memberAt(method, bci));
  if (opcode !== Opcode.getstatic && opcode !== Opcode.getfield) return undefined;
  const { owner, name } = memberAt(method, bci);
  const holder = opcode === Opcode.getstatic ? owner : describeOperand(method, origins, bci, 0, nesting + 1);
  return holder === undefined ? name : `${holder}.${name}`;
}

/** Null when the instruction there is none that fails on a null. */
export function nullPointerMessage({ method, bci }: Scope): string | null {
  const failure = method.isNative ? undefined : actionAt(method, bci);
  if (failure === undefined) return null;
  const [action, depth] = failure;
  const origins = new OperandOrigins(method, bci);
  const operand = describeOperand(method, origins, bci, depth, 0);
  if (operand === undefined) return `Cannot ${action}`;
  const isResult = isCall(method.code.bytes[origins.originOf(bci, depth)!]);
  return `Cannot ${action} because ${isResult ? 'the return value of ' : ''}"${operand}" is null`;
}
