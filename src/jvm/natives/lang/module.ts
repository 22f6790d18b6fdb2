// The VM's part of the module system: which module each package is in, and who may link to it.
import { Handle } from '../../../heap/roots.ts';
import { slashed } from '../../classfile/descriptors.ts';
import type { JavaModule, ModuleOrUnnamed } from '../../linking/loader.ts';
import { assignModules, loaderOf } from '../../linking/mirrors.ts';
import { namedField } from '../../runtime/fields.ts';
import { wordsOf } from '../../runtime/objects.ts';
import { newString, newStringArray, readOptionalString, readString } from '../../runtime/strings.ts';
import { vm } from '../../runtime/vm.ts';
import type { NativeTable } from '../native.ts';

const nameField = namedField('java/lang/Module', 'name');
const loaderField = namedField('java/lang/Module', 'loader');

function defineModule(object: number, isOpen: boolean, version: number, location: number, packages: number): void {
  const module: JavaModule = {
    name: readString(nameField.getRef(object)),
    version: readOptionalString(version),
    location: readOptionalString(location),
    object: new Handle(object),
    isOpen,
    reads: new Set(),
    exports: new Map(),
  };
  const loader = loaderOf(loaderField.getRef(object));
  loader.modules.set(module.name, module);
  for (const name of packages === 0 ? [] : wordsOf(packages)) loader.packages.set(slashed(readString(name)), module);
  if (module.name === 'java.base') assignModules();
}

/** Null stands for all unnamed modules. */
function moduleOf(object: number): ModuleOrUnnamed {
  const name = object === 0 ? null : readOptionalString(nameField.getRef(object));
  return name === null ? undefined : loaderOf(loaderField.getRef(object)).modules.get(name);
}

function addExports(from: number, packageName: number, to: ModuleOrUnnamed | 'everyone'): void {
  const exports = moduleOf(from)?.exports;
  const name = readString(packageName);
  exports?.set(name, (exports.get(name) ?? new Set()).add(to));
}

export const moduleNatives: NativeTable = {
  'java/lang/Module': {
    defineModule0: defineModule,
    addReads0: (from: number, to: number) => void moduleOf(from)?.reads.add(moduleOf(to)),
    addExports0: (from: number, packageName: number, to: number) => addExports(from, packageName, moduleOf(to)),
    addExportsToAll0: (from: number, packageName: number) => addExports(from, packageName, 'everyone'),
    addExportsToAllUnnamed0: (from: number, packageName: number) => addExports(from, packageName, undefined),
  },
  'jdk/internal/loader/BootLoader': {
    setBootLoaderUnnamedModule0(module: number) {
      vm.bootUnnamedModule.ref = module;
    },
    getSystemPackageNames: () =>
      newStringArray([...new Set([...vm.bootLoader.classes.values()].map((type) => type.packageName))]),
    getSystemPackageLocation: (name: number) =>
      newString(vm.bootLoader.packages.get(readString(name))?.location ?? null),
  },
};
