// Every native method that is built. Those that are too hot to exit for are in templates/intrinsics.
import { loadPart } from '../../host/parts.ts';
import { nativeNameOf } from '../jdk/differences.ts';
import type { JavaMethod } from '../linking/members.ts';
import { memberNameNatives } from './invoke/member-names.ts';
import { bootNatives } from './internal/boot.ts';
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
import { type Native, type NativeTable, findByName, nothingToDo } from './native.ts';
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
  serializationNatives, unsafeNatives, bootNatives, securityNatives, signalNatives, platformNatives,
];

/** These only tell the JDK's C code where a class's members are. */
function introducesClass({ owner, name, descriptor }: JavaMethod): boolean {
  const isIntroduction = name === 'registerNatives' || (name === 'initIDs' && owner.module?.name === 'java.desktop');
  return isIntroduction && owner.loader.isBoot && descriptor === '()V';
}

export function findNative(method: JavaMethod): Native | undefined {
  if (introducesClass(method)) return nothingToDo;
  return (
    findByName(TABLES, method, nativeNameOf(method)) ?? findByName(loadPart<typeof OnDemand>('platform').tables, method)
  );
}
