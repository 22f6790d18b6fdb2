// Makes a snapshot belong to the present run. The class library copied a few facts about its process as it booted, and
// here each copy is replaced.
import { fileSystemFieldName } from '../jdk/differences.ts';
import { bootClass } from '../linking/class-loading.ts';
import { restoreSignalHandlers } from '../natives/internal/signals.ts';
import { userDirectory } from '../natives/platform/environment.ts';
import { callJava, callVirtual, construct } from '../runtime/calls.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { STATIC, namedField } from '../runtime/fields.ts';
import { newString } from '../runtime/strings.ts';
import { vm } from '../runtime/vm.ts';
import { startDeferredThreads } from '../threads/lifecycle.ts';
import { isLateProperty } from './key.ts';

const PUT = '(Ljava/lang/Object;Ljava/lang/Object;)Ljava/lang/Object;';

function staticRef(className: string, name: string): number {
  return namedField(className, name).getRef(STATIC);
}

function* setProperty(name: string, value: string): Routine<void> {
  yield* callVirtual(staticRef('java/lang/System', 'props'), 'put', PUT, newString(name), newString(value));
}

function* adoptWorkingDirectory(): Routine<void> {
  const directory = userDirectory();
  yield* setProperty('user.dir', directory);
  const string = newString(directory);
  namedField('jdk/internal/util/StaticProperty', 'USER_DIR').set(STATIC, string);
  namedField('java/io/UnixFileSystem', 'userDir').set(staticRef('java/io/File', fileSystemFieldName()), string);
  // Its constructor does nothing but work its fields out from the directory.
  const provider = staticRef('sun/nio/fs/DefaultFileSystemProvider', 'INSTANCE');
  const fileSystem = namedField('sun/nio/fs/UnixFileSystemProvider', 'theFileSystem').getRef(provider);
  yield* callJava(bootClass('sun/nio/fs/UnixFileSystem').declaredMethod('<init>')!, fileSystem, provider, string);
}

function* adoptClassPath(): Routine<void> {
  const { properties } = vm.options;
  const path = properties.get('java.class.path') || (properties.has('jdk.module.main') ? null : '');
  const search = yield* construct('jdk/internal/loader/URLClassPath', '(Ljava/lang/String;Z)V', newString(path), false);
  const loader = staticRef('jdk/internal/loader/ClassLoaders', 'APP_LOADER');
  namedField('jdk/internal/loader/BuiltinClassLoader', 'ucp').set(loader, search);
}

/** `Set.of` and `Map.of` iterate in another order in each run, so that no program comes to depend on one. */
function shuffleImmutableCollections(): void {
  const salt = Math.floor(Math.random() * 2 ** 32);
  namedField('java/util/ImmutableCollections', 'SALT32L').set(STATIC, salt);
  namedField('java/util/ImmutableCollections', 'REVERSE').set(STATIC, salt % 2 === 0);
}

export function limitDirectMemory(): void {
  const limit = vm.options.directMemoryBytes ?? vm.heap.statistics().maximumBytes;
  namedField('jdk/internal/misc/VM', 'directMemory').set(STATIC, limit);
}

export function* resumeSnapshot(): Routine<void> {
  for (const [name, value] of vm.options.properties) if (isLateProperty(name)) yield* setProperty(name, value);
  yield* adoptWorkingDirectory();
  yield* adoptClassPath();
  shuffleImmutableCollections();
  limitDirectMemory();
  restoreSignalHandlers();
  startDeferredThreads();
}
