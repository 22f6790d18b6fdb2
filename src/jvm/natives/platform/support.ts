// What the platform natives share: text and byte arrays as C sees them, and exceptions made from errno.
import { Header } from '../../../heap/layout.ts';
import { errno, strerror } from '../../../host/libc.ts';
import { regionBase } from '../../../host/region.ts';
import { decodeText, encodeCString } from '../../../host/system/locale.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { nonNull } from '../../runtime/objects.ts';
import { newString, readString } from '../../runtime/strings.ts';

/** A Java string as a C string in the locale's encoding. */
export function toCString(string: number): Buffer {
  return encodeCString(readString(nonNull(string)));
}

export function newStringFromC(encoded: Buffer): number {
  return newString(decodeText(encoded));
}

/** The native address of an element of a byte array. It is stale after a collection. */
export function nativeAddressOf(array: number, index: number): number {
  return regionBase + array + Header.ArrayData + index;
}

/** By default the message is the system's text for the latest failure. */
export function ioException(message = strerror(errno())): JavaError {
  return new JavaError('java/io/IOException', message);
}

/** Passes on the result of a C call, or throws IOException if it failed. */
export function checkIo(result: number): number {
  if (result === -1) throw ioException();
  return result;
}
