// The stubs under method handles and invokedynamic. Each finds a callee and jumps to it. Since no frame holds
// arguments for another, adding or dropping a last argument moves nothing else.
import { type Register, field } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, type MacroAssembler } from '../../targets/macro-assembler.ts';
import { target } from '../../targets/target.ts';
import { bootClass } from '../linking/class-loading.ts';
import type { JavaMethod } from '../linking/members.ts';
import { CalleeRecord } from '../linking/records.ts';
import { Request } from '../runtime/requests.ts';
import { overflowArgument } from './object-code.ts';
import { type Stubs, emitJumpToCallee } from './stubs.ts';

const { callee: CALLEE, result: RESULT, arguments: ARGUMENTS } = target.registers;

function loadField(masm: MacroAssembler, object: Register, className: string, name: string): void {
  masm.load(Access.U32, CALLEE, field(object, bootClass(`java/lang/invoke/${className}`).declaredField(name)!.offset));
}

export class HandleStubs {
  constructor(private readonly stubs: Stubs) {}

  /** The entry of an adapter, which puts its appendix in this argument slot. */
  appendArgument(slot: number): number {
    return this.stubs.define(`appendix in slot ${slot}`, (masm) => {
      const appendix = ARGUMENTS[slot] ?? RESULT;
      masm.load(Access.U32, appendix, field(CALLEE, CalleeRecord.AppendixCell));
      masm.load(Access.U32, appendix, field(appendix, 0));
      if (slot >= ARGUMENTS.length) masm.store(Access.I64, overflowArgument(slot), appendix);
      masm.load(Access.U32, CALLEE, field(CALLEE, CalleeRecord.Operand));
      emitJumpToCallee(masm);
    });
  }

  /** The entry of `invokeBasic`, or of a `linkTo` method, whose last argument is the MemberName to call. */
  intrinsic({ name, argumentSlots }: JavaMethod): number {
    const last = argumentSlots - 1;
    return this.stubs.define(`${name} with ${argumentSlots} slots`, (masm) => {
      const isNull = new Label();
      if (name !== 'linkToStatic') masm.branchImm(Condition.Equal, 4, ARGUMENTS[0], 0, isNull);
      if (name === 'invokeBasic') {
        loadField(masm, ARGUMENTS[0], 'MethodHandle', 'form');
        loadField(masm, CALLEE, 'LambdaForm', 'vmentry');
      } else if (last < ARGUMENTS.length) {
        masm.move(CALLEE, ARGUMENTS[last]);
      } else {
        masm.load(Access.U32, CALLEE, overflowArgument(last));
      }
      loadField(
        masm,
        CALLEE,
        'MemberName',
        name === 'linkToVirtual' || name === 'linkToInterface' ? 'vmDispatch' : 'vmDirect',
      );
      emitJumpToCallee(masm);
      masm.bind(isNull);
      masm.jumpToCode(this.stubs.request(Request.NullReceiver));
    });
  }
}
