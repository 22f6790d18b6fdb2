// The entry of the part `platform`: the natives that few short programs need.
import { foreignNatives } from '../internal/foreign.ts';
import { vectorNatives } from '../internal/vectors.ts';
import { continuationNatives } from '../lang/continuation.ts';
import { stackWalkerNatives } from '../lang/stack-walker.ts';
import { threadControlNatives } from '../lang/thread-control.ts';
import type { NativeTable } from '../native.ts';
import { datagramNatives } from './datagrams.ts';
import { hostNameNatives } from './host-names.ts';
import { inheritedChannelNatives } from './inherited-channel.ts';
import { memoryManagementNatives } from './management-memory.ts';
import { systemManagementNatives } from './management-system.ts';
import { threadManagementNatives } from './management-threads.ts';
import { managementNatives } from './management.ts';
import { interfaceNatives } from './network-interfaces.ts';
import { preferenceNatives } from './preferences.ts';
import { processNatives } from './processes.ts';
import { selectorNatives } from './selectors.ts';
import { socketOptionNatives } from './socket-options.ts';
import { socketNatives } from './sockets.ts';
import { unixSystemNatives } from './unix-system.ts';
import { watchServiceNatives } from './watch-service.ts';

export { waitInCrowd } from './socket-crowd.ts';
export { threadDump } from './thread-dump.ts';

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
