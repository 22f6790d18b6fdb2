// The JVM as the collector sees it: its roots, and the list of reference objects that wait for the reference handler.
import type { Mutator } from '../../heap/heap.ts';
import { residentThreads } from '../threads/residents.ts';
import { WaitQueue } from '../threads/wait-queue.ts';
import { Shape, ShapeKind } from '../../heap/layout.ts';
import { load32, u8 } from '../../host/region.ts';
import { unloading } from '../unloading/policy.ts';
import { collectionLog } from './collection-log.ts';
import { namedField } from './fields.ts';
import { visitStackRoots } from './frame-objects.ts';
import { vm } from './vm.ts';

export const referentField = namedField('java/lang/ref/Reference', 'referent');
const nextField = namedField('java/lang/ref/Reference', 'next');
const discoveredField = namedField('java/lang/ref/Reference', 'discovered');

export const referenceHandlerQueue: WaitQueue = new WaitQueue();

export const javaMutator: Mutator = {
  visitRoots(visit) {
    for (const thread of residentThreads()) {
      visitStackRoots(thread, visit);
      thread.locks.visitReferences(visit);
    }
  },
  referentOffset: () => (vm.bootLoader.classes.get('java/lang/ref/Reference') ? referentField.offset : 0),
  isActive: (reference) => nextField.getRef(reference) === 0,
  referentDied(reference) {
    if (u8[load32(reference) + Shape.Kind] === ShapeKind.FinalReference) nextField.set(reference, reference);
    discoveredField.set(reference, vm.pendingReferences.ref);
    vm.pendingReferences.ref = reference;
    referenceHandlerQueue.wakeAll();
  },
  wantsFullCollection: () => unloading.isDue,
  conditionalRoots: (isThorough) => unloading.conditionalRoots(isThorough),
  collectionEnded: (before) => collectionLog.noteCollection(before),
};
