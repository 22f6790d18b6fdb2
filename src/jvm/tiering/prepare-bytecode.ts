// Gives a method the copy of its bytecode that the interpreter rewrites, and with it its site data.
import { creationLock } from '../../host/memory/locks.ts';
import { Space, store32, u8 } from '../../host/region.ts';
import { Version } from '../classfile/class-file.ts';
import type { Kind } from '../classfile/descriptors.ts';
import { subroutineCalls } from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';
import { methodRecord } from '../linking/callees.ts';
import type { JavaMethod } from '../linking/members.ts';
import { poolLinksOf } from '../linking/pool-links.ts';
import { CalleeRecord, MethodFlag, MethodRecord } from '../linking/records.ts';
import { frameSizeOf, stackBaseOf } from '../templates/frame-layout.ts';
import { BASELINE_BUDGETS, refill } from './budgets.ts';

/** See `MethodRecord.ResultMask`. */
const RESULT_NARROWING: Partial<Record<Kind, { readonly mask: number; readonly sign: number }>> = {
  Z: { mask: 1, sign: 0 },
  B: { mask: 0xff, sign: 0x80 },
  C: { mask: 0xffff, sign: 0 },
  S: { mask: 0xffff, sign: 0x8000 },
};

function copyBytecode(method: JavaMethod): void {
  const { bytes } = method.code;
  const record = methodRecord(method);
  // Position 0 means "not prepared", so no method may get it.
  const copy = method.owner.group.bytecode.allocate(4 + bytes.length, 4) + 4;
  u8.set(bytes, copy);
  store32(record + MethodRecord.BytecodeLength, bytes.length);
  store32(record + MethodRecord.FrameSize, frameSizeOf(method));
  store32(record + MethodRecord.StackBase, stackBaseOf(method));
  const narrowing = RESULT_NARROWING[method.signature.resultKind];
  store32(record + MethodRecord.ResultMask, narrowing?.mask ?? -1);
  store32(record + MethodRecord.ResultSign, narrowing?.sign ?? 0);
  store32(record + MethodRecord.PoolLinks, poolLinksOf(method.owner));
  if (bytes[0] === Opcode.return && !method.isSynchronized) u8[record + CalleeRecord.Flags] |= MethodFlag.Empty;
  refill(method, BASELINE_BUDGETS);
  if (method.owner.file!.majorVersion < Version.Java7 && subroutineCalls(bytes).length > 0) {
    u8[record + CalleeRecord.Flags] |= MethodFlag.HasSubroutines;
  }
  store32(record + MethodRecord.Bytecode, copy - Space.Bytecode);
}

/** The method's entry stays as it is. */
export function prepareBytecode(method: JavaMethod): void {
  if (method.position < 0) creationLock.during(() => method.position < 0 && copyBytecode(method));
}

export function hasSubroutines(method: JavaMethod): boolean {
  return (u8[method.record + CalleeRecord.Flags] & MethodFlag.HasSubroutines) !== 0;
}
