// The natives that stand between the class library and the operating system.
import type { NativeTable } from '../native.ts';
import { channelNatives } from './channels.ts';
import { consoleNatives } from './console.ts';
import { environmentNatives } from './environment.ts';
import { fileStreamNatives } from './file-streams.ts';
import { fileSystemNatives } from './file-system.ts';
import { systemManagementNatives } from './management-system.ts';
import { threadManagementNatives } from './management-threads.ts';
import { managementNatives } from './management.ts';
import { mappedFileNatives } from './mapped-files.ts';
import { networkNatives } from './network.ts';
import { preferenceNatives } from './preferences.ts';
import { processNatives } from './processes.ts';
import { strictMathNatives } from './strict-math.ts';
import { timeZoneNatives } from './time-zone.ts';
import { unixDispatcherNatives } from './unix-dispatcher.ts';
import { watchServiceNatives } from './watch-service.ts';
import { zipNatives } from './zip.ts';

export const platformNatives: NativeTable = {
  ...channelNatives,
  ...consoleNatives,
  ...environmentNatives,
  ...fileStreamNatives,
  ...fileSystemNatives,
  ...systemManagementNatives,
  ...threadManagementNatives,
  ...managementNatives,
  ...mappedFileNatives,
  ...networkNatives,
  ...preferenceNatives,
  ...processNatives,
  ...strictMathNatives,
  ...timeZoneNatives,
  ...unixDispatcherNatives,
  ...watchServiceNatives,
  ...zipNatives,
};
