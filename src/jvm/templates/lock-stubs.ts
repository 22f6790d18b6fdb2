// The uncontended paths of monitors: see threads/monitors.ts. All threads share one OS thread and switch only at
// safepoints, so no instruction here needs to be atomic. Like an exit, these stubs change no register.
import { Header } from '../../heap/layout.ts';
import { field } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../targets/macro-assembler.ts';
import { target } from '../../targets/target.ts';
import { HeaderWord, LockEntry, ThreadRecord } from '../linking/records.ts';
import { Request } from '../runtime/requests.ts';
import { inContext, requestOperand } from './object-code.ts';
import { type Stubs, borrowing } from './stubs.ts';

export interface LockStubs {
  /** The object is operand 0. Entering may block, and so is a safepoint; leaving collects only if it throws. */
  readonly enter: number;
  readonly exit: number;
  /** Leaves the lock that the thread took last, and never throws. */
  readonly exitNewest: number;
}

const [OBJECT, ENTRY, WORD] = target.registers.spare;

function emitEnter(masm: MacroAssembler, hostExit: number): void {
  const [push, held, search, slow] = [new Label(), new Label(), new Label(), new Label()];
  const giveBack = borrowing(masm, [OBJECT, ENTRY, WORD]);
  masm.load(Access.U32, OBJECT, requestOperand(0));
  masm.branchImm(Condition.Equal, 4, OBJECT, 0, slow);
  masm.load(Access.U32, ENTRY, inContext(ThreadRecord.LockTop));
  masm.branchMemory(Condition.Equal, 4, ENTRY, inContext(ThreadRecord.LockLimit), slow);
  masm.load(Access.U32, WORD, field(OBJECT, Header.Word));
  masm.branchBits(Condition.NotEqual, WORD, HeaderWord.Locked, held);
  masm.addToMemory(field(OBJECT, Header.Word), HeaderWord.Locked);
  masm.storeInt(Access.U32, field(ENTRY, LockEntry.Nested), 0);
  masm.bind(push);
  masm.store(Access.U32, field(ENTRY, LockEntry.Object), OBJECT);
  masm.addToMemory(inContext(ThreadRecord.LockTop), LockEntry.Size);
  giveBack();
  masm.return();

  masm.bind(held);
  masm.storeInt(Access.U32, field(ENTRY, LockEntry.Nested), 1);
  masm.move(WORD, ENTRY);
  masm.bind(search);
  masm.integerImm(IntegerOp.Sub, 4, WORD, LockEntry.Size);
  masm.branchMemory(Condition.Equal, 4, OBJECT, field(WORD, LockEntry.Object), push);
  masm.branchMemory(Condition.Above, 4, WORD, inContext(ThreadRecord.LockBase), search);
  masm.bind(slow);
  giveBack();
  masm.jumpToCode(hostExit);
}

function emitExit(masm: MacroAssembler, hostExit: number, checksObject: boolean): void {
  const [pop, slow] = [new Label(), new Label()];
  const giveBack = borrowing(masm, [OBJECT, ENTRY, WORD]);
  masm.load(Access.U32, ENTRY, inContext(ThreadRecord.LockTop));
  masm.load(Access.U32, OBJECT, field(ENTRY, LockEntry.Object - LockEntry.Size));
  if (checksObject) masm.branchMemory(Condition.NotEqual, 4, OBJECT, requestOperand(0), slow);
  else masm.branchMemory(Condition.Equal, 4, ENTRY, inContext(ThreadRecord.LockBase), slow);
  masm.load(Access.U32, WORD, field(ENTRY, LockEntry.Nested - LockEntry.Size));
  masm.branchImm(Condition.NotEqual, 4, WORD, 0, pop);
  masm.load(Access.U32, WORD, field(OBJECT, Header.Word));
  masm.branchBits(Condition.NotEqual, WORD, HeaderWord.Contended, slow);
  masm.addToMemory(field(OBJECT, Header.Word), -HeaderWord.Locked);
  masm.bind(pop);
  masm.addToMemory(inContext(ThreadRecord.LockTop), -LockEntry.Size);
  giveBack();
  masm.return();
  masm.bind(slow);
  giveBack();
  masm.jumpToCode(hostExit);
}

export function createLockStubs(stubs: Stubs): LockStubs {
  return {
    enter: stubs.define('monitor entry', (masm) => emitEnter(masm, stubs.request(Request.EnterMonitor))),
    exit: stubs.define('monitor exit', (masm) => emitExit(masm, stubs.request(Request.ExitMonitor), true)),
    exitNewest: stubs.define('method unlock', (masm) =>
      emitExit(masm, stubs.request(Request.ExitNewestMonitor), false),
    ),
  };
}
