// java.lang.foreign's linker and library lookups. The work is done in the part `jni`, whose bridge to C they share.
import { IS_SYSTEM_V_ABI } from '../../../host/cpu.ts';
import { loadPart } from '../../../host/parts.ts';
import type * as Jni from '../../jni/libraries.ts';
import { setFields } from '../../runtime/fields.ts';
import { classOf } from '../../runtime/objects.ts';
import { readString } from '../../runtime/strings.ts';
import type { JavaValue } from '../../runtime/values.ts';
import type { NativeTable } from '../native.ts';

let loaded: typeof Jni | undefined;
const jni = (): typeof Jni => (loaded ??= loadPart<typeof Jni>('jni'));

export const foreignNatives: NativeTable = {
  // foreign/storage.ts knows the library's description of one calling convention.
  'jdk/internal/vm/ForeignLinkerSupport': { isSupported0: () => IS_SYSTEM_V_ABI },
  'jdk/internal/foreign/abi/NativeEntryPoint': {
    // prettier-ignore
    makeDowncallStub: (
      _type: number, _convention: number, operands: number, results: number, _hasReturnBuffer: boolean,
      _capturedState: number, mayCallBack: boolean,
    ) => jni().planDowncall(operands, results, !mayCallBack),
    freeDowncallStub0: (id: bigint) => jni().forgetDowncall(id),
  },
  'java/lang/invoke/MethodHandle': { linkToNative: (...operands: JavaValue[]) => jni().linkToNative(...operands) },
  'jdk/internal/foreign/abi/UpcallLinker': {
    makeUpcallStub: (target: number, _convention: number, registers: number) => jni().makeUpcall(target, registers),
  },
  'jdk/internal/foreign/abi/UpcallStubs': { freeUpcallStub0: (address: bigint) => jni().freeUpcall(Number(address)) },
  'jdk/internal/loader/RawNativeLibraries': {
    load0(library: number, name: number) {
      const handle = jni().openPlainLibrary(readString(name));
      setFields(library, classOf(library), { handle });
      return handle !== 0;
    },
    unload0: (_name: number, handle: bigint) => jni().close(Number(handle)),
  },
};
