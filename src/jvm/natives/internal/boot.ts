// What the class library asks of the VM while it boots: properties, the module image and counters.
import { cFunction } from '../../../host/libc.ts';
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

const CLOCK_REALTIME = 0;
/** `Instant` asks again with a nearer offset when the difference would not fit. */
const MAX_ADJUSTMENT_SECONDS = 1n << 32n;

const clockGetTime = cFunction('int clock_gettime(int, void *)');

function directBuffer(nativeAddress: number, length: number): Routine<number> {
  const type = bootClass('java/nio/DirectByteBuffer');
  return construct(type.name, directBufferConstructor(type), nativeAddress, length);
}

function nanoTimeAdjustment(offsetSeconds: bigint): bigint {
  const time = Buffer.alloc(16);
  clockGetTime(CLOCK_REALTIME, time);
  const seconds = time.readBigInt64LE(0) - offsetSeconds;
  if (seconds >= MAX_ADJUSTMENT_SECONDS || seconds <= -MAX_ADJUSTMENT_SECONDS) return -1n;
  return seconds * 1_000_000_000n + time.readBigInt64LE(8);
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
    getNanoTimeAdjustment: nanoTimeAdjustment,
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
