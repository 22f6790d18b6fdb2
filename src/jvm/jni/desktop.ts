// The JDK's libraries for drawing, fonts, colour profiles and JPEG are ordinary JNI code, and are loaded as such. They
// are linked against HotSpot's libjvm.so, mostly by way of the helpers in libjava.so, but need nothing of HotSpot
// itself. A stand-in of that name satisfies the dynamic linker.
import { cFunction, dlsym, nativeSymbol } from '../../host/libc.ts';
import { encodeCString, nameEncoding } from '../../host/system/locale.ts';
import { Binding, dynamicNamesOf, openLibrary } from '../../host/system/shared-libraries.ts';
import { openStandIn } from '../../host/system/stand-in-library.ts';
import { JavaError } from '../classfile/java-error.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { vm } from '../runtime/vm.ts';
import { callC } from './calls.ts';
import { tables } from './java-vm.ts';

/** `awt` loads one of the two that follow it. */
const LIBRARIES = ['awt', 'awt_headless', 'awt_xawt', 'fontmanager', 'javajpeg', 'lcms', 'mlib_image'];
const HOTSPOT_EXPORT = /^(?:JVM_|jio_v)/;
const HOTSPOT_VERSION = 'SUNWprivate_1.1';
/** The C library's functions for those that are called. Only libjava.so's natives call the rest, and we use our own. */
const SUBSTITUTES: Readonly<Record<string, string>> = {
  jio_vsnprintf: 'vsnprintf',
  jio_vfprintf: 'vfprintf',
  // It takes nothing and returns zero.
  JVM_IsStaticallyLinked: 'sched_yield',
};

const strdup = cFunction('int64_t strdup(const char *)');

let helpers: number | undefined;
let knowsEncoding = false;

function pathOf(library: string): string {
  return `${vm.options.javaHome}/lib/lib${library}.so`;
}

export function isDesktopLibrary(path: string): boolean {
  return LIBRARIES.some((library) => path === pathOf(library));
}

/** The others import `dlsym`, but only to find each other's functions. */
export function waitsForDisplay(path: string): boolean {
  return path === pathOf('awt_xawt');
}

function opened(handle: number | string): number {
  if (typeof handle === 'string') throw new JavaError('UnsatisfiedLinkError', handle);
  return handle;
}

function openHelpers(): number {
  const names = ['java', ...LIBRARIES].flatMap((library) => dynamicNamesOf(pathOf(library)));
  const imports = names.filter((name) => HOTSPOT_EXPORT.test(name));
  const symbols = new Map(imports.map((name) => [name, nativeSymbol(SUBSTITUTES[name] ?? 'abort')]));
  opened(openStandIn('libjvm.so', HOTSPOT_VERSION, symbols));
  return opened(openLibrary(encodeCString(pathOf('java')), Binding.Lazy));
}

/** Must come before any of the libraries is opened. */
export function* prepareForDesktop(): Routine<void> {
  helpers ??= openHelpers();
  if (knowsEncoding) return;
  // The helpers convert file names, and are told how while HotSpot boots.
  const entry = { address: dlsym(helpers, 'InitializeEncoding'), mayWait: false };
  if (entry.address === 0) throw new JavaError('UnsatisfiedLinkError', `${pathOf('java')} lacks InitializeEncoding`);
  yield* callC(entry, vm.bootLoader, ['P', 'P'], [tables().environment, strdup(nameEncoding())], 'V');
  knowsEncoding = true;
}
