// Every native method that is built. Those that are too hot to exit for are in templates/intrinsics.
import { loadPart } from '../../host/parts.ts';
import { nativeNameOf } from '../jdk/differences.ts';
import type { JavaMethod } from '../linking/members.ts';
import { memberNameNatives } from './invoke/member-names.ts';
import { bootNatives } from './internal/boot.ts';
import { libraryNatives } from './internal/libraries.ts';
import { securityNatives } from './internal/security.ts';
import { signalNatives } from './internal/signals.ts';
import { unsafeNatives } from './internal/unsafe.ts';
import { classNatives } from './lang/class.ts';
import { classLoaderNatives } from './lang/class-loader.ts';
import { moduleNatives } from './lang/module.ts';
import { objectNatives } from './lang/object.ts';
import { stackNatives } from './lang/stack.ts';
import { systemNatives } from './lang/system.ts';
import { threadNatives } from './lang/thread.ts';
import { type MethodName, type Native, type NativeTable, belongsToJdk, findInTables, nothingToDo } from './native.ts';
import { platformNatives } from './platform/index.ts';
import type * as OnDemand from './platform/on-demand.ts';
import { arrayNatives } from './reflect/array.ts';
import { constantPoolNatives } from './reflect/constant-pool.ts';
import { invocationNatives } from './reflect/invocation.ts';
import { memberNatives } from './reflect/members.ts';
import { serializationNatives } from './reflect/serialization.ts';

// prettier-ignore
const TABLES: readonly NativeTable[] = [
  objectNatives, systemNatives, threadNatives, classNatives, classLoaderNatives, moduleNatives, stackNatives,
  memberNatives, invocationNatives, arrayNatives, constantPoolNatives, memberNameNatives,
  serializationNatives, unsafeNatives, bootNatives, securityNatives, signalNatives, libraryNatives, platformNatives,
];

/** This only tells the JDK's C code where a class's members are. */
function introducesClass({ name, descriptor }: MethodName): boolean {
  return name === 'registerNatives' && descriptor === '()V';
}

/** For a method of the JDK, but not among the natives that are loaded on demand. */
export function findResidentNative(method: MethodName): Native | undefined {
  return introducesClass(method) ? nothingToDo : findInTables(TABLES, method, nativeNameOf(method));
}

export function findNative(method: JavaMethod): Native | undefined {
  if (!belongsToJdk(method)) return undefined;
  return findResidentNative(method) ?? findInTables(loadPart<typeof OnDemand>('platform').tables, method);
}
