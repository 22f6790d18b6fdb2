// What the class library asks of the VM while it boots: properties, the module image and counters.
import { metadata } from '../../../host/memory/arena.ts';
import { regionBase } from '../../../host/region.ts';
import { directBufferConstructor } from '../../jdk/differences.ts';
import { bootClass } from '../../linking/class-loading.ts';
import { construct } from '../../runtime/calls.ts';
import type { Routine } from '../../runtime/exceptions.ts';
import { newStringArray, readString } from '../../runtime/strings.ts';
import { writeValue } from '../../runtime/values.ts';
import { vm } from '../../runtime/vm.ts';
import { isLateProperty } from '../../snapshot/key.ts';
import { type NativeTable, nothingToDo } from '../native.ts';

function directBuffer(nativeAddress: number, length: number): Routine<number> {
  const type = bootClass('java/nio/DirectByteBuffer');
  return construct(type.name, directBufferConstructor(type), nativeAddress, length);
}

const never = (): boolean => false;

export const bootNatives: NativeTable = {
  'jdk/internal/util/SystemProps$Raw': {
    vmProperties() {
      const properties = [...vm.options.properties].filter(([name]) => !vm.isMakingSnapshot || !isLateProperty(name));
      return newStringArray([...properties.flat(), null, null]);
    },
  },
  'jdk/internal/misc/VM': {
    initialize: nothingToDo,
    getRuntimeArguments: () => newStringArray(vm.options.commandLine),
  },
  'jdk/internal/misc/PreviewFeatures': { isPreviewEnabled: () => vm.options.enablesPreview },
  /** There is no class-data archive. */
  'jdk/internal/misc/CDS': {
    isDumpingClassList0: never,
    isDumpingArchive0: never,
    isSharingEnabled0: never,
    needsClassInitBarrier0: never,
    getCDSConfigStatus: () => 0,
    initializeFromArchive: nothingToDo,
    getRandomSeedForDumping: () => 0,
  },
  'jdk/internal/jimage/NativeImageBuffer': {
    getNativeMap: (path: number) =>
      readString(path) === vm.image.path ? directBuffer(vm.image.nativeAddress, vm.image.size) : 0,
  },
  'jdk/internal/perf/Perf': {
    /** A counter that no tool outside the process can see. */
    createLong(_self: number, _name: number, _variability: number, _units: number, value: bigint) {
      const counter = metadata.allocate(8);
      writeValue(counter, 'J', value);
      return directBuffer(regionBase + counter, 8);
    },
    highResCounter: () => process.hrtime.bigint(),
    highResFrequency: () => 1e9,
  },
};
