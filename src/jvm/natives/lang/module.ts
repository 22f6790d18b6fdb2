// The VM's part of the module system: which module each package is in.
import { Handle } from '../../../heap/roots.ts';
import { slashed } from '../../classfile/descriptors.ts';
import { assignModules, loaderOf } from '../../linking/mirrors.ts';
import { namedField } from '../../runtime/fields.ts';
import { wordsOf } from '../../runtime/objects.ts';
import { newString, newStringArray, readOptionalString, readString } from '../../runtime/strings.ts';
import { vm } from '../../runtime/vm.ts';
import { type NativeTable, nothingToDo } from '../native.ts';

const nameField = namedField('java/lang/Module', 'name');
const loaderField = namedField('java/lang/Module', 'loader');

function defineModule(object: number, _isOpen: boolean, version: number, location: number, packages: number): void {
  const module = {
    name: readString(nameField.getRef(object)),
    version: readOptionalString(version),
    location: readOptionalString(location),
    object: new Handle(object),
  };
  const loader = loaderOf(loaderField.getRef(object));
  for (const name of packages === 0 ? [] : wordsOf(packages)) loader.packages.set(slashed(readString(name)), module);
  if (module.name === 'java.base') assignModules();
}

export const moduleNatives: NativeTable = {
  'java/lang/Module': {
    defineModule0: defineModule,
    // The class library keeps its own record of these for reflection. Linking does not check them.
    addReads0: nothingToDo,
    addExports0: nothingToDo,
    addExportsToAll0: nothingToDo,
    addExportsToAllUnnamed0: nothingToDo,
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
