// Fuzzes the reader of module images, in this process: whatever the file holds, it answers or throws `BadImage`.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { BadImage, ModuleImage } from '../../src/jvm/classfile/module-image.ts';
import { Random } from '../support/random.ts';
import { freshFolder } from '../support/scratch.ts';
import { damage } from './mutations.ts';

export const RESOURCE = '/java.base/java/lang/Object.class';
export const CONTENTS = Buffer.from('the contents of the one resource');

const words = (...values: number[]) => Buffer.from(Int32Array.from(values).buffer);

/** An image with one resource, which therefore needs no hashing. */
function smallImage(isCompressed: boolean) {
  const texts = ['', 'java.base', 'java/lang', 'Object', 'class', 'zip'];
  const strings = Buffer.from(`${texts.join('\0')}\0`);
  const offsetOf = (text: string) => strings.indexOf(`${text}\0`);
  const packed = deflateSync(CONTENTS);
  const header = Buffer.concat([
    words(0xcafefafa, packed.length, 0, CONTENTS.length, 0, offsetOf('zip'), -1),
    Buffer.of(1),
  ]);
  const stored = isCompressed ? Buffer.concat([header, packed]) : CONTENTS;
  const values = [...texts.slice(1, 5).map(offsetOf), 0, isCompressed ? stored.length : 0, CONTENTS.length];
  const location = Buffer.from([...values.flatMap((value, i) => [(i + 1) << 3, value]), 0]);
  return Buffer.concat([
    words(0xcafedada, 0x1_0000, 0, 1, 1, location.length, strings.length, -1, 0),
    location,
    strings,
    stored,
  ]);
}

const folder = freshFolder();
export const IMAGES = [false, true].map(smallImage);

export function lookUp(image: Buffer) {
  const path = join(folder, 'modules');
  // A file that is still mapped must not be truncated.
  rmSync(path, { force: true });
  writeFileSync(path, image);
  return new ModuleImage(path).find(RESOURCE);
}

/** Says what went wrong, if anything did. */
export function tryMutatedImage(number: number) {
  const random = new Random(number);
  let bytes = damage(random, random.pick(IMAGES));
  while (bytes.length > 0 && random.chance(0.5)) bytes = damage(random, bytes);
  try {
    lookUp(bytes);
    return undefined;
  } catch (error) {
    return error instanceof BadImage ? undefined : `image ${number}: ${error}`;
  }
}
