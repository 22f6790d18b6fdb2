// Takes dead groups of classes out of the VM. No object has their shapes, no frame runs their code, and the optimizer is
// idle. First go the references to them that did not keep them alive, and last their memory, from which those are read.
import { releaseRootCell } from '../../heap/roots.ts';
import { mergeRanges, zeroRange } from '../../host/memory/free-chunks.ts';
import { RegionList } from '../../host/memory/region-list.ts';
import { Space, load32 } from '../../host/region.ts';
import { makeV8CollectSooner } from '../../host/v8-tuning.ts';
import { forgetSignatures } from '../classfile/descriptors.ts';
import { type UnloadableGroup, bytecodePool, metadataPool, unloadableGroups } from '../linking/class-group.ts';
import { releaseSecondaryBits } from '../linking/class-record.ts';
import { ClassInfo, MethodEntry } from '../linking/host-records.ts';
import { releaseSelector } from '../linking/interface-tables.ts';
import type { JavaClass } from '../linking/java-class.ts';
import { releaseConstraints } from '../linking/loader-constraints.ts';
import { CalleeRecord, ClassRecord, MethodRecord, siteAt } from '../linking/records.ts';
import { log, report } from '../runtime/log.ts';
import { vm } from '../runtime/vm.ts';
import { freeBaselineCode } from '../templates/baseline/code.ts';
import { threadedWordAt } from '../templates/interpreter/dispatch.ts';
import type { UnloadedIds } from '../tiering/messages.ts';
import type { OptimizedMethod } from '../tiering/optimized-method.ts';
import { unloading } from './policy.ts';
import { cleanProfiles } from './profiles.ts';

/** The host's views of this many take some megabytes. */
const MANY_CLASSES = 500;

function methodRecordsOf(type: JavaClass): number[] {
  const length = type.file?.methodCount ?? 0;
  const records = Array.from({ length }, (_, slot) => load32(type.methodEntry(slot) + MethodEntry.Record));
  return records.filter((record) => record !== 0);
}

function leaveHierarchy(classes: readonly JavaClass[], records: ReadonlySet<number>): void {
  const supertypes = new Set(classes.flatMap((type) => [type.superclass!, ...type.interfaces]));
  for (const { info } of supertypes) new RegionList(info + ClassInfo.DirectSubtypes).retain((sub) => !records.has(sub));
}

function freeMemory(groups: readonly UnloadableGroup[]): void {
  const bytecode = mergeRanges(groups.flatMap((group) => group.bytecode.chunks()));
  for (const [start, end] of bytecode) {
    for (const addressAt of [siteAt, threadedWordAt])
      zeroRange(addressAt(start - Space.Bytecode), addressAt(end - Space.Bytecode));
  }
  bytecodePool.takeBack(bytecode);
  metadataPool.takeBack(groups.flatMap((group) => group.metadata.chunks()));
  for (const { address, cells } of groups) {
    cells.forEach(releaseRootCell);
    unloadableGroups.delete(address);
  }
}

/** `code` is all the optimized code that names any of the groups. */
export function unload(groups: readonly UnloadableGroup[], code: readonly OptimizedMethod[]): void {
  const classes = groups.flatMap((group) => group.classes);
  const loaders = groups.flatMap((group) => group.loader ?? []);
  const records = new Set(classes.map((type) => type.record));
  const methods = classes.flatMap(methodRecordsOf);
  const ids: UnloadedIds = {
    classes: new Set(classes.map((type) => load32(type.record + ClassRecord.Id))),
    methods: new Set(methods.map((method) => load32(method + CalleeRecord.MethodId))),
    loaders: new Set(loaders.map((loader) => loader.id)),
    modules: new Set(loaders.flatMap((loader) => loader.moduleIds())),
  };
  for (const type of classes) {
    if (type.component !== undefined) continue;
    unloading.unloadedClasses++;
    log('classes', () => `unloaded ${type.binaryName}`);
    if (vm.options.reportsClasses) report('class,unload', `unloading class ${type.binaryName}`);
  }
  for (const listener of unloading.listeners) listener(new Set(classes));

  vm.tiers.optimizing?.forget(code, ids);
  freeBaselineCode(new Set(methods));
  leaveHierarchy(classes, records);
  releaseSecondaryBits(records);
  for (const method of methods) {
    const selector = load32(method + MethodRecord.Selector) - 1;
    if (selector >= 0) releaseSelector(selector);
  }
  // A module's id is not used again, since other modules may have it in their grants.
  for (const id of ids.modules) vm.modules.remove(id, false);
  for (const kind of ['classes', 'methods', 'loaders'] as const) for (const id of ids[kind]) vm[kind].remove(id, true);
  releaseConstraints(loaders, records);
  cleanProfiles(records);
  forgetSignatures();
  freeMemory(groups);
  if (unloading.unloadedClasses > MANY_CLASSES) makeV8CollectSooner();
}
