// Builds the views of the region that both the main thread and the optimizer's thread need.
import { Views } from '../host/region-list.ts';
import { VmRoot } from './linking/host-records.ts';
import { JavaClass } from './linking/java-class.ts';
import { JavaModule, Loader } from './linking/loader.ts';
import { methodOfRecord } from './linking/polymorphic-methods.ts';
import { vm } from './runtime/vm.ts';
import { Stubs } from './templates/stubs.ts';

export function createViews(): void {
  vm.classes = new Views(VmRoot.Classes, (info) => new JavaClass(info));
  vm.methods = new Views(VmRoot.Methods, methodOfRecord);
  vm.loaders = new Views(VmRoot.Loaders, (info) => new Loader(info));
  vm.modules = new Views(VmRoot.Modules, (info) => new JavaModule(info));
  vm.bootLoader = vm.loaders.length === 0 ? Loader.create(undefined) : vm.loaders.get(0);
  vm.stubs = new Stubs();
}
