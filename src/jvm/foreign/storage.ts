// Where the operands of a foreign call go. The class library applies C's calling convention itself, and gives the VM one
// `VMStorage` for each primitive operand. It hands out the registers of a class in order, as the C bridge does.
import { cBridge } from '../../targets/c-bridge.ts';
import { namedField } from '../runtime/fields.ts';
import { wordsOf } from '../runtime/objects.ts';

/** The library's numbers on System V. */
export const enum StorageClass {
  Integer = 0,
  Vector = 1,
  Stack = 3,
  /** An operand that is for the VM: see `Role`. */
  Placeholder = 4,
  /** Ours, for the offset that follows an object in the heap, and has no storage of its own. */
  None = -1,
}

// prettier-ignore
export const enum Role { Target, ReturnBuffer, CapturedState }

export interface Storage {
  readonly class: StorageClass;
  readonly index: number;
}

const STORAGE = 'jdk/internal/foreign/abi/VMStorage';
const classField = namedField(STORAGE, 'type');
const indexField = namedField(STORAGE, 'indexOrOffset');
/** A variadic call passes a count in this register, which the bridge sets by itself. */
const COUNT_REGISTER = 0;

export function readStorages(array: number): Storage[] {
  return Array.from(wordsOf(array), (storage) =>
    storage === 0
      ? { class: StorageClass.None, index: 0 }
      : { class: classField.get(storage) as number, index: indexField.getInt(storage) },
  );
}

/** The index of the operand with this role, or -1. */
export function operandWithRole(storages: readonly Storage[], role: Role): number {
  return storages.findIndex((storage) => storage.class === StorageClass.Placeholder && storage.index === role);
}

/** An operand's index, or the kind of a register that is left unused. */
export type Place = number | 'J' | 'D';

/** The bridge goes on to the stack only when the registers are used up, but a structure may go there sooner. */
export function inBridgeOrder(storages: readonly Storage[]): Place[] {
  const operandsIn = (wanted: StorageClass): number[] =>
    storages.flatMap((storage, operand) => (storage.class === wanted ? [operand] : []));
  const integers = operandsIn(StorageClass.Integer).filter((operand) => storages[operand].index !== COUNT_REGISTER);
  const floats = operandsIn(StorageClass.Vector);
  const onStack = operandsIn(StorageClass.Stack);
  const unused = (count: number, kind: 'J' | 'D'): Place[] => new Array<Place>(onStack.length && count).fill(kind);
  return [
    ...integers,
    ...unused(cBridge.integerRegisters - integers.length, 'J'),
    ...floats,
    ...unused(cBridge.floatRegisters - floats.length, 'D'),
    ...onStack,
  ];
}

/** A result in two registers passes through a buffer, in which a vector register takes 16 bytes. */
export const RETURN_BUFFER_SIZE = 32;

export function forEachInReturnBuffer(
  results: readonly Storage[],
  visit: (offset: number, isVector: boolean) => void,
): void {
  let offset = 0;
  for (const storage of results) {
    const isVector = storage.class === StorageClass.Vector;
    visit(offset, isVector);
    offset += isVector ? 16 : 8;
  }
}
