// java.lang.Object, String and the reference classes.
import { Header } from '../../../heap/layout.ts';
import type { Handle } from '../../../heap/roots.ts';
import { store32, u8 } from '../../../host/region.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { bootClass } from '../../linking/class-loading.ts';
import { withFinalizer } from '../../runtime/calls.ts';
import { type Routine, keep } from '../../runtime/exceptions.ts';
import { allocateArray, allocateInstance, arrayLength, classOf, sizeOf } from '../../runtime/objects.ts';
import { referenceHandlerQueue } from '../../runtime/references.ts';
import { internedString, readString } from '../../runtime/strings.ts';
import { vm } from '../../runtime/vm.ts';
import { notify, waitOn } from '../../threads/monitors.ts';
import { unloading } from '../../unloading/policy.ts';
import { type NativeTable, nothingToDo } from '../native.ts';

function clone(self: number): number | Routine<number> {
  const type = classOf(self);
  if (!type.isSubtypeOf(bootClass('java/lang/Cloneable')))
    throw new JavaError('CloneNotSupportedException', type.binaryName);
  const original = keep(self);
  const copy = type.component === undefined ? allocateInstance(type) : allocateArray(type, arrayLength(self));
  const start = original.ref - type.prefixSize;
  u8.copyWithin(copy - type.prefixSize, start, start + sizeOf(copy));
  store32(copy + Header.Word, 0);
  return type.hasFinalizer ? withFinalizer(copy) : copy;
}

function intern(self: number): number {
  const string = internedString(readString(self), self);
  if (string !== self || !unloading.isDue) return string;
  const kept = keep(string);
  unloading.collectIfDue();
  return kept.ref;
}

export const objectNatives: NativeTable = {
  'java/lang/Object': {
    clone,
    notify: (self: number) => notify(self, false),
    notifyAll: (self: number) => notify(self, true),
    *wait(self: Handle, milliseconds: bigint) {
      if (milliseconds < 0n) throw new JavaError('IllegalArgumentException', 'timeout value is negative');
      yield* waitOn(self, milliseconds === 0n ? Infinity : Number(milliseconds));
    },
  },
  'java/lang/String': { intern },
  'java/lang/StringUTF16': { isBigEndian: () => false },
  // The second tells the flight recorder.
  'java/lang/ref/Finalizer': { isFinalizationEnabled: () => vm.options.finalizes, reportComplete: nothingToDo },
  'java/lang/ref/Reference': {
    hasReferencePendingList() {
      // A list that came with the snapshot has woken no handler, and the caller is about to wait for one.
      if (vm.pendingReferences.ref !== 0) referenceHandlerQueue.wakeAll();
      return vm.pendingReferences.ref !== 0;
    },
    getAndClearReferencePendingList() {
      const list = vm.pendingReferences.ref;
      vm.pendingReferences.ref = 0;
      return list;
    },
    *waitForReferencePendingList() {
      while (vm.pendingReferences.ref === 0) yield* referenceHandlerQueue.wait();
    },
  },
};
