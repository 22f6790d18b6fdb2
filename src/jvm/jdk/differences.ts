// Where the class libraries of JDK 17, 21 and 25 ask different things of the VM. Each difference is found by looking at
// the class in question, never at a version number, because updates of one release differ too.
// A native that only some releases have needs nothing here: the tables list it, and the others never ask for it.
import type { JavaClass } from '../linking/java-class.ts';
import type { MethodName } from '../natives/native.ts';
import { type NamedField, namedField } from '../runtime/fields.ts';
import type { JavaValue } from '../runtime/values.ts';
import { vm } from '../runtime/vm.ts';

/** This file loads nothing, so that the linker can import it. Ask only about a class that is in use. */
function loaded(className: string): JavaClass {
  return vm.bootLoader.classes.get(className)!;
}

export function hasField(className: string, name: string): boolean {
  return loaded(className).declaredField(name) !== undefined;
}

/** Asks once. Classes of the library never change. */
function remembered(ask: () => boolean): () => boolean {
  let answer: boolean | undefined;
  return () => (answer ??= ask());
}

// Threads

const THREAD = 'java/lang/Thread';
const holderField = namedField(THREAD, 'holder');

/** From 21 on, what only a platform thread needs is in an object of its own, which its constructor makes. */
const threadsHaveHolders: () => boolean = remembered(() => hasField(THREAD, 'holder'));

export class PlatformThreadField {
  private readonly own: NamedField;
  private readonly held: NamedField;

  constructor(name: 'daemon' | 'priority' | 'stackSize' | 'threadStatus') {
    this.own = namedField(THREAD, name);
    this.held = namedField(`${THREAD}$FieldHolder`, name);
  }

  get(thread: number): JavaValue {
    return threadsHaveHolders() ? this.held.get(holderField.getRef(thread)) : this.own.get(thread);
  }

  getInt(thread: number): number {
    return this.get(thread) as number;
  }

  set(thread: number, value: JavaValue): void {
    if (!threadsHaveHolders()) this.own.set(thread, value);
    else if (holderField.getRef(thread) !== 0) this.held.set(holderField.getRef(thread), value);
  }
}

/** In 25 a virtual thread that holds a monitor or waits for one may leave its carrier. In 21 it is pinned. */
export const virtualThreadsLeaveMonitors: () => boolean = remembered(() =>
  hasField('java/lang/VirtualThread', 'blockPermit'),
);

/** In 17 a group lists its threads. Later ones ask the VM. */
export const groupsListThreads = (): boolean => hasField('java/lang/ThreadGroup', 'threads');

/** Where a group's public constructor asks the current thread for permission, this one serves until there is one. */
export function uncheckedGroupConstructor(): string | undefined {
  const descriptor = '(Ljava/lang/Void;Ljava/lang/ThreadGroup;Ljava/lang/String;)V';
  return loaded('java/lang/ThreadGroup').declaredMethod('<init>', descriptor)?.descriptor;
}

// Classes and linking

/** In 25 a Class has fields for its modifiers, its protection domain and being primitive, in place of natives. */
export const mirrorsDescribeThemselves: () => boolean = remembered(() => hasField('java/lang/Class', 'modifiers'));

/** In 17 `linkCallSite` and `linkDynamicConstant` take the constant's index after the caller. */
export function indexForUpcall(index: number): number[] {
  const upcall = loaded('java/lang/invoke/MethodHandleNatives').declaredMethod('linkCallSite')!;
  return upcall.signature.parameterKinds[1] === 'I' ? [index] : [];
}

// Stack walks

/** In 25 a walk fills in ClassFrameInfos, and counts frames. Before, it fills in MemberNames and gives end indices. */
export const walksCountFrames: () => boolean = remembered(
  () => vm.image.find('/java.base/java/lang/ClassFrameInfo.class') !== undefined,
);

// Files and buffers

/** The one that takes an address and a capacity. */
export const directBufferConstructor = (type: JavaClass): string =>
  type.declaredMethod('<init>', '(JI)V') ? '(JI)V' : '(JJ)V';

export const fileSystemFieldName = (): string => (hasField('java/io/File', 'FS') ? 'FS' : 'fs');

/** From 21 on these natives are wrapped in a method of their old name, and have a 0 after their own. */
const WRAPPED_NATIVES: Readonly<Record<string, string>> = {
  'java/lang/Object': 'wait',
  'java/lang/Thread': 'yield',
  'java/io/FileDescriptor': 'sync',
  'java/io/RandomAccessFile': 'length setLength readBytes writeBytes',
  'java/io/UnixFileSystem':
    'checkAccess createDirectory createFileExclusively getLastModifiedTime getLength getSpace list ' +
    'setLastModifiedTime setPermission setReadOnly',
  'sun/nio/fs/UnixNativeDispatcher': 'fchmod fchown fstat futimens futimes read readdir write',
};

/** The name under which our tables have a native. */
export function nativeNameOf({ owner, name }: MethodName): string {
  const older = name.slice(0, -1);
  return name.endsWith('0') && WRAPPED_NATIVES[owner.name]?.split(' ').includes(older) ? older : name;
}
