// The entry of the part `platform`: the natives that few short programs need.
import { foreignNatives } from '../internal/foreign.ts';
import { vectorNatives } from '../internal/vectors.ts';
import { continuationNatives } from '../lang/continuation.ts';
import { stackWalkerNatives } from '../lang/stack-walker.ts';
import { threadControlNatives } from '../lang/thread-control.ts';
import type { NativeTable } from '../native.ts';
import { datagramNatives } from './net/datagrams.ts';
import { hostNameNatives } from './net/host-names.ts';
import { inheritedChannelNatives } from './net/inherited-channel.ts';
import { memoryManagementNatives } from './management/memory.ts';
import { systemManagementNatives } from './management/system.ts';
import { threadManagementNatives } from './management/threads.ts';
import { managementNatives } from './management/runtime.ts';
import { interfaceNatives } from './net/network-interfaces.ts';
import { preferenceNatives } from './preferences.ts';
import { processNatives } from './processes.ts';
import { selectorNatives } from './net/selectors.ts';
import { socketOptionNatives } from './net/socket-options.ts';
import { socketNatives } from './net/sockets.ts';
import { unixSystemNatives } from './unix-system.ts';
import { watchServiceNatives } from './files/watch-service.ts';

export { waitInCrowd } from './net/socket-crowd.ts';
export { threadDump } from './management/thread-dump.ts';

export const tables: readonly NativeTable[] = [
  continuationNatives,
  stackWalkerNatives,
  vectorNatives,
  foreignNatives,
  threadControlNatives,
  datagramNatives,
  hostNameNatives,
  inheritedChannelNatives,
  memoryManagementNatives,
  systemManagementNatives,
  threadManagementNatives,
  managementNatives,
  interfaceNatives,
  preferenceNatives,
  processNatives,
  selectorNatives,
  socketOptionNatives,
  socketNatives,
  unixSystemNatives,
  watchServiceNatives,
];
