// jdk.incubator.vector. Its operations run as the Java loops that the library has for a VM without them.
import { sizeShiftOf } from '../../classfile/descriptors.ts';
import { classOfMirror } from '../../linking/mirrors.ts';
import { newString } from '../../runtime/strings.ts';
import type { NativeTable } from '../native.ts';

/** The width of the preferred species, which every supported processor has. */
const VECTOR_BYTES = 16;

export const vectorNatives: NativeTable = {
  'jdk/internal/vm/vector/VectorSupport': {
    registerNatives: () => 0,
    getMaxLaneCount: (element: number) => VECTOR_BYTES >> sizeShiftOf(classOfMirror(element).kind),
    /** It chooses a native library of vector mathematics by these, and with none it keeps to Java. */
    getCPUFeatures: () => newString(''),
  },
};
