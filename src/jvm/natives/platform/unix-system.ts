// What the security and management modules ask about the user and about a file's privacy.
import { cFunction } from '../../../host/libc.ts';
import { userName } from '../../../host/system/accounts.ts';
import { status } from '../../../host/system/files.ts';
import { setFields } from '../../runtime/fields.ts';
import type { JavaClass } from '../../linking/java-class.ts';
import { classOf, elementAddress, newArray } from '../../runtime/objects.ts';
import { writeValue } from '../../runtime/values.ts';
import type { NativeTable } from '../native.ts';
import { ioException, newStringFromC, toCString } from './support.ts';

const READABLE_OR_WRITABLE_BY_OTHERS = 0o066;

const getgroups = cFunction('int getgroups(int, void *)');

/** Node's own list adds the effective group. */
function newGroupArray(): number {
  const ids = new Uint32Array(getgroups(0, null));
  getgroups(ids.length, new Uint8Array(ids.buffer));
  const array = newArray('J', ids.length);
  ids.forEach((id, i) => writeValue(elementAddress(array, i), 'J', id));
  return array;
}

function describeUser(system: number): void {
  let type: JavaClass = classOf(system);
  while (type.declaredMethod('getUnixInfo')?.isNative !== true) type = type.superclass!;
  const [uid, gid] = [process.getuid!(), process.getgid!()];
  const name = userName(uid);
  setFields(system, type, {
    uid,
    gid,
    groups: newGroupArray(),
    username: name === undefined ? 0 : newStringFromC(name),
  });
}

export const unixSystemNatives: NativeTable = {
  'com/sun/security/auth/module/UnixSystem': { getUnixInfo: describeUser },
  'jdk/internal/agent/FileSystemImpl': {
    isAccessUserOnly0(path: number) {
      if (!status.load(toCString(path))) throw ioException();
      return (status.mode & READABLE_OR_WRITABLE_BY_OTHERS) === 0;
    },
  },
};
