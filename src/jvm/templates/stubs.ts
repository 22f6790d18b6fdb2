// The small pieces of code that every tier shares. A stub has no frame: it either returns at once, or jumps on with
// its caller's return address still in place.
import { Header } from '../../heap/layout.ts';
import { codeNamed } from '../../host/memory/code-space.ts';
import { type Register, element, field } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../targets/macro-assembler.ts';
import { type ContextSwitch, target } from '../../targets/target.ts';
import { CHUNK_SHIFT, chunkMapOffset } from '../linking/interface-tables.ts';
import { CalleeRecord, ClassRecord, Site } from '../linking/records.ts';
import { Request } from '../runtime/requests.ts';
import { HandleStubs } from './handle-stubs.ts';
import { type LockStubs, createLockStubs } from './lock-stubs.ts';
import { Constant, type Value, requestOperand } from './object-code.ts';

const { callee: CALLEE, result: RESULT, arguments: ARGUMENTS, spare } = target.registers;

export function emitJumpToCallee(masm: MacroAssembler): void {
  masm.jumpIndirect(field(CALLEE, CalleeRecord.Entry));
}

/**
 * Loads the callee register from the interface table of the class record in `type`, or leaves it as it is and goes to
 * `absent` if the table ends before the selector or has a hole there. It changes the last two spare registers.
 */
export function emitInterfaceLookup(masm: MacroAssembler, type: Register, selector: Value, absent: Label): void {
  const [, , temp, table] = spare;
  masm.load(Access.U32, table, field(type, ClassRecord.InterfaceTable));
  if (selector instanceof Constant) {
    masm.moveInt(temp, selector.value);
    masm.branchMemory(Condition.AboveOrEqual, 4, temp, field(type, ClassRecord.InterfaceTableSize), absent);
    masm.load(Access.U8, temp, field(table, chunkMapOffset(selector.value)));
  } else {
    masm.branchMemory(Condition.AboveOrEqual, 4, selector, field(type, ClassRecord.InterfaceTableSize), absent);
    masm.move(temp, selector);
    masm.integerImm(IntegerOp.Shr, 4, temp, CHUNK_SHIFT);
    masm.negate(8, temp);
    masm.load(Access.U8, temp, element(table, temp, 0, chunkMapOffset(0)));
  }
  masm.branchImm(Condition.Equal, 4, temp, 0, absent);
  masm.load(
    Access.U32,
    CALLEE,
    selector instanceof Constant ? field(table, selector.value) : element(table, selector, 0, 0),
  );
}

/** Lends registers to a stub that must change none, by parking them in the last request operands. */
export function borrowing(masm: MacroAssembler, registers: readonly Register[]): () => void {
  const parking = (i: number): number => 3 - i;
  registers.forEach((register, i) => masm.store(Access.I64, requestOperand(parking(i)), register));
  return () => registers.forEach((register, i) => masm.load(Access.I64, register, requestOperand(parking(i))));
}

export class Stubs {
  readonly contextSwitch: ContextSwitch = target.createContextSwitch();
  private readonly exits: number[] = [];

  /** Entries for callee records. */
  readonly prepare: number = this.request(Request.Prepare);
  readonly native: number = this.request(Request.Native);
  readonly vtableMiss: number = this.request(Request.VtableMiss);
  readonly interfaceMiss: number = this.request(Request.InterfaceMiss);
  readonly dispatchVirtual: number = this.define('virtual dispatch', (masm) => this.emitDispatch(masm, false));
  readonly dispatchInterface: number = this.define('interface dispatch', (masm) => this.emitDispatch(masm, true));

  readonly enterCallee: number = this.define('callee entry', emitJumpToCallee);
  /** The return address of every call that the host makes. */
  readonly hostReturn: number = this.define('host return', (masm) => masm.callCode(this.request(Request.Return)));
  /** Counts the class record in operand 0, which is not the site's first, at the site in operand 1. */
  readonly profileClass: number = this.define('class profile', emitClassProfile);
  readonly locks: LockStubs = createLockStubs(this);
  readonly handles: HandleStubs = new HandleStubs(this);

  /** The exit stub for a request. */
  request(request: Request): number {
    return (this.exits[request] ??= this.contextSwitch.createExitStub(request));
  }

  /** Generates the stub of this name, unless the region holds it already. */
  define(name: string, emit: (masm: MacroAssembler) => void): number {
    return codeNamed(name, () => {
      const masm = target.createAssembler();
      emit(masm);
      return masm.finish();
    });
  }

  private emitDispatch(masm: MacroAssembler, throughInterface: boolean): void {
    const [offset] = spare;
    masm.load(Access.U32, RESULT, field(ARGUMENTS[0], Header.Shape));
    masm.load(Access.U32, offset, field(CALLEE, CalleeRecord.Operand));
    if (!throughInterface) {
      masm.load(Access.U32, CALLEE, element(RESULT, offset, 0, 0));
      return emitJumpToCallee(masm);
    }
    const absent = new Label();
    emitInterfaceLookup(masm, RESULT, offset, absent);
    emitJumpToCallee(masm);
    masm.bind(absent);
    masm.jumpToCode(this.request(Request.InterfaceMiss));
  }
}

function emitClassProfile(masm: MacroAssembler): void {
  const [site, seen] = spare;
  const giveBack = borrowing(masm, [site, seen]);
  const finish = (counter: Site): void => {
    masm.addToMemory(field(site, counter), 1);
    giveBack();
    masm.return();
  };
  masm.load(Access.U32, site, requestOperand(1));
  for (const [row, counter] of [
    [Site.FirstClass, Site.FirstCount],
    [Site.SecondClass, Site.SecondCount],
  ]) {
    const [filled, different] = [new Label(), new Label()];
    masm.load(Access.U32, seen, field(site, row));
    masm.branchImm(Condition.NotEqual, 4, seen, 0, filled);
    masm.load(Access.U32, seen, requestOperand(0));
    masm.store(Access.U32, field(site, row), seen);
    masm.bind(filled);
    masm.branchMemory(Condition.NotEqual, 4, seen, requestOperand(0), different);
    finish(counter);
    masm.bind(different);
  }
  finish(Site.OtherCount);
}
