// The options that scripts pass to HotSpot. Those with a plain meaning here have it, and those that only tune or watch
// HotSpot are ignored. One that HotSpot would not know is refused, as a likely slip. docs/launcher.md lists them.
import { writeSync } from 'node:fs';
import flagNames from './hotspot-flags.json' with { type: 'json' };
import { Refusal, vmRefusal } from '../refusal.ts';
import { type VmFlags, parseSize, readVmFlag } from './vm-flags.ts';

type Change = Partial<VmFlags>;

const IGNORED =
  /^-(server|client|splash:.*|verbose:.*|X(debug|noagent|noclassgc|check:jni|share:(auto|on|off)|log(:.*)?|loggc:.+|mn\d+[kmgt]?|m(in|ax)f.+))$/is;
const NOT_BUILT = /^-(javaagent:|agentlib:|agentpath:|Xrun|Xshare:dump$)/;

/** HotSpot's highest level is its optimizing compiler. */
const LEVEL_OF_C2 = 4;

const SWITCHES: Readonly<Record<string, (isOn: boolean) => Change>> = {
  BackgroundCompilation: (isOn) => ({ waitsForOptimizer: !isOn }),
  BytecodeVerificationLocal: (isOn) => (isOn ? { verification: 'all' } : {}),
  BytecodeVerificationRemote: (isOn) => (isOn ? {} : { verification: 'none' }),
  CrashOnOutOfMemoryError: (isOn) => ({ onOutOfMemory: isOn ? 'crash' : 'throw' }),
  DisableExplicitGC: (isOn) => ({ collectsOnRequest: !isOn }),
  ExitOnOutOfMemoryError: (isOn) => ({ onOutOfMemory: isOn ? 'exit' : 'throw' }),
  PrintGC: (isOn) => ({ reportsCollections: isOn }),
  ReduceSignalUsage: (isOn) => ({ handlesSignals: !isOn }),
  ShowCodeDetailsInExceptionMessages: (isOn) => ({ explainsNulls: isOn }),
  UseCompiler: (isOn) => (isOn ? {} : { tier: 'interpreter' }),
};

/** Each is given its value as a number, and the largest that it takes. */
const SETTINGS: Readonly<Record<string, readonly [(value: number) => Change, number?]>> = {
  ActiveProcessorCount: [(count) => ({ processors: count > 0 ? count : undefined }), 0x7fff_ffff],
  InitialHeapSize: [(bytes) => ({ initialHeapBytes: bytes })],
  InitialRAMPercentage: [(percent) => ({ initialHeapShare: percent / 100 }), 100],
  MaxDirectMemorySize: [(bytes) => ({ directMemoryBytes: bytes })],
  MaxHeapSize: [(bytes) => ({ maximumHeapBytes: bytes })],
  MaxRAM: [(bytes) => ({ memoryBytes: bytes })],
  MaxRAMFraction: [(fraction) => ({ maximumHeapShare: 1 / Math.max(1, fraction) })],
  MaxRAMPercentage: [(percent) => ({ maximumHeapShare: percent / 100 }), 100],
  ThreadStackSize: [(kilobytes) => (kilobytes === 0 ? {} : { stackBytes: 1024 * kilobytes }), 1 << 20],
  // Scripts stop at C1 to finish sooner. Our baseline code is much slower than C1's, so that would do the opposite.
  TieredStopAtLevel: [(level) => (level === 0 ? { tier: 'interpreter' } : {}), LEVEL_OF_C2],
};

const OTHERS: Readonly<Record<string, Change>> = {
  '-Xcomp': { compileAhead: true },
  '-Xfuture': { verification: 'all' },
  '-Xmixed': { tier: 'optimizing' },
  '-Xrs': { handlesSignals: false },
  '-verbose': { reportsClasses: true },
  '-verbose:class': { reportsClasses: true },
  '-verbose:gc': { reportsCollections: true },
  '-verbosegc': { reportsCollections: true },
  '--finalization=disabled': { finalizes: false },
  '--finalization=enabled': { finalizes: true },
};

export function warn(text: string): void {
  writeSync(2, `Conche warning: ${text}\n`);
}

function isAmong(name: string, lines: readonly string[]): boolean {
  return lines.some((line) => line.includes(name) && line.split(' ').includes(name));
}

function numberIn(name: string, value: string): number {
  if (name.endsWith('Percentage')) return /^\d+(\.\d*)?$/.test(value) ? Number(value) : NaN;
  return name === 'ActiveProcessorCount' && value === '-1' ? -1 : parseSize(value);
}

/** `flag` is what follows `-XX:`. */
function readFlag(flag: string, forgivesUnknown: boolean): Change {
  const [, sign, name, value] = /^([+-]?)([^=]*)(?:=(.*))?$/s.exec(flag)!;
  const text = flag.slice(sign.length);
  if (isAmong(name, flagNames.switches)) {
    if (sign === '' && value === undefined) throw vmRefusal(`Missing +/- setting for VM option '${text}'`);
    if (value === undefined) return Object.hasOwn(SWITCHES, name) ? SWITCHES[name](sign === '+') : {};
  } else if (isAmong(name, flagNames.settings)) {
    if (sign !== '') throw vmRefusal(`Unexpected +/- setting in VM option '${text}'`);
    if (value !== undefined && !Object.hasOwn(SETTINGS, name)) return {};
    const [change, largest = Number.MAX_SAFE_INTEGER] = SETTINGS[name] ?? [];
    if (value !== undefined && numberIn(name, value) <= largest) return change(numberIn(name, value));
  } else {
    if (forgivesUnknown) return {};
    throw vmRefusal(`Unrecognized VM option '${text}'`);
  }
  throw vmRefusal(`Improperly specified VM option '${text}'`);
}

/** The change that an option makes which `readVmFlag` does not know. `all` is every option that the VM was given. */
export function readHotSpotOption(argument: string, flags: VmFlags, all: readonly string[]): Change {
  const forgivesUnknown = all.findLast((other) => /^-XX:.IgnoreUnrecognizedVMOptions$/.test(other))?.[4] === '+';
  if (argument.startsWith('-XX:')) return readFlag(argument.slice(4), forgivesUnknown);
  if (Object.hasOwn(OTHERS, argument)) return OTHERS[argument];
  if (/^-(mx|ms|ss)\d/.test(argument)) return readVmFlag(`-X${argument.slice(1)}`, flags);
  if (NOT_BUILT.test(argument))
    throw new Refusal(`Error: Conche has no agents, debugger or class-data archive: leave out ${argument}`);
  if (argument.startsWith('-Xverify')) throw vmRefusal(`Unrecognized verification option: ${argument}`);
  if (argument.startsWith('--illegal-access=')) warn(`Ignoring option ${argument}; support was removed in 17.0`);
  else if (!IGNORED.test(argument) && !forgivesUnknown) throw vmRefusal(`Unrecognized option: ${argument}`);
  return {};
}
