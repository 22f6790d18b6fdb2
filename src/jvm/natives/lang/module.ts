// The VM's part of the module system: which module each package is in, and who may link to it.
import { slashed } from '../../classfile/descriptors.ts';
import type { Audience, ModuleOrUnnamed } from '../../linking/loader.ts';
import { assignModules, loaderOf } from '../../linking/mirrors.ts';
import { namedField } from '../../runtime/fields.ts';
import { wordsOf } from '../../runtime/objects.ts';
import { newString, newStringArray, readOptionalString, readString } from '../../runtime/strings.ts';
import { vm } from '../../runtime/vm.ts';
import type { NativeTable } from '../native.ts';

const nameField = namedField('java/lang/Module', 'name');
const loaderField = namedField('java/lang/Module', 'loader');

function defineModule(object: number, isOpen: boolean, version: number, location: number, packages: number): void {
  const name = readString(nameField.getRef(object));
  loaderOf(loaderField.getRef(object)).defineModule({
    name,
    version: readOptionalString(version),
    location: readOptionalString(location),
    object,
    isOpen,
    packages: Array.from(packages === 0 ? [] : wordsOf(packages), (packageName) => slashed(readString(packageName))),
  });
  if (name === 'java.base') assignModules();
}

/** Null stands for all unnamed modules. */
function moduleOf(object: number): ModuleOrUnnamed {
  const name = object === 0 ? null : readOptionalString(nameField.getRef(object));
  return name === null ? undefined : loaderOf(loaderField.getRef(object)).moduleNamed(name);
}

function addExports(from: number, packageName: number, to: Audience): void {
  moduleOf(from)?.addExport(slashed(readString(packageName)), to);
}

const bootLocationOf = (packageName: string): string | null =>
  vm.bootLoader.moduleOfPackage(packageName)?.location ??
  vm.options.properties.get('jdk.boot.class.path.append')?.split(':')[0] ??
  null;

export const moduleNatives: NativeTable = {
  'java/lang/Module': {
    defineModule0: defineModule,
    addReads0: (from: number, to: number) => moduleOf(from)?.addRead(moduleOf(to)),
    addExports0: (from: number, packageName: number, to: number) => addExports(from, packageName, moduleOf(to)),
    addExportsToAll0: (from: number, packageName: number) => addExports(from, packageName, 'everyone'),
    addExportsToAllUnnamed0: (from: number, packageName: number) => addExports(from, packageName, undefined),
  },
  'jdk/internal/loader/BootLoader': {
    setBootLoaderUnnamedModule0(module: number) {
      vm.bootUnnamedModule.ref = module;
    },
    getSystemPackageNames() {
      const packages = new Set(vm.classes.all().flatMap((type) => (type.loader.isBoot ? type.packageName : [])));
      // The packages of proxy classes come from nowhere, and the library makes no Package for them.
      return newStringArray([...packages].filter((name) => bootLocationOf(name) !== null));
    },
    getSystemPackageLocation: (name: number) => newString(bootLocationOf(readString(name))),
  },
};
