// The parts of the running VM. There is one in a process, as there is one region. `createVm` fills it in; this file
// imports only types, so that every other file can import it.
import type { Heap } from '../../heap/heap.ts';
import type { Handle } from '../../heap/roots.ts';
import type { Views } from '../../host/memory/region-list.ts';
import type { ModuleImage } from '../classfile/module-image.ts';
import type { JavaClass } from '../linking/java-class.ts';
import type { JavaModule, Loader } from '../linking/loader.ts';
import type { JavaMethod } from '../linking/members.ts';
import type { VmOptions } from '../options.ts';
import type { Interpreter } from '../templates/interpreter/interpreter.ts';
import type { Stubs } from '../templates/stubs.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import type { Scheduler } from '../threads/scheduler.ts';
import type { Tiers } from '../tiering/tiers.ts';
import type { CodeMap } from './code.ts';

class VirtualMachine {
  options!: VmOptions;
  image!: ModuleImage;
  heap!: Heap;
  stubs!: Stubs;
  interpreter!: Interpreter;
  code!: CodeMap;
  tiers!: Tiers;
  scheduler!: Scheduler;
  /** The thread that is running, or whose request the host is serving. */
  thread!: JavaThread;
  /** True from the start of the boot until the snapshot is saved. */
  isMakingSnapshot = false;
  /** The optimizer's thread has only the options, the views and the stubs. */
  isOptimizerThread = false;
  /** What a caller-sensitive method takes for its caller when JavaScript has called it. */
  outermostCaller: JavaClass | undefined = undefined;
  bootLoader!: Loader;
  bootUnnamedModule!: Handle;
  /** The references that wait for the reference handler, linked through their `discovered` fields. */
  pendingReferences!: Handle;
  /** Each is indexed by the id that records in the region hold. Loader 0 is the boot loader. */
  classes!: Views<JavaClass>;
  methods!: Views<JavaMethod>;
  loaders!: Views<Loader>;
  modules!: Views<JavaModule>;
}

export const vm: VirtualMachine = new VirtualMachine();

/** Thrown through the host to end the program. */
export class VmExit {
  constructor(readonly status: number) {}
}
