// Builds the views of the region that both the main thread and the optimizer's thread need.
import { Views } from '../host/memory/region-list.ts';
import { lastingGroup } from './linking/class-group.ts';
import { VmRoot } from './linking/host-records.ts';
import { JavaClass } from './linking/java-class.ts';
import { JavaModule, Loader } from './linking/loader.ts';
import { methodOfRecord } from './linking/polymorphic-methods.ts';
import { vm } from './runtime/vm.ts';
import { Stubs } from './templates/stubs.ts';

/** `Kind` is the class of the views of classes and methods. */
export function createViews(Kind: typeof Views = Views): void {
  vm.classes = new Kind(VmRoot.Classes, (info) => new JavaClass(info));
  vm.methods = new Kind(VmRoot.Methods, methodOfRecord);
  vm.loaders = new Views(VmRoot.Loaders, (info) => new Loader(info));
  vm.modules = new Views(VmRoot.Modules, (info) => new JavaModule(info));
  vm.bootLoader = vm.loaders.length === 0 ? Loader.create(0, lastingGroup) : vm.loaders.get(0);
  vm.stubs = new Stubs();
}
