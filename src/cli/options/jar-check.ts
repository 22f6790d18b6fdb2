// The check that `java` makes of a `-jar` file before it starts a VM. The class library does the real reading.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { nativePath } from '../../host/system/locale.ts';
import { Refusal } from '../refusal.ts';

const END_SIGNATURE = 'PK\x05\x06';
/** The end record of a zip file, and the longest comment that can follow it. */
const LONGEST_TAIL = 22 + 0xffff;

export function checkJar(path: string): void {
  let file: number;
  try {
    file = openSync(nativePath(path), 'r');
  } catch {
    throw new Refusal(`Error: Unable to access jarfile ${path}`);
  }
  const status = fstatSync(file);
  const tail = Buffer.alloc(status.isFile() ? Math.min(status.size, LONGEST_TAIL) : 0);
  if (tail.length > 0) readSync(file, tail, 0, tail.length, status.size - tail.length);
  closeSync(file);
  if (!tail.includes(END_SIGNATURE)) throw new Refusal(`Error: Invalid or corrupt jarfile ${path}`);
}
