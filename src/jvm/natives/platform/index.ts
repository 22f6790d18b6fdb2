// The natives that stand between the class library and the operating system, and that most programs need.
// The others are in on-demand.ts.
import type { NativeTable } from '../native.ts';
import { channelNatives } from './files/channels.ts';
import { consoleNatives } from './console.ts';
import { environmentNatives } from './environment.ts';
import { fileStreamNatives } from './files/file-streams.ts';
import { fileSystemNatives } from './files/file-system.ts';
import { mappedFileNatives } from './files/mapped-files.ts';
import { strictMathNatives } from './strict-math.ts';
import { timeZoneNatives } from './time-zone.ts';
import { unixDispatcherNatives } from './files/unix-dispatcher.ts';
import { zipNatives } from './zip.ts';

export const platformNatives: NativeTable = {
  ...channelNatives,
  ...consoleNatives,
  ...environmentNatives,
  ...fileStreamNatives,
  ...fileSystemNatives,
  ...mappedFileNatives,
  ...strictMathNatives,
  ...timeZoneNatives,
  ...unixDispatcherNatives,
  ...zipNatives,
};
