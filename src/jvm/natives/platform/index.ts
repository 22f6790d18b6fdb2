// The natives that stand between the class library and the operating system.
import type { NativeTable } from '../native.ts';
import { consoleNatives } from './console.ts';
import { environmentNatives } from './environment.ts';
import { fileStreamNatives } from './file-streams.ts';
import { fileSystemNatives } from './file-system.ts';

export const platformNatives: NativeTable = {
  ...consoleNatives,
  ...environmentNatives,
  ...fileStreamNatives,
  ...fileSystemNatives,
};
