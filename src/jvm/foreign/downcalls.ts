// Calls from Java to C through java.lang.foreign. Where HotSpot generates a stub, we keep a plan for the C bridge.
import { regionBase } from '../../host/region.ts';
import { writeNative } from '../../host/system/native-memory.ts';
import type { CMessage } from '../../targets/c-message.ts';
import type { Kind } from '../classfile/descriptors.ts';
import { waitingSymbols } from '../jni/bindings.ts';
import { runC } from '../jni/calls.ts';
import { putValue, takeValue } from '../jni/native-call.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { namedField } from '../runtime/fields.ts';
import type { JavaValue } from '../runtime/values.ts';
import { vm } from '../runtime/vm.ts';
import {
  type Place,
  Role,
  type Storage,
  forEachInReturnBuffer,
  inBridgeOrder,
  operandWithRole,
  readStorages,
} from './storage.ts';

const planIdField = namedField('jdk/internal/foreign/abi/NativeEntryPoint', 'downcallStubAddress');

class Downcall {
  private readonly places: readonly Place[];
  private readonly target: number;
  private readonly returnBuffer: number;
  private readonly capturedState: number;

  /** A critical call may be given pointers into the heap, so no Java code may run during it. */
  constructor(
    operands: readonly Storage[],
    private readonly results: readonly Storage[],
    private readonly isCritical: boolean,
  ) {
    this.places = inBridgeOrder(operands);
    this.target = operandWithRole(operands, Role.Target);
    this.returnBuffer = operandWithRole(operands, Role.ReturnBuffer);
    this.capturedState = operandWithRole(operands, Role.CapturedState);
  }

  run(kinds: readonly Kind[], operands: readonly JavaValue[], resultKind: Kind): Routine<JavaValue> {
    const valueOf = (i: number): JavaValue =>
      kinds[i] === 'L'
        ? BigInt(operands[i] && regionBase + Number(operands[i])) + (operands[i + 1] as bigint)
        : operands[i];
    const putOperands = (message: CMessage): void => {
      for (const place of this.places) {
        if (typeof place === 'number') putValue(message, kinds[place], valueOf(place));
        else putValue(message, place, 0);
      }
    };
    const takeResult = (message: CMessage): JavaValue => {
      if (this.capturedState >= 0) writeBytes(valueOf(this.capturedState), Int32Array.of(message.errno));
      if (this.returnBuffer < 0) return resultKind === 'V' ? 0 : takeValue(message, resultKind);
      forEachInReturnBuffer(this.results, (offset, isVector) =>
        writeBytes(Number(operands[this.returnBuffer]) + offset, BigInt64Array.of(message.takeBits(isVector))),
      );
      return 0;
    };
    const address = Number(operands[this.target]);
    const mayWait = !this.isCritical && waitingSymbols.has(address);
    return runC({ address, mayWait }, vm.bootLoader, putOperands, takeResult);
  }
}

function writeBytes(address: JavaValue, { buffer }: Int32Array | BigInt64Array): void {
  writeNative(Number(address), new Uint8Array(buffer), buffer.byteLength);
}

const plans = new Map<bigint, Downcall>();
let lastId = 0n;

export function planDowncall(operands: number, results: number, isCritical: boolean): bigint {
  plans.set(++lastId, new Downcall(readStorages(operands), readStorages(results), isCritical));
  return lastId;
}

export function forgetDowncall(id: bigint): boolean {
  return plans.delete(id);
}

/** `MethodHandle.linkToNative`, in any of its forms. The last operand is the NativeEntryPoint. */
export function linkToNative(...operands: JavaValue[]): Routine<JavaValue> {
  const { parameterKinds, resultKind } = vm.thread.exit.nativeMethod!.signature;
  return plans.get(planIdField.get(operands.at(-1) as number) as bigint)!.run(parameterKinds, operands, resultKind);
}
