// java.lang.String to and from the host's strings, and the intern tables.
import { Header } from '../../heap/layout.ts';
import { allocateRootCell, releaseRootCell } from '../../heap/roots.ts';
import { RegionTable } from '../../host/memory/region-table.ts';
import { bytes, load32, u8 } from '../../host/region.ts';
import { bootClass } from '../linking/class-loading.ts';
import { VmRoot } from '../linking/host-records.ts';
import { namedField } from './fields.ts';
import { arrayLength, newArray, newInstance, newReferenceArray } from './objects.ts';
import { vm } from './vm.ts';

const UTF16 = 1;
const valueField = namedField('java/lang/String', 'value');
const coderField = namedField('java/lang/String', 'coder');
const lastingCells = new RegionTable(VmRoot.InternedStrings);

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

/** About what an entry costs outside the heap, besides its text. */
const ENTRY_BYTES = 64;

/** The interned strings that no lasting class has as a literal. A collection may drop those that nothing else holds. */
class WeakStrings {
  readonly cells = new Map<string, number>();
  bytes = 0;

  add(text: string, string: number): number {
    this.cells.set(text, allocateRootCell(string));
    this.bytes += ENTRY_BYTES + text.length;
    return string;
  }

  /** Null if the text is not here. */
  get(text: string): number {
    const cell = this.cells.get(text);
    return cell === undefined ? 0 : load32(cell);
  }

  drop(text: string): void {
    releaseRootCell(this.cells.get(text)!);
    this.cells.delete(text);
    this.bytes -= ENTRY_BYTES + text.length;
  }
}

export const weakStrings: WeakStrings = new WeakStrings();

/** The root cell of a string that is interned for good, or 0. Any OS thread may ask. */
export function lastingStringCell(text: string): number {
  return lastingCells.get(text);
}

/** Returns the string's root cell. `candidate` becomes the interned string if there is none yet. */
export function internForGood(text: string, candidate = 0): number {
  return lastingCells.obtain(text, () => {
    const known = weakStrings.get(text);
    if (known !== 0) weakStrings.drop(text);
    return allocateRootCell(known || candidate || newString(text));
  });
}

/** `candidate` becomes the interned string if there is none yet. */
export function internedString(text: string, candidate = 0): number {
  const cell = vm.isMakingSnapshot ? internForGood(text, candidate) : lastingStringCell(text);
  return cell !== 0 ? load32(cell) : weakStrings.get(text) || weakStrings.add(text, candidate || newString(text));
}
