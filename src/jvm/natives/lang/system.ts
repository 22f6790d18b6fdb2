// java.lang.System, Runtime and Shutdown.
import { cFunction } from '../../../host/libc.ts';
import { store32 } from '../../../host/region.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { bootClass } from '../../linking/class-loading.ts';
import type { JavaClass } from '../../linking/java-class.ts';
import { arrayLength, classOf, nonNull, referenceAt, setReferenceAt } from '../../runtime/objects.ts';
import { newString, readString } from '../../runtime/strings.ts';
import { VmExit, vm } from '../../runtime/vm.ts';
import { type NativeTable, nothingToDo } from '../native.ts';

const schedGetAffinity = cFunction('int sched_getaffinity(int, size_t, void *)');
/** One bit for each processor. */
const affinity = new Uint8Array(128);

export function availableProcessors(): number {
  if (vm.options.processors !== undefined) return vm.options.processors;
  schedGetAffinity(0, affinity.length, affinity);
  let count = 0;
  for (let i = 0; i < affinity.length; i++) for (let bits = affinity[i]; bits !== 0; bits &= bits - 1) count++;
  return Math.max(1, count);
}

function elementName(component: JavaClass): string {
  return component.isPrimitive ? component.name : 'object array';
}

function componentOf(array: number, role: string): JavaClass {
  const type = classOf(nonNull(array));
  if (type.component !== undefined) return type.component;
  throw new JavaError('ArrayStoreException', `arraycopy: ${role} type ${type.binaryName} is not an array`);
}

function checkRanges(source: number, sourceStart: number, target: number, targetStart: number, count: number): void {
  const refuse = (problem: string, array?: number): never => {
    const bounds = array && ` out of bounds for ${elementName(classOf(array).component!)}[${arrayLength(array)}]`;
    throw new JavaError('ArrayIndexOutOfBoundsException', `arraycopy: ${problem}${bounds ?? ''}`);
  };
  if (sourceStart < 0) refuse(`source index ${sourceStart}`, source);
  if (targetStart < 0) refuse(`destination index ${targetStart}`, target);
  if (count < 0) refuse(`length ${count} is negative`);
  if (sourceStart + count > arrayLength(source)) refuse(`last source index ${sourceStart + count}`, source);
  if (targetStart + count > arrayLength(target)) refuse(`last destination index ${targetStart + count}`, target);
}

/** The stub has copied all that can be copied without an exception, so this ends by throwing one. */
function failArraycopy(source: number, sourceStart: number, target: number, targetStart: number, count: number): never {
  nonNull(target);
  const from = componentOf(source, 'source');
  const to = componentOf(target, 'destination');
  const mismatch = (first: string, second: string): JavaError =>
    new JavaError('ArrayStoreException', `arraycopy: type mismatch: can not copy ${first}[] into ${second}[]`);
  if (from.kind !== to.kind) throw mismatch(elementName(from), elementName(to));
  checkRanges(source, sourceStart, target, targetStart, count);
  for (let i = 0; i < count; i++) {
    const element = referenceAt(source, sourceStart + i);
    if (element !== 0 && !classOf(element).isSubtypeOf(to)) break;
    setReferenceAt(target, targetStart + i, element);
  }
  if (!to.isSubtypeOf(from)) throw mismatch(from.binaryName, to.binaryName);
  throw new JavaError(
    'ArrayStoreException',
    `arraycopy: element type mismatch: can not cast one of the elements of ${from.binaryName}[] to the type of the ` +
      `destination array, ${to.binaryName}`,
  );
}

const setStream = (name: string) => (stream: number) =>
  store32(bootClass('java/lang/System').declaredField(name)!.offset, stream);

export const systemNatives: NativeTable = {
  'java/lang/System': {
    arraycopy: failArraycopy,
    setIn0: setStream('in'),
    setOut0: setStream('out'),
    setErr0: setStream('err'),
    mapLibraryName: (name: number) => newString(`lib${readString(nonNull(name))}.so`),
  },
  'java/lang/Runtime': {
    availableProcessors,
    maxMemory: () => vm.heap.statistics().maximumBytes,
    totalMemory: () => vm.heap.statistics().committedBytes,
    freeMemory() {
      const { committedBytes, usedBytes } = vm.heap.statistics();
      return Math.max(0, committedBytes - usedBytes);
    },
    gc: () => void (vm.options.collectsOnRequest && vm.heap.collect()),
  },
  'java/lang/Shutdown': {
    beforeHalt: nothingToDo,
    halt0(status: number) {
      throw new VmExit(status);
    },
  },
};
