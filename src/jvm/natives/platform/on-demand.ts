// The entry of the part `platform`: the natives that few short programs need.
import { vectorNatives } from '../internal/vectors.ts';
import { continuationNatives } from '../lang/continuation.ts';
import { stackWalkerNatives } from '../lang/stack-walker.ts';
import { threadControlNatives } from '../lang/thread-control.ts';
import type { NativeTable } from '../native.ts';
import { systemManagementNatives } from './management-system.ts';
import { threadManagementNatives } from './management-threads.ts';
import { managementNatives } from './management.ts';
import { networkNatives } from './network.ts';
import { preferenceNatives } from './preferences.ts';
import { processNatives } from './processes.ts';
import { watchServiceNatives } from './watch-service.ts';

export const tables: readonly NativeTable[] = [
  continuationNatives,
  stackWalkerNatives,
  vectorNatives,
  threadControlNatives,
  systemManagementNatives,
  threadManagementNatives,
  managementNatives,
  networkNatives,
  preferenceNatives,
  processNatives,
  watchServiceNatives,
];
