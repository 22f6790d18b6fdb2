// One call into a user's C code, and how the functions that it may call back are written.
import { Handle } from '../../heap/roots.ts';
import type { CMessage } from '../../targets/c-message.ts';
import type { Kind } from '../classfile/descriptors.ts';
import type { Loader } from '../linking/loader.ts';
import type { CRunner } from './c-runners.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { CRASH_STATUS, printJavaStack } from '../runtime/faults.ts';
import { printDiagnostic } from '../runtime/log.ts';
import type { JavaValue } from '../runtime/values.ts';
import { VmExit, vm } from '../runtime/vm.ts';
import { LocalFrames, objectOf } from './references.ts';

export const enum Status {
  Ok = 0,
  Error = -1,
  Detached = -2,
  WrongVersion = -3,
}

export class NativeCall {
  readonly locals = new LocalFrames();
  readonly pendingException = new Handle(0);
  /** How many pointers into the heap the C code holds. Nothing may collect while it does. */
  criticalRegions = 0;
  /** Only on a thread that C code started, before it attaches itself and after it detaches. */
  isDetached = false;

  /** `loader` is where `FindClass` looks. It is undefined at the bottom of a thread that C code started. */
  constructor(
    readonly runner: CRunner,
    readonly loader: Loader | undefined,
  ) {}

  end(): void {
    this.locals.releaseAll();
    this.pendingException.release();
  }
}

/**
 * A Java type, where `L` is an object's address on our side and a reference on C's; or `P` for a pointer or anything
 * else that C passes as one; or, as a result, `E` for a `Status`, which an exception makes `Error`.
 */
export type CKind = Kind | 'P' | 'E';

type Result = JavaValue | void;

/** A function of JNI. It throws as a native does, which leaves the exception pending and returns zero. */
export interface JniFunction {
  /** The `CKind`s of the arguments after the first. The function may take more from the call's message. */
  readonly parameters: string;
  readonly result: CKind;
  readonly run: (call: NativeCall, ...operands: never[]) => Result | Routine<Result>;
}

export type JniFunctions = Readonly<Record<string, JniFunction>>;

/** `signature` is like `LP:I`: the parameters, and the result. */
export function jniFunction(signature: string, run: JniFunction['run']): JniFunction {
  const [parameters, result] = signature.split(':');
  return { parameters, result: result as CKind, run };
}

/** The names that JNI gives the types, in the order of its table. */
// prettier-ignore
export const PRIMITIVES: readonly (readonly [name: string, kind: Kind])[] = [
  ['Boolean', 'Z'], ['Byte', 'B'], ['Char', 'C'], ['Short', 'S'],
  ['Int', 'I'], ['Long', 'J'], ['Float', 'F'], ['Double', 'D'],
];
export const FIELD_TYPES: typeof PRIMITIVES = [['Object', 'L'], ...PRIMITIVES];
export const RESULT_TYPES: typeof PRIMITIVES = [...FIELD_TYPES, ['Void', 'V']];

/** C leaves the bits above a small integer undefined. */
export function narrow(value: number, kind: CKind): JavaValue {
  switch (kind) {
    case 'Z':
      return (value & 0xff) !== 0;
    case 'B':
      return (value << 24) >> 24;
    case 'C':
      return value & 0xffff;
    case 'S':
      return (value << 16) >> 16;
    default:
      return value;
  }
}

export function takeValue(message: CMessage, kind: CKind): JavaValue {
  switch (kind) {
    case 'L':
      return objectOf(message.takePointer());
    case 'P':
      return message.takePointer();
    case 'J':
      return message.takeLong();
    case 'F':
      return message.takeFloat();
    case 'D':
      return message.takeDouble();
    default:
      return narrow(message.takeInt(), kind);
  }
}

/** An object must be a reference already. */
export function putValue(message: CMessage, kind: CKind, value: JavaValue): void {
  if (kind === 'F') message.putFloat(value as number);
  else if (kind === 'D') message.putDouble(value as number);
  else message.putInteger(typeof value === 'boolean' ? Number(value) : value);
}

export function fatalError(message: string): never {
  printDiagnostic(`FATAL ERROR in native method: ${message}`);
  printJavaStack(vm.thread);
  throw new VmExit(CRASH_STATUS);
}
