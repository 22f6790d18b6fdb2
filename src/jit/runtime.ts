// Calls built code from JavaScript. The code runs as a guest thread with a stack of its own, so a trap is an exit after
// which the stack is simply dropped.
import type { Stubs } from '../compiler/ir/graph.ts';
import { MAX_INT } from '../compiler/ir/types.ts';
import { Context } from '../host/context.ts';
import { nativeAddressOfBytes } from '../host/libc.ts';
import { metadata } from '../host/memory/arena.ts';
import { MB, Space, f32, f64, i32, i64, load32, loadPointer, storePointer, storeSlot } from '../host/region.ts';
import { type ContextSwitch, RETURN_ADDRESS_SIZE, target } from '../targets/target.ts';
import type { ParameterType, ResultType, ScalarType } from './api.ts';
import { type Routine, routineWithRecord } from './routine.ts';
import { type Element, describe, elementNamed, elementOf, fits } from './types.ts';

export const enum Trap {
  DivisionByZero,
  OutOfRange,
  Thrown,
}

const enum Request {
  Returned = 1,
  Trap,
  StackOverflow,
}

/** Below the limit there is room for any C function that the code calls. */
const STACK_LIMIT = Space.Stacks + 8 * MB;
const STACK_TOP = STACK_LIMIT + 64 * MB;
const ENTRY_FRAME = STACK_TOP - target.exitFrame.size;

class Machine {
  readonly context = metadata.allocate(Context.Size);
  readonly switcher: ContextSwitch = target.createContextSwitch();
  readonly returned = this.switcher.createExitStub(Request.Returned);
  readonly trap = this.switcher.createExitStub(Request.Trap);
  readonly forGraphs: Stubs = {
    stackCheck: this.switcher.createExitStub(Request.StackOverflow),
    poll: 0,
    allocate: 0,
    deoptimize: 0,
  };
  isRunning = false;

  constructor() {
    storePointer(this.context + Context.StackLimit, STACK_LIMIT);
  }
}

let machine: Machine | undefined;

export function stubs(): Machine {
  return (machine ??= new Machine());
}

const typedArrayMember = (key: PropertyKey): (() => unknown) =>
  Object.getOwnPropertyDescriptor(Object.getPrototypeOf(Int8Array.prototype), key)!.get!;
// The engine's own getters, which an object cannot fake and which work across realms.
const tagOf = typedArrayMember(Symbol.toStringTag);
const lengthOf = typedArrayMember('length');

export function isArrayOf({ arrays }: Element, value: unknown): boolean {
  return arrays.includes(tagOf.call(value) as string) && (lengthOf.call(value) as number) <= MAX_INT;
}

/** Asking for an array's address also moves its contents out of the JavaScript heap, for good. */
const addresses = new WeakMap<object, number>();

export function addressOf(array: Uint8Array): number {
  let address = addresses.get(array);
  if (address === undefined) addresses.set(array, (address = nativeAddressOfBytes(array)));
  return address;
}

function storeWide(place: number, value: number): void {
  i32[place >>> 2] = value;
  i32[(place >>> 2) + 1] = Math.floor(value / 2 ** 32);
}

function slotAddress(slot: number): number {
  const register = target.registers.arguments[slot];
  if (register !== undefined) return ENTRY_FRAME + target.exitFrame.registerOffset(register);
  return stubs().context + Context.Arguments + 8 * slot;
}

/** Puts an argument where the code takes it from, or returns false if it is of the wrong type. */
type Passer = (argument: unknown) => boolean;

function passerFor(type: ParameterType, slot: number): Passer {
  const place = slotAddress(slot);
  const elementName = elementOf(type);
  if (elementName !== undefined) {
    const element = elementNamed(elementName, type);
    const lengthPlace = slotAddress(slot + 1);
    return (array) => {
      if (!isArrayOf(element, array)) return false;
      const length = lengthOf.call(array) as number;
      storeWide(place, length === 0 ? 0 : addressOf(array as Uint8Array));
      storeSlot(lengthPlace, length);
      return true;
    };
  }
  return (value) => {
    if (!fits(type as ScalarType, value)) return false;
    if (typeof value === 'bigint') i64[place >>> 3] = value;
    else if (type === 'f64') f64[place >>> 3] = value as number;
    else if (type === 'i64') storeWide(place, value as number);
    else storeSlot(place, Number(value));
    if (type === 'f32') f32[place >>> 2] = value as number;
    return true;
  };
}

function readResult(type: ResultType, frame: number): unknown {
  const place = frame + target.exitFrame.registerOffset(target.registers.result);
  if (type === 'i32') return i32[place >>> 2];
  if (type === 'f64') return f64[place >>> 3];
  if (type === 'i64') return i64[place >>> 3];
  if (type === 'f32') return f32[place >>> 2];
  return type === 'bool' ? i32[place >>> 2] !== 0 : undefined;
}

function errorFor(request: Request, context: number, called: Routine): Error {
  if (request === Request.StackOverflow) return new RangeError(`${called.signature.name}: the calls nest too deeply`);
  const [record, trap, detail] = [0, 8, 16].map((offset) => load32(context + Context.Operands + offset));
  const { signature, messages } = routineWithRecord(record);
  if (trap === Trap.Thrown) return new Error(messages[detail]);
  return new RangeError(
    `${signature.name}: ${trap === Trap.OutOfRange ? 'an index is out of range' : 'division by zero'}`,
  );
}

export function javaScriptEntry(routine: Routine): (...args: unknown[]) => unknown {
  const { name, params, result } = routine.signature;
  const thread = stubs();
  const { context, switcher, returned } = thread;
  let slots = 0;
  const passers = params.map((type) => {
    const slot = slots;
    slots += elementOf(type) === undefined ? 1 : 2;
    return passerFor(type, slot);
  });

  return (...args) => {
    if (routine.isFreed) throw new Error(`${name} has been freed`);
    if (thread.isRunning) throw new Error(`${name} cannot be called while built code is running`);
    // Extra arguments are ignored, as JavaScript does, so that the function can be given to `map`.
    for (let i = 0; i < passers.length; i++) {
      if (!passers[i](args[i]))
        throw new TypeError(`${name}: argument ${i + 1} must be ${params[i]}, not ${describe(args[i])}`);
    }
    storePointer(STACK_TOP - RETURN_ADDRESS_SIZE, returned);
    storePointer(context + Context.StackPointer, ENTRY_FRAME);
    storePointer(context + Context.ResumeAt, routine.address);
    thread.isRunning = true;
    switcher.resume(context);
    thread.isRunning = false;
    const request = load32(context + Context.Request);
    if (request !== Request.Returned) throw errorFor(request, context, routine);
    return readResult(result, loadPointer(context + Context.StackPointer));
  };
}
