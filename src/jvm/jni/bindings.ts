// Which C function a native method stands for: the one registered for it, or else the one that its name leads to.
import { sourceSignature } from '../classfile/descriptors.ts';
import { JavaError } from '../classfile/java-error.ts';
import { bootClass } from '../linking/class-loading.ts';
import type { JavaMethod } from '../linking/members.ts';
import { lookUpMethod } from '../linking/method-lookup.ts';
import { callJava } from '../runtime/calls.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { newString } from '../runtime/strings.ts';
import { readPointers, textAt } from './c-data.ts';
import { classNamedBy } from './classes.ts';
import { type JniFunctions, type NativeCall, jniFunction } from './native-call.ts';

export interface CEntry {
  readonly address: number;
  /** Whether it must run on an OS thread of its own. */
  readonly mayWait: boolean;
}

export const boundEntries = new WeakMap<JavaMethod, CEntry>();
/** The symbols that have been found in libraries that may wait. */
export const waitingSymbols = new Set<number>();

const ESCAPES: Readonly<Record<string, string>> = { '/': '_', _: '_1', ';': '_2', '[': '_3' };

function mangle(text: string): string {
  return text.replace(
    /[^A-Za-z0-9]/g,
    (unit) => ESCAPES[unit] ?? `_0${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** The library searches what the method's class loader has loaded. Newer releases also want to know who is asking. */
function* findInLibraries({ owner, name }: JavaMethod, symbol: string): Routine<number> {
  const finder = bootClass('java/lang/ClassLoader').declaredMethod('findNative')!;
  const operands =
    finder.argumentKinds.length === 2 ? [newString(symbol)] : [owner.mirror, newString(symbol), newString(name)];
  return Number(yield* callJava(finder, owner.loader.ref, ...operands));
}

export function* bindByName(method: JavaMethod): Routine<CEntry> {
  const shortName = `Java_${mangle(method.owner.name)}_${mangle(method.name)}`;
  const longName = `${shortName}__${mangle(method.signature.parameters.join(''))}`;
  const address = (yield* findInLibraries(method, shortName)) || (yield* findInLibraries(method, longName));
  if (address === 0) throw new JavaError('UnsatisfiedLinkError', `'${method.sourceSignature}'`);
  const entry = { address, mayWait: waitingSymbols.has(address) };
  boundEntries.set(method, entry);
  return entry;
}

/** Each `JNINativeMethod` points to a name, a descriptor and a function. */
function registerNatives({ runner }: NativeCall, mirror: number, records: number, count: number): void {
  const type = classNamedBy(mirror);
  for (let i = 0; i < count; i++) {
    const [namePointer, descriptorPointer, address] = readPointers(records + 24 * i, 3);
    const [name, descriptor] = [textAt(namePointer), textAt(descriptorPointer)];
    const method = lookUpMethod(type, name, descriptor);
    if (!method?.isNative) {
      const problem = method === undefined ? 'name or signature does not match' : 'is not declared as native';
      throw new JavaError(
        'NoSuchMethodError',
        `Method '${sourceSignature(`${type.binaryName}.${name}`, descriptor)}' ${problem}`,
      );
    }
    if (address === 0) boundEntries.delete(method);
    else boundEntries.set(method, { address, mayWait: runner.runsInParallel });
  }
}

export const bindingFunctions: JniFunctions = {
  RegisterNatives: jniFunction('LPI:E', registerNatives),
  UnregisterNatives: jniFunction('L:E', (_, mirror: number) => {
    for (const method of classNamedBy(mirror).methods) boundEntries.delete(method);
  }),
};
