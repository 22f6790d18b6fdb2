// What serialization asks of the VM.
import { ofClass } from '../lang/class.ts';
import { type NativeTable, nothingToDo } from '../native.ts';

export const serializationNatives: NativeTable = {
  'java/io/ObjectStreamClass': {
    initNative: nothingToDo,
    hasStaticInitializer: ofClass((type) => type.declaredMethod('<clinit>', '()V') !== undefined),
  },
};
