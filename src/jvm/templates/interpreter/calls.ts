// What a handler can know about a call before it runs. An ordinary handler knows nothing, and reads it all from the
// callee record. Inline threading picks its handlers once the site is linked, so it has one for each common shape.
import { loadPointer, u8 } from '../../../host/region.ts';
import { target } from '../../../targets/target.ts';
import { Opcode } from '../../classfile/opcodes.ts';
import { CalleeRecord } from '../../linking/records.ts';
import { vm } from '../../runtime/vm.ts';

/** The table in which the receiver's class holds the method. */
// prettier-ignore
export const enum Lookup { None, Vtable, InterfaceTable }

/** A call whose arguments all travel in registers. */
export interface CallShape {
  readonly lookup: Lookup;
  readonly argumentSlots: number;
  readonly resultSlots: number;
}

const ARGUMENT_COUNTS = target.registers.arguments.length + 1;
const RESULT_COUNTS = 3;
export const CALL_SHAPE_COUNT: number = (Lookup.InterfaceTable + 1) * ARGUMENT_COUNTS * RESULT_COUNTS;
export const NO_SHAPE = -1;

export function shapeIndex(lookup: Lookup, argumentSlots: number, resultSlots: number): number {
  if (argumentSlots >= ARGUMENT_COUNTS) return NO_SHAPE;
  return (lookup * ARGUMENT_COUNTS + argumentSlots) * RESULT_COUNTS + resultSlots;
}

export function shapeIndexOfCallee(callee: number): number {
  const entry = loadPointer(callee + CalleeRecord.Entry);
  let lookup = Lookup.None;
  if (entry === vm.stubs.dispatchVirtual) lookup = Lookup.Vtable;
  if (entry === vm.stubs.dispatchInterface) lookup = Lookup.InterfaceTable;
  return shapeIndex(lookup, u8[callee + CalleeRecord.ArgumentSlots], u8[callee + CalleeRecord.ResultSlots]);
}

function usualLookups(opcode: Opcode): Lookup[] {
  if (opcode === Opcode.invokevirtual) return [Lookup.None, Lookup.Vtable];
  if (opcode === Opcode.invokeinterface) return [Lookup.InterfaceTable];
  return opcode === Opcode.invokespecial || opcode === Opcode.invokestatic ? [Lookup.None] : [];
}

/** The shapes that get a handler of their own for this instruction. */
export function* commonShapes(opcode: Opcode): Generator<CallShape> {
  for (const lookup of usualLookups(opcode)) {
    for (let argumentSlots = 0; argumentSlots < ARGUMENT_COUNTS; argumentSlots++) {
      for (let resultSlots = 0; resultSlots < RESULT_COUNTS; resultSlots++)
        yield { lookup, argumentSlots, resultSlots };
    }
  }
}
