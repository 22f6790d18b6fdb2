// The VM's side of a class loader: the classes it is known to yield, and the modules defined to it.
import type { Handle } from '../../heap/roots.ts';
import type { JavaClass } from './java-class.ts';

/** Linking does not tell one unnamed module from another. */
export type ModuleOrUnnamed = JavaModule | undefined;

export interface JavaModule {
  readonly name: string;
  readonly version: string | null;
  readonly location: string | null;
  readonly object: Handle;
  readonly isOpen: boolean;
  readonly reads: Set<ModuleOrUnnamed>;
  /** By package, with dots: whom it is exported to. */
  readonly exports: Map<string, Set<ModuleOrUnnamed | 'everyone'>>;
}

export class Loader {
  /** By internal name: the classes that this loader defined, and those it obtained from another. */
  readonly classes = new Map<string, JavaClass>();
  /** By internal package name. A package that is not here belongs to the loader's unnamed module. */
  readonly packages = new Map<string, JavaModule>();
  readonly modules = new Map<string, JavaModule>();

  /** The boot loader has no object. */
  constructor(readonly object: Handle | undefined) {}

  get isBoot(): boolean {
    return this.object === undefined;
  }

  get ref(): number {
    return this.object?.ref ?? 0;
  }
}
