// What a boot snapshot depends on. Whatever shapes the boot is in its key, and the rest is put right by resume.ts.
import { statSync } from 'node:fs';
import { PREFERRED_BASE } from '../../host/cpu.ts';
import { Space, regionBase } from '../../host/region.ts';
import { target } from '../../targets/target.ts';
import { availableProcessors } from '../natives/lang/system.ts';
import { bootEnvironment } from '../natives/platform/environment.ts';
import type { VmOptions } from '../options.ts';
import { vm } from '../runtime/vm.ts';

/** The class library reads only properties with names like these. */
const LIBRARY_PROPERTY = /^(java|javax|jdk|sun|com\.sun|user|file|line|path|os|native|stdin|stdout|stderr)\./;
/** It reads these late, or `resume` knows where they go. */
const LATE_PROPERTY =
  /^(java\.(class\.path$|awt\.|net\.prefer|util\.(logging|prefs|concurrent)\.|security\.egd$)|javax\.|sun\.java\.command$|user\.timezone$|jdk\.(internal\.javac|virtualThreadScheduler)\.)/;
/** These take few enough values that each may have a snapshot of its own. */
const KEYED_PROPERTY =
  /^(java\.(home$|library\.path$|vm\.)|jdk\.(debug$|module\.(main$|limitmods$|add|(enable|illegal)\.native\.access))|sun\.(boot\.library\.path|java\.launcher|management\.compiler|misc\.unsafe\.memory\.access)$|(file|stdin|stdout|stderr)\.encoding$|user\.(language|country)$)/;

/** Whether a property is set after the snapshot is mapped, and is no part of it. */
export function isLateProperty(name: string): boolean {
  return !LIBRARY_PROPERTY.test(name) || LATE_PROPERTY.test(name);
}

/** Options that speak of classes and methods which the snapshot has already loaded and compiled. */
function watchesTheBoot({ assertions, systemAssertions, compileOnly, printCode, log }: VmOptions): boolean {
  const assertsInLibrary = systemAssertions || assertions.some(({ scope }) => /^(java|jdk|sun)\./.test(scope));
  return assertsInLibrary || compileOnly !== undefined || printCode !== undefined || log.has('classes');
}

function versionOf(path: string): number[] {
  const status = statSync(path, { throwIfNoEntry: false });
  return status === undefined ? [] : [status.size, status.mtimeMs];
}

/** Undefined when this run must boot afresh. */
export function snapshotKey(options: VmOptions): string | undefined {
  const shaping = [...options.properties].filter((property) => !isLateProperty(property[0]));
  const isInPlace = regionBase === PREFERRED_BASE && vm.image.nativeAddress === regionBase + Space.End;
  if (
    !options.usesSnapshot ||
    !isInPlace ||
    watchesTheBoot(options) ||
    options.verification === 'all' ||
    options.reportsClasses
  )
    return undefined;
  if (!shaping.every((property) => KEYED_PROPERTY.test(property[0]))) return undefined;
  return JSON.stringify([
    options.buildId,
    versionOf(vm.image.path),
    target.cpuSignature(),
    availableProcessors(),
    [
      options.tier,
      options.dispatch,
      options.layout,
      options.collector,
      options.compileAhead,
      options.jitThreshold,
      options.enablesPreview,
      options.finalizes,
    ],
    shaping,
    bootEnvironment(),
    // The user's name and home, which take a while to look up.
    process.getuid!(),
    versionOf('/etc/passwd'),
  ]);
}
