// The handler of an instruction that is not linked yet. It ends by running the linked form, whose opcode it gets in one
// of three ways before it resorts to the host.
import { Context } from '../../../host/context.ts';
import { type Register, field } from '../../../targets/address.ts';
import { Label } from '../../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp } from '../../../targets/macro-assembler.ts';
import { Opcode } from '../../classfile/opcodes.ts';
import { sharesLinks } from '../../linking/pool-links.ts';
import { FrameLayout, MethodRecord, PoolLink, Site } from '../../linking/records.ts';
import { initializesClass } from '../../linking/sites.ts';
import { Request } from '../../runtime/requests.ts';
import { vm } from '../../runtime/vm.ts';
import { OperandFormat } from '../emitter.ts';
import { type InterpreterEmitter, inFrame } from './emitter.ts';
import { Constant, emitInitializerTest, inContext } from '../object-code.ts';
import { templateSet } from '../template-set.ts';

/** Goes to `known`, with the site filled and `opcode` set, if the class's table has the instruction's entry. */
function emitSharedLink(e: InterpreterEmitter, original: Opcode, opcode: Register, known: Label): void {
  const { masm } = e;
  const [waits, absent] = [new Label(), new Label()];
  const link = e.operand(1, original === Opcode.ldc ? OperandFormat.U1 : OperandFormat.U2);
  const word = e.temp();
  masm.integerImm(IntegerOp.Mul, 4, link, PoolLink.Size);
  masm.load(Access.U32, word, inFrame(FrameLayout.Method));
  masm.load(Access.U32, word, field(word, MethodRecord.PoolLinks));
  masm.integer(IntegerOp.Add, 4, link, word);
  masm.load(Access.U8, word, field(link, PoolLink.Opcode));
  masm.branchImm(Condition.NotEqual, 4, word, original, absent);
  masm.load(Access.U32, word, field(link, PoolLink.Resolved));
  masm.store(Access.U32, e.site(Site.Resolved), word);
  masm.load(Access.U8, opcode, field(link, PoolLink.LinkedOpcode));
  masm.load(Access.U32, word, field(link, PoolLink.Initializer));
  masm.branchImm(Condition.NotEqual, 4, word, 0, waits);
  e.rewriteOpcode(opcode);
  masm.jump(known);
  masm.bind(waits);
  emitInitializerTest(masm, field(link, PoolLink.Initializer), word, known);
  masm.bind(absent);
}

export function emitLinking(e: InterpreterEmitter, original: Opcode): void {
  const { masm } = e;
  const opcode = e.temp();
  const known = new Label();
  if (sharesLinks(original)) emitSharedLink(e, original, opcode, known);
  const opcodeForNull = templateSet().linkedOpcodeForNull(original);
  if (opcodeForNull !== undefined) {
    const object = e.temp();
    masm.moveInt(opcode, opcodeForNull);
    masm.load(Access.U32, object, e.stackSlot(new Constant(1)));
    masm.branchImm(Condition.Equal, 4, object, 0, known);
  }
  if (initializesClass(original)) {
    masm.load(Access.U32, opcode, e.site(Site.LinkedOpcode));
    emitInitializerTest(masm, e.site(Site.Initializer), e.temp(), known);
  }
  e.request(vm.stubs.request(Request.LinkSite));
  masm.load(Access.U32, opcode, inContext(Context.Result));
  masm.bind(known);
  e.dispatchOn(opcode);
}
