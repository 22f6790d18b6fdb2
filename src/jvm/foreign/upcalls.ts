// Calls from C to Java through java.lang.foreign. Each upcall stub is an entry of the C bridge.
import { Handle } from '../../heap/roots.ts';
import { allocateNative, copyOf, freeNative } from '../../host/system/native-memory.ts';
import { Reason } from '../../targets/c-bridge.ts';
import type { CMessage } from '../../targets/c-message.ts';
import type { Kind } from '../classfile/descriptors.ts';
import { fatalError, putValue, takeValue } from '../jni/native-call.ts';
import { methodOfCallee } from '../linking/callees.ts';
import { directCalleeField } from '../linking/dynamic-linking.ts';
import { classOfMirror } from '../linking/mirrors.ts';
import { createEntry } from '../jni/c-runners.ts';
import { callJava } from '../runtime/calls.ts';
import { type Routine, describeThrowable, materialize } from '../runtime/exceptions.ts';
import { namedField } from '../runtime/fields.ts';
import { wordsOf } from '../runtime/objects.ts';
import type { JavaValue } from '../runtime/values.ts';
import {
  type Place,
  RETURN_BUFFER_SIZE,
  Role,
  type Storage,
  forEachInReturnBuffer,
  inBridgeOrder,
  operandWithRole,
  readStorages,
} from './storage.ts';

const REGISTERS = 'jdk/internal/foreign/abi/UpcallLinker$CallRegs';
const operandsField = namedField(REGISTERS, 'argRegs');
const resultsField = namedField(REGISTERS, 'retRegs');
const typeField = namedField('java/lang/invoke/MethodHandle', 'type');
const formField = namedField('java/lang/invoke/MethodHandle', 'form');
const entryField = namedField('java/lang/invoke/LambdaForm', 'vmentry');
const resultTypeField = namedField('java/lang/invoke/MethodType', 'rtype');
const parameterTypesField = namedField('java/lang/invoke/MethodType', 'ptypes');

class Upcall {
  /** A method handle whose operands are all primitive. */
  readonly target: Handle;
  private readonly kinds: readonly Kind[];
  private readonly resultKind: Kind;
  private readonly places: readonly Place[];
  private readonly results: readonly Storage[];
  private readonly returnBuffer: number;

  constructor(target: number, registers: number) {
    const type = typeField.getRef(target);
    const operands = readStorages(operandsField.getRef(registers));
    this.target = new Handle(target);
    this.kinds = Array.from(wordsOf(parameterTypesField.getRef(type)), (mirror) => classOfMirror(mirror).kind);
    this.resultKind = classOfMirror(resultTypeField.getRef(type)).kind;
    this.places = inBridgeOrder(operands);
    this.results = readStorages(resultsField.getRef(registers));
    this.returnBuffer = operandWithRole(operands, Role.ReturnBuffer);
  }

  *serve(message: CMessage): Routine<void> {
    const operands: JavaValue[] = [];
    for (const place of this.places) {
      if (typeof place === 'number') operands[place] = takeValue(message, this.kinds[place]);
      else takeValue(message, place);
    }
    const buffer = this.returnBuffer < 0 ? 0 : (operands[this.returnBuffer] = allocateNative(RETURN_BUFFER_SIZE));
    const entry = methodOfCallee(directCalleeField.getInt(entryField.getRef(formField.getRef(this.target.ref))));
    const result = yield* callJava(entry, this.target, ...operands);
    message.beginReturn();
    if (buffer === 0) return this.resultKind === 'V' ? undefined : putValue(message, this.resultKind, result);
    const contents = copyOf(buffer, RETURN_BUFFER_SIZE);
    freeNative(buffer);
    forEachInReturnBuffer(this.results, (offset, isVector) =>
      message.putBits(isVector, contents.readBigInt64LE(offset)),
    );
  }
}

/** By reason, from `Reason.FirstUpcall`. An entry's code is kept for the next stub when its own is freed. */
const upcalls: (Upcall | undefined)[] = [];
const indexByAddress = new Map<number, number>();
const spareAddresses: number[] = [];

/** Gives the native address of the stub. */
export function createUpcall(target: number, registers: number): number {
  let address = spareAddresses.pop();
  if (address === undefined)
    indexByAddress.set((address = createEntry(Reason.FirstUpcall + upcalls.length)), upcalls.length);
  upcalls[indexByAddress.get(address)!] = new Upcall(target, registers);
  return address;
}

export function freeUpcall(address: number): boolean {
  const index = indexByAddress.get(address) ?? -1;
  if (upcalls[index] === undefined) return false;
  upcalls[index].target.release();
  upcalls[index] = undefined;
  spareAddresses.push(address);
  return true;
}

/** Leaves the answer in the message. The library ends the program if the target throws, since C cannot unwind. */
export function* serveUpcall(message: CMessage): Routine<void> {
  const upcall =
    upcalls[message.reason - Reason.FirstUpcall] ?? fatalError('an upcall stub was called after its arena was closed');
  try {
    yield* upcall.serve(message);
  } catch (error) {
    fatalError(`an upcall threw ${describeThrowable((yield* materialize(error)).ref)}`);
  }
}
