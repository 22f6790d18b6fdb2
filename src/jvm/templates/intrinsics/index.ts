// The methods that are too hot to exit for, and so are stubs.
import { field } from '../../../targets/address.ts';
import { Label } from '../../../targets/code-buffer.ts';
import { target } from '../../../targets/target.ts';
import type { JavaMethod } from '../../linking/members.ts';
import { MethodRecord } from '../../linking/records.ts';
import { findByName } from '../../natives/native.ts';
import { vm } from '../../runtime/vm.ts';
import { arrayContentIntrinsics } from './array-contents.ts';
import { arrayIntrinsics } from './arrays.ts';
import { bigIntegerIntrinsics } from './big-integers.ts';
import { cCallIntrinsics } from './c-calls.ts';
import type { IntrinsicTable } from './intrinsic.ts';
import { mathIntrinsics } from './math.ts';
import { objectIntrinsics } from './objects.ts';
import { stringIntrinsics } from './strings.ts';
import { threadIntrinsics } from './threads.ts';
import { unsafeIntrinsics } from './unsafe.ts';

export const INTRINSICS: readonly IntrinsicTable[] = [
  objectIntrinsics,
  threadIntrinsics,
  arrayIntrinsics,
  unsafeIntrinsics,
  mathIntrinsics,
  stringIntrinsics,
  arrayContentIntrinsics,
  bigIntegerIntrinsics,
  cCallIntrinsics,
];

/** Such a method's bytecode, if it has any, runs only when the stub falls back to it. */
export function hasIntrinsicStub(method: JavaMethod): boolean {
  return findByName(INTRINSICS, method) !== undefined;
}

/** Generates the method's stub, if it has one. */
export function intrinsicEntry(method: JavaMethod): number | undefined {
  const intrinsic = findByName(INTRINSICS, method);
  if (intrinsic === undefined) return undefined;
  return vm.stubs.define(String(method), (masm) => {
    const fallback = new Label();
    intrinsic(masm, fallback, method);
    masm.return();
    masm.bind(fallback);
    if (method.isNative) masm.jumpToCode(vm.stubs.native);
    else masm.jumpIndirect(field(target.registers.callee, MethodRecord.FallbackEntry));
  });
}
