// Decoding of bytecode: instruction lengths, branch targets and switch tables.
import { s2At, s4At, u2At } from './byte-reader.ts';
import { OPCODE_COUNT, Opcode } from './opcodes.ts';

/** By opcode. The switches and `wide` have no fixed length, and read 0. */
export const FIXED_LENGTHS: Uint8Array = new Uint8Array(OPCODE_COUNT).fill(1);

for (const [length, first, last = first] of [
  [2, Opcode.bipush],
  [3, Opcode.sipush],
  [2, Opcode.ldc],
  [3, Opcode.ldc_w, Opcode.ldc2_w],
  [2, Opcode.iload, Opcode.aload],
  [2, Opcode.istore, Opcode.astore],
  [3, Opcode.iinc],
  [3, Opcode.ifeq, Opcode.jsr],
  [2, Opcode.ret],
  [0, Opcode.tableswitch, Opcode.lookupswitch],
  [3, Opcode.getstatic, Opcode.invokestatic],
  [5, Opcode.invokeinterface, Opcode.invokedynamic],
  [3, Opcode.new],
  [2, Opcode.newarray],
  [3, Opcode.anewarray],
  [3, Opcode.checkcast, Opcode.instanceof],
  [0, Opcode.wide],
  [4, Opcode.multianewarray],
  [3, Opcode.ifnull, Opcode.ifnonnull],
  [5, Opcode.goto_w, Opcode.jsr_w],
]) {
  FIXED_LENGTHS.fill(length, first, last + 1);
}

/** Where a switch's operands begin, after its padding. */
export function switchOperands(bci: number): number {
  return (bci + 4) & ~3;
}

/** The opcode, looking through `wide`. */
export function operationAt(code: Uint8Array, bci: number): Opcode {
  return code[code[bci] === Opcode.wide ? bci + 1 : bci];
}

export function instructionLength(code: Uint8Array, bci: number): number {
  const opcode = code[bci];
  const fixed = FIXED_LENGTHS[opcode];
  if (fixed !== 0) return fixed;
  if (opcode === Opcode.wide) return code[bci + 1] === Opcode.iinc ? 6 : 4;
  const operands = switchOperands(bci);
  if (opcode === Opcode.lookupswitch) return operands + 8 + 8 * s4At(code, operands + 4) - bci;
  return operands + 12 + 4 * (s4At(code, operands + 8) - s4At(code, operands + 4) + 1) - bci;
}

export function isConditionalBranch(opcode: Opcode): boolean {
  return (
    (opcode >= Opcode.ifeq && opcode <= Opcode.if_acmpne) || opcode === Opcode.ifnull || opcode === Opcode.ifnonnull
  );
}

/** Conditional branches, `goto` and `jsr`, in either width. */
export function hasBranchTarget(opcode: Opcode): boolean {
  return (opcode >= Opcode.ifeq && opcode <= Opcode.jsr) || (opcode >= Opcode.ifnull && opcode <= Opcode.jsr_w);
}

export function isSwitch(opcode: Opcode): boolean {
  return opcode === Opcode.tableswitch || opcode === Opcode.lookupswitch;
}

export function isSubroutineCall(opcode: Opcode): boolean {
  return opcode === Opcode.jsr || opcode === Opcode.jsr_w;
}

export function isSubroutineReturn(code: Uint8Array, bci: number): boolean {
  return operationAt(code, bci) === Opcode.ret;
}

export function endsBlock(code: Uint8Array, bci: number): boolean {
  const opcode = operationAt(code, bci);
  return (opcode >= Opcode.ifeq && opcode <= Opcode.return) || opcode === Opcode.athrow || opcode >= Opcode.ifnull;
}

export function branchTarget(code: Uint8Array, bci: number): number {
  return bci + (code[bci] >= Opcode.goto_w ? s4At(code, bci + 1) : s2At(code, bci + 1));
}

/** The constant-pool index of an instruction that has one. */
export function poolIndex(code: Uint8Array, bci: number): number {
  return code[bci] === Opcode.ldc ? code[bci + 1] : u2At(code, bci + 1);
}

export interface SwitchArm {
  readonly key: number;
  readonly target: number;
  /** The offset of the arm's jump operand. The site data there counts how often the arm was taken. */
  readonly operand: number;
}

/** The cases are in ascending order of key. */
export function switchArms(code: Uint8Array, bci: number): { cases: SwitchArm[]; otherwise: SwitchArm } {
  const arm = (key: number, operand: number): SwitchArm => ({ key, target: bci + s4At(code, operand), operand });
  const operands = switchOperands(bci);
  const end = bci + instructionLength(code, bci);
  const cases: SwitchArm[] = [];
  if (code[bci] === Opcode.tableswitch) {
    for (let at = operands + 12, key = s4At(code, operands + 4); at < end; at += 4) cases.push(arm(key++, at));
  } else {
    for (let at = operands + 8; at < end; at += 8) cases.push(arm(s4At(code, at), at + 4));
  }
  return { cases, otherwise: arm(0, operands) };
}

/**
 * Where an instruction may lead, exceptions aside: a branch's target before the next instruction, and a switch's default
 * before its other targets, each once. A `jsr` leads into its subroutine, and a `ret` to no known place.
 */
export function successorsOf(code: Uint8Array, bci: number): number[] {
  const opcode: Opcode = code[bci];
  if (isSwitch(opcode)) {
    const { cases, otherwise } = switchArms(code, bci);
    return [...new Set([otherwise, ...cases].map((arm) => arm.target))];
  }
  const successors = hasBranchTarget(opcode) ? [branchTarget(code, bci)] : [];
  if (isConditionalBranch(opcode) || !endsBlock(code, bci)) successors.push(bci + instructionLength(code, bci));
  return successors;
}

/** The `jsr` instructions of a method. */
export function subroutineCalls(code: Uint8Array): number[] {
  const calls: number[] = [];
  for (let bci = 0; bci < code.length; bci += instructionLength(code, bci)) {
    if (isSubroutineCall(code[bci])) calls.push(bci);
  }
  return calls;
}

/** Marks with 1 each instruction that a jump, a subroutine return or an exception can reach. */
export function markJumpTargets(code: Uint8Array, handlers: readonly { readonly handler: number }[]): Uint8Array {
  const marks = new Uint8Array(code.length + 1);
  for (const { handler } of handlers) marks[handler] = 1;
  for (let bci = 0; bci < code.length; bci += instructionLength(code, bci)) {
    const opcode = code[bci];
    if (hasBranchTarget(opcode)) {
      marks[branchTarget(code, bci)] = 1;
      if (isSubroutineCall(opcode)) marks[bci + FIXED_LENGTHS[opcode]] = 1;
    } else if (isSwitch(opcode)) {
      const { cases, otherwise } = switchArms(code, bci);
      for (const { target } of cases) marks[target] = 1;
      marks[otherwise.target] = 1;
    }
  }
  return marks;
}

/** `dup` to `swap`: how many slots each takes, and which of them it puts back, with 0 as the deepest. */
export const STACK_SHUFFLES: readonly { readonly taken: number; readonly order: readonly number[] }[] = [
  { taken: 1, order: [0, 0] },
  { taken: 2, order: [1, 0, 1] },
  { taken: 3, order: [2, 0, 1, 2] },
  { taken: 2, order: [0, 1, 0, 1] },
  { taken: 3, order: [1, 2, 0, 1, 2] },
  { taken: 4, order: [2, 3, 0, 1, 2, 3] },
  { taken: 2, order: [1, 0] },
];
