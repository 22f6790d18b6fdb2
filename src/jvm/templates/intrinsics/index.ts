// The methods that are too hot to exit for, and so are stubs.
import { Label } from '../../../targets/code-buffer.ts';
import type { JavaMethod } from '../../linking/members.ts';
import { findByName } from '../../natives/native.ts';
import { vm } from '../../runtime/vm.ts';
import { arrayIntrinsics } from './arrays.ts';
import type { IntrinsicTable } from './intrinsic.ts';
import { mathIntrinsics } from './math.ts';
import { objectIntrinsics } from './objects.ts';
import { unsafeIntrinsics } from './unsafe.ts';

const TABLES: readonly IntrinsicTable[] = [objectIntrinsics, arrayIntrinsics, unsafeIntrinsics, mathIntrinsics];

/** Such a method's bytecode, if it has any, never runs. */
export function hasIntrinsicStub(method: JavaMethod): boolean {
  return findByName(TABLES, method) !== undefined;
}

/** Generates the method's stub, if it has one. */
export function intrinsicEntry(method: JavaMethod): number | undefined {
  const intrinsic = findByName(TABLES, method);
  if (intrinsic === undefined) return undefined;
  return vm.stubs.define(String(method), (masm) => {
    const host = new Label();
    intrinsic(masm, host, method);
    masm.return();
    masm.bind(host);
    masm.jumpToCode(vm.stubs.native);
  });
}
