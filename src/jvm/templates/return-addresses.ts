// Liveness of the locals that hold the return addresses of subroutines. A subroutine that is left by a jump or by an
// exception leaves its address behind, and slot-types.ts must forget it, or its states would multiply.
import type { CodeAttribute } from '../classfile/attributes.ts';
import { u2At } from '../classfile/byte-reader.ts';
import {
  branchTarget,
  endsBlock,
  hasBranchTarget,
  instructionLength,
  isConditionalBranch,
  isSubroutineCall,
  isSubroutineReturn,
  isSwitch,
  operationAt,
  switchArms,
} from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';

/** In the unit of slot-types.ts, which is a slot compared. */
const WORK_OF_A_STEP = 64;

/** Of a `ret` or of an `astore` in any form. */
function localOf(code: Uint8Array, bci: number): number {
  if (code[bci] === Opcode.wide) return u2At(code, bci + 2);
  return code[bci] === Opcode.ret || code[bci] === Opcode.astore ? code[bci + 1] : code[bci] - Opcode.astore_0;
}

function storesReferenceTo(code: Uint8Array, bci: number, local: number): boolean {
  const opcode = operationAt(code, bci);
  const isStore = opcode === Opcode.astore || (opcode >= Opcode.astore_0 && opcode <= Opcode.astore_3);
  return isStore && localOf(code, bci) === local;
}

/** A `jsr` leads both into its subroutine and past it, and a `ret` leads nowhere. */
function successorsOf(code: Uint8Array, bci: number): number[] {
  const opcode: Opcode = code[bci];
  if (isSwitch(opcode)) {
    const { cases, otherwise } = switchArms(code, bci);
    return [otherwise, ...cases].map(({ target }) => target);
  }
  const goesOn = !endsBlock(code, bci) || isConditionalBranch(opcode) || isSubroutineCall(opcode);
  const next = goesOn ? [bci + instructionLength(code, bci)] : [];
  return hasBranchTarget(opcode) ? [...next, branchTarget(code, bci)] : next;
}

/**
 * By bytecode index: the locals that a `ret` may still read. Those of the enclosing subroutines are not among them, but
 * are found at the index that is returned to. `spend` is told of the work.
 */
export function liveReturnLocals(
  { bytes: code, handlers }: CodeAttribute,
  spend?: (work: number) => void,
): Set<number>[] {
  const live: Set<number>[] = [];
  const predecessors: number[][] = [];
  const pending: [bci: number, local: number][] = [];
  for (let bci = 0; bci < code.length; bci += instructionLength(code, bci)) {
    live[bci] = new Set();
    for (const successor of successorsOf(code, bci)) (predecessors[successor] ??= []).push(bci);
    if (isSubroutineReturn(code, bci)) pending.push([bci, localOf(code, bci)]);
  }
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const [bci, local] = next;
    if (live[bci].has(local)) continue;
    live[bci].add(local);
    spend?.(WORK_OF_A_STEP + handlers.length);
    for (const before of predecessors[bci] ?? [])
      if (!storesReferenceTo(code, before, local)) pending.push([before, local]);
    for (const { start, end, handler } of handlers) {
      if (handler !== bci) continue;
      spend?.(WORK_OF_A_STEP * (end - start));
      for (let at = start; at < end; at += instructionLength(code, at)) pending.push([at, local]);
    }
  }
  return live;
}
