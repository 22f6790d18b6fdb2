// java.lang.String to and from the host's strings, and the intern table.
import { Header } from '../../heap/layout.ts';
import { allocateRootCell } from '../../heap/roots.ts';
import { bytes, load32, u8 } from '../../host/region.ts';
import { RegionTable } from '../../host/region-table.ts';
import { bootClass } from '../linking/class-loading.ts';
import { VmRoot } from '../linking/host-records.ts';
import { namedField } from './fields.ts';
import { arrayLength, newArray, newInstance, newReferenceArray } from './objects.ts';

const UTF16 = 1;
const valueField = namedField('java/lang/String', 'value');
const coderField = namedField('java/lang/String', 'coder');
const internedCells = new RegionTable(VmRoot.InternedStrings);

const newBytes = (length: number): number => newArray('B', length);

/** Null gives the null reference. */
export function newString(text: string | null): number {
  return text === null ? 0 : newStringIn(text, newBytes);
}

/** `makeBytes` gives the array for the string's contents, and may collect. */
export function newStringIn(text: string, makeBytes: (length: number) => number): number {
  const wide = /[\u0100-\uffff]/.test(text);
  const size = wide ? 2 * text.length : text.length;
  const value = makeBytes(size);
  bytes.write(text, value + Header.ArrayData, size, wide ? 'utf16le' : 'latin1');
  const string = newInstance(bootClass('java/lang/String'));
  valueField.set(string, value);
  if (wide) coderField.set(string, UTF16);
  return string;
}

export function newStringArray(texts: readonly (string | null)[]): number {
  return newReferenceArray('java/lang/String', texts.map(newString));
}

/** `string` must not be null. */
export function readString(string: number): string {
  const value = valueField.getRef(string);
  const start = value + Header.ArrayData;
  const encoding = u8[string + coderField.offset] === UTF16 ? 'utf16le' : 'latin1';
  return bytes.toString(encoding, start, start + arrayLength(value));
}

export function stringLength(string: number): number {
  return arrayLength(valueField.getRef(string)) >> u8[string + coderField.offset];
}

export function readOptionalString(string: number): string | null {
  return string === 0 ? null : readString(string);
}

/** The root cell of the interned string. `candidate` becomes that string if there is none yet. */
export function internedStringCell(text: string, candidate = 0): number {
  return internedCells.obtain(text, () => allocateRootCell(candidate || newString(text)));
}

export function isInterned(text: string): boolean {
  return internedCells.get(text) !== 0;
}

export function internedString(text: string): number {
  return load32(internedStringCell(text));
}
