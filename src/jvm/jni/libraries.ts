// The entry of the part `jni`: loading and unloading a user's shared libraries.
import type { Handle } from '../../heap/roots.ts';
import { flushCStreamsAtExit } from '../../host/exit.ts';
import { dlsym } from '../../host/libc.ts';
import { encodeCString } from '../../host/system/locale.ts';
import { Binding, closeLibrary, dynamicNamesOf, openLibrary } from '../../host/system/shared-libraries.ts';
import { systemLibrary as loadSystemZlib } from '../../host/system/zlib.ts';
import { JavaError } from '../classfile/java-error.ts';
import { createUpcall } from '../foreign/upcalls.ts';
import type { Loader } from '../linking/loader.ts';
import { classOfMirror } from '../linking/mirrors.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { namedField, setFields } from '../runtime/fields.ts';
import { classOf } from '../runtime/objects.ts';
import type { JavaValue } from '../runtime/values.ts';
import { vm } from '../runtime/vm.ts';
import { waitingSymbols } from './bindings.ts';
import { callC } from './calls.ts';
import { isDesktopLibrary, prepareForDesktop, waitsForDisplay } from './desktop.ts';
import { isSupportedVersion, tables } from './java-vm.ts';

export { forgetDowncall, linkToNative, planDowncall } from '../foreign/downcalls.ts';
export { freeUpcall } from '../foreign/upcalls.ts';
export { nativeFor } from './calls.ts';

/** What a library without a `JNI_OnLoad` is taken to need. */
const FIRST_VERSION = 0x1_0001;
/** HotSpot, and the libraries of the JDK that others link to, all of which need it. */
const NEEDS_HOTSPOT = /(?:^|\/)lib(?:jvm|java|jawt|awt|net|nio|jli)\.so$/;
/** The JDK's libraries may use these without saying where they are. A first call would then end the process. */
const HOTSPOT_FUNCTION = /^(?:JVM|JNU)_/;
/**
 * A library that names one of these can wait for a long time, or for a thread that needs the VM meanwhile. With
 * `dlsym` it can call any of the others.
 */
const WAITING_FUNCTION = new RegExp(
  '^(?:pthread_(?:join|barrier_wait|cond_(?:timed|clock)?wait)|thrd_(?:join|sleep)|cnd_(?:timed)?wait|sem_(?:timed)?wait|' +
    '(?:u|nano|clock_nano)?sleep|epoll_p?wait2?|p?poll|p?select|accept4?|connect|recv(?:from|m?msg)?|wait(?:pid|id)|' +
    'sigwait|dlsym|_ZNSt6thread4joinEv|_ZNSt18condition_variable4wait.*)$',
);

/** These wait too when java.lang.foreign calls them, but too many libraries name them for that to tell anything. */
const WAITING_CALL = /^(?:read|write|f?getc|fgets|fread|getchar|getline|scanf|system|pause|flock|wait)$/;

const requesterField = namedField('jdk/internal/loader/NativeLibraries$NativeLibraryImpl', 'fromClass');

const waitingLibraries = new Set<number>();

function refusal(path: string, reason: string): JavaError {
  return new JavaError('UnsatisfiedLinkError', `${path}: ${reason}`);
}

function openUnchecked(path: string, mayWait: boolean): number {
  loadSystemZlib();
  const handle = openLibrary(encodeCString(path), Binding.Lazy);
  if (typeof handle === 'string') throw refusal(path, handle);
  if (mayWait) waitingLibraries.add(handle);
  flushCStreamsAtExit();
  return handle;
}

function* openDesktopLibrary(path: string): Routine<number> {
  yield* prepareForDesktop();
  return openUnchecked(path, waitsForDisplay(path));
}

function open(path: string): number {
  const names = dynamicNamesOf(path);
  const isOfJdk = path.startsWith(`${vm.options.javaHome}/lib/`);
  const needed = [path, ...names].find((name) => NEEDS_HOTSPOT.test(name) || (isOfJdk && HOTSPOT_FUNCTION.test(name)));
  if (needed !== undefined) throw refusal(path, `it needs ${needed}, which works only with HotSpot`);
  return openUnchecked(
    path,
    names.some((name) => WAITING_FUNCTION.test(name)),
  );
}

/** For java.lang.foreign, which runs no hooks. Gives 0 if the library cannot be loaded. */
export function openPlainLibrary(name: string): number {
  try {
    return open(name);
  } catch (error) {
    if (error instanceof JavaError) return 0;
    throw error;
  }
}

/** C code may call the stub from a thread of its own, which `tables` prepares for. */
export function makeUpcall(target: number, registers: number): number {
  tables();
  return createUpcall(target, registers);
}

export function close(handle: number): void {
  waitingLibraries.delete(handle);
  closeLibrary(handle);
}

export function findEntry(handle: number, symbol: string): number {
  const address = dlsym(handle, symbol);
  const waitsByItself = WAITING_FUNCTION.test(symbol) || WAITING_CALL.test(symbol);
  if (waitingLibraries.has(handle) || waitsByItself) waitingSymbols.add(address);
  return address;
}

/** Gives undefined if the library has no such function. */
function* callHook(handle: number, name: string, loader: Loader): Routine<JavaValue | undefined> {
  const entry = { address: dlsym(handle, name), mayWait: waitingLibraries.has(handle) };
  return entry.address === 0 ? undefined : yield* callC(entry, loader, ['P', 'P'], [tables().javaVm, 0], 'I');
}

/** `library` is the class library's record of it. */
export function* load(library: Handle, path: string): Routine<boolean> {
  const handle = isDesktopLibrary(path) ? yield* openDesktopLibrary(path) : open(path);
  try {
    const { loader } = classOfMirror(requesterField.getRef(library.ref));
    const version = Number((yield* callHook(handle, 'JNI_OnLoad', loader)) ?? FIRST_VERSION);
    if (!isSupportedVersion(version)) {
      const shown = (version >>> 0).toString(16).toUpperCase().padStart(8, '0');
      throw new JavaError('UnsatisfiedLinkError', `unsupported JNI version 0x${shown} required by ${path}`);
    }
    setFields(library.ref, classOf(library.ref), { handle, jniVersion: version });
    return true;
  } catch (error) {
    close(handle);
    throw error;
  }
}

export function* unload(handle: number): Routine<void> {
  try {
    yield* callHook(handle, 'JNI_OnUnload', vm.bootLoader);
  } finally {
    close(handle);
  }
}
