// Intrinsics for threads. Most read or write the thread record.
import { field } from '../../../targets/address.ts';
import { Access } from '../../../targets/macro-assembler.ts';
import { ThreadRecord } from '../../linking/records.ts';
import { vm } from '../../runtime/vm.ts';
import { inContext } from '../object-code.ts';
import { ARGUMENTS, type Intrinsic, type IntrinsicTable, RESULT } from './intrinsic.ts';

const readCell =
  (cell: ThreadRecord): Intrinsic =>
  (masm) => {
    masm.load(Access.U32, RESULT, inContext(cell));
    masm.load(Access.U32, RESULT, field(RESULT, 0));
  };

const writeCell =
  (cell: ThreadRecord, argument: number): Intrinsic =>
  (masm) => {
    masm.load(Access.U32, RESULT, inContext(cell));
    masm.store(Access.U32, field(RESULT, 0), ARGUMENTS[argument]);
  };

const nothing: Intrinsic = () => undefined;

export const threadIntrinsics: IntrinsicTable = {
  'java/lang/Thread': {
    currentThread: readCell(ThreadRecord.ObjectCell),
    currentCarrierThread: readCell(ThreadRecord.CarrierCell),
    setCurrentThread: writeCell(ThreadRecord.ObjectCell, 1),
    scopedValueCache: readCell(ThreadRecord.ScopedValueCacheCell),
    setScopedValueCache: writeCell(ThreadRecord.ScopedValueCacheCell, 0),
    // Its bytecode does nothing, which would leave a waiting thread to use up its turn.
    onSpinWait: (masm) => masm.jumpToCode(vm.stubs.native),
    ensureMaterializedForStackWalk: nothing,
  },
  'jdk/internal/vm/Continuation': {
    pin: (masm) => masm.addToMemory(inContext(ThreadRecord.PinCount), 1),
    unpin: (masm) => masm.addToMemory(inContext(ThreadRecord.PinCount), -1),
  },
  // These tell debuggers and the flight recorder.
  'java/lang/VirtualThread': {
    notifyJvmtiStart: nothing,
    notifyJvmtiEnd: nothing,
    notifyJvmtiMount: nothing,
    notifyJvmtiUnmount: nothing,
    notifyJvmtiHideFrames: nothing,
    notifyJvmtiDisableSuspend: nothing,
    postPinnedEvent: nothing,
  },
};
