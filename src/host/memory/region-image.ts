// Saves parts of the region to a file, and maps them back in a later process. Pages are read only when touched.
//
//   | a line of JSON, padded | the code space | each range, in whole pages |
import { writeAll } from '../cache.ts';
import { Space, alignUp, regionBase, u8 } from '../region.ts';
import { readSync } from 'node:fs';
import { codeSpaceUsed, readCodeFrom } from './code-space.ts';
import { PAGE_SIZE, mapFileOver } from './pages.ts';

const HEADER_SIZE = 4 * PAGE_SIZE;

export type Range = readonly [start: number, end: number];

interface ImageHeader<State> {
  readonly key: string;
  readonly codeSize: number;
  readonly ranges: readonly Range[];
  readonly state: State;
}

/**
 * The image suits only a region at the same address. Each range starts on a page. `state` is any JSON value to keep
 * with them. An overlong key writes a useless file.
 */
export function writeImage<State>(file: number, key: string, ranges: readonly Range[], state: State): void {
  const header: ImageHeader<State> = {
    key,
    codeSize: alignUp(codeSpaceUsed(), PAGE_SIZE),
    ranges: ranges.filter(([start, end]) => end > start).map(([start, end]) => [start, alignUp(end, PAGE_SIZE)]),
    state,
  };
  const text = Buffer.from(`${JSON.stringify(header)}\n`);
  let position = 0;
  for (const part of [
    text.subarray(0, HEADER_SIZE),
    u8.subarray(Space.Code, Space.Code + header.codeSize),
    ...header.ranges.map((range) => u8.subarray(...range)),
  ]) {
    writeAll(file, part, position);
    position += position === 0 ? HEADER_SIZE : part.length;
  }
}

/** Returns the state, or undefined, with nothing changed, if the image does not suit this process. */
export function mapImage<State>(file: number, key: string): State | undefined {
  const text = Buffer.allocUnsafe(HEADER_SIZE);
  const end = text.subarray(0, readSync(file, text, 0, HEADER_SIZE, 0)).indexOf('\n');
  let header: ImageHeader<State>;
  try {
    header = JSON.parse(text.toString('utf8', 0, end)) as ImageHeader<State>;
  } catch {
    return undefined;
  }
  if (header.key !== key) return undefined;
  readCodeFrom(file, HEADER_SIZE, header.codeSize);
  let position = HEADER_SIZE + header.codeSize;
  for (const range of header.ranges) {
    mapFileOver(regionBase + range[0], range[1] - range[0], file, position);
    position += range[1] - range[0];
  }
  return header.state;
}
