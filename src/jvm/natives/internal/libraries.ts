// Native libraries. Those at the JDK's core are built in: their methods are among our natives, or are not built. Any
// other goes to the part `jni`.
import { loadPart } from '../../../host/parts.ts';
import type * as Jni from '../../jni/libraries.ts';
import type { JavaMethod } from '../../linking/members.ts';
import { keep } from '../../runtime/exceptions.ts';
import { namedField, setFields } from '../../runtime/fields.ts';
import { classOf } from '../../runtime/objects.ts';
import { newString, readString } from '../../runtime/strings.ts';
import type { Native, NativeTable } from '../native.ts';

const BUILT_IN = /^lib(java|zip|nio|net|jimage|management(?:_ext|_agent)?|extnet|prefs|jaas|rmi)\.so$/;
const JNI_VERSION = 0x1_0008;
const LIBRARIES = 'jdk/internal/loader/NativeLibraries';

const handleField = namedField(`${LIBRARIES}$NativeLibraryImpl`, 'handle');

let jni: typeof Jni | undefined;

/** Undefined while the program has loaded no library. */
export function userNative(method: JavaMethod): Native | undefined {
  return jni?.nativeFor(method);
}

/** A library that is built in has no handle. */
function findEntry(handle: bigint, symbol: number): number {
  return handle === 0n ? 0 : (jni ??= loadPart<typeof Jni>('jni')).findEntry(Number(handle), readString(symbol));
}

export const libraryNatives: NativeTable = {
  [LIBRARIES]: {
    findBuiltinLib: (file: number) => newString(BUILT_IN.exec(readString(file))?.[1] ?? null),
    load(library: number, name: number, isBuiltIn: boolean) {
      if (!isBuiltIn) return (jni ??= loadPart<typeof Jni>('jni')).load(keep(library), readString(name));
      setFields(library, classOf(library), { jniVersion: JNI_VERSION });
      return true;
    },
    // JDK 17 has one more operand before the handle.
    unload: (...operands: unknown[]) => jni?.unload(Number(operands.at(-1))),
    findEntry0: (library: number, symbol: number) => findEntry(handleField.get(library) as bigint, symbol),
  },
  'jdk/internal/loader/NativeLibrary': { findEntry0: findEntry },
};
