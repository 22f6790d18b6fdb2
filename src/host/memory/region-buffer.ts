// The `ArrayBuffer` over the region. V8 counts an ordinary window on native memory as memory in use, and one this large
// makes it collect its whole heap at once, which takes a tenth of a short run. It does not count a buffer that has its
// own `EmptyDeleter`, which only its C++ interface can make.
import type { TypeObject } from 'koffi';
import { koffi } from '../ffi.ts';
import { type CArgument, memoryAt, nativeSymbol, thisProcess } from '../libc.ts';
import { IS_TUNABLE } from '../v8-tuning.ts';

const GET_ISOLATE = '_ZN2v87Isolate10GetCurrentEv';
const EMPTY_DELETER = '_ZN2v812BackingStore12EmptyDeleterEPvmS1_';
const NEW_BACKING_STORE = '_ZN2v811ArrayBuffer15NewBackingStoreEPvmPFvS1_mS1_ES1_';
const NEW_BUFFER = '_ZN2v811ArrayBuffer3NewEPNS_7IsolateESt10shared_ptrINS_12BackingStoreEE';
const GET_CONTEXT = '_ZN2v87Isolate17GetCurrentContextEv';
const GET_GLOBAL = '_ZN2v87Context6GlobalEv';
const SET_ELEMENT = '_ZN2v86Object3SetENS_5LocalINS_7ContextEEEjNS1_INS_5ValueEEE';

/** The element of the global object through which the buffer reaches JavaScript. */
const HANDOVER = 0x0c0c_4e00;

function call(symbol: string, result: string | TypeObject, ...args: CArgument[]): unknown {
  const parameters = args.map((argument) => (typeof argument === 'number' ? 'int64_t' : 'void *'));
  return thisProcess.func(symbol, result, parameters)(...args);
}

/** A `v8::Local` lasts only until koffi returns, and koffi calls a result's disposer before that. */
function withLocal(symbol: string, args: CArgument[], use: (local: bigint) => void): void {
  call(symbol, koffi.disposable('void *', use), ...args);
}

function uncountedBuffer(address: number, length: number): ArrayBuffer | undefined {
  const isolate = call(GET_ISOLATE, 'int64_t') as number;
  // A `unique_ptr` is returned in memory, as a large struct is. The `shared_ptr` has no count, so it frees nothing.
  const inMemory = koffi.struct({ store: 'int64_t', unused: koffi.array('int64_t', 2) });
  const owner = call(NEW_BACKING_STORE, inMemory, address, length, nativeSymbol(EMPTY_DELETER), 0) as { store: number };
  const shared = new Uint8Array(BigInt64Array.of(BigInt(owner.store), 0n).buffer);
  withLocal(NEW_BUFFER, [isolate, shared], (buffer) =>
    withLocal(GET_CONTEXT, [isolate], (context) =>
      withLocal(GET_GLOBAL, [context], (global) => call(SET_ELEMENT, 'void', global, context, HANDOVER, buffer)),
    ),
  );
  const buffer = Reflect.get(globalThis, HANDOVER) as ArrayBuffer | undefined;
  Reflect.deleteProperty(globalThis, HANDOVER);
  return buffer;
}

export function regionBuffer(address: number, length: number): ArrayBuffer {
  try {
    const buffer = IS_TUNABLE ? uncountedBuffer(address, length) : undefined;
    if (buffer !== undefined) return buffer;
  } catch {
    // This build of Node does not export the functions.
  }
  return memoryAt(address, length);
}
