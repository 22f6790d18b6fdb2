// Unsafe's memory accesses. Java threads share one OS thread, so the volatile and atomic forms are plain ones.
import { target } from '../../../targets/target.ts';
import { Header } from '../../../heap/layout.ts';
import { Global, regionBase } from '../../../host/region.ts';
import { type Register, element, field, pointee } from '../../../targets/address.ts';
import { Label } from '../../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../../targets/macro-assembler.ts';
import { type Kind, slotsOf } from '../../classfile/descriptors.ts';
import { bootClass } from '../../linking/class-loading.ts';
import { LEAST_STATIC_OFFSET } from '../../linking/mirrors.ts';
import { accessOf, emitCardMark, overflowArgument } from '../object-code.ts';
import { ARGUMENTS, type Intrinsic, type IntrinsicTable, RESULT, TEMPS } from './intrinsic.ts';

// prettier-ignore
const TYPE_NAMES: Readonly<Record<string, Kind>> = {
  Boolean: 'Z', Byte: 'B', Char: 'C', Short: 'S', Int: 'I', Long: 'J', Float: 'F', Double: 'D', Reference: 'L',
};

const [, OBJECT, OFFSET] = ARGUMENTS;
const FIRST_VALUE_SLOT = 4;
const [ADDRESS, TEMP] = TEMPS;

/** With no object, the offset is a native address already. */
export function loadNativeAddress(masm: MacroAssembler, to: Register, object: Register, offset: Register): void {
  const known = new Label();
  masm.move(to, object);
  masm.branchImm(Condition.Equal, 4, object, 0, known);
  masm.moveLong(to, BigInt(regionBase));
  masm.integer(IntegerOp.Add, 8, to, object);
  masm.bind(known);
  masm.integer(IntegerOp.Add, 8, to, offset);
}

/** Puts the base of statics in place of a mirror that stands for it: see `LEAST_STATIC_OFFSET`. */
function locate(masm: MacroAssembler): void {
  const asGiven = new Label();
  masm.branchImm(Condition.Less, 8, OFFSET, LEAST_STATIC_OFFSET, asGiven);
  masm.branchImm(Condition.Equal, 4, OBJECT, 0, asGiven);
  masm.load(Access.U32, ADDRESS, field(OBJECT, Header.Shape));
  masm.branchImm(Condition.NotEqual, 4, ADDRESS, bootClass('java/lang/Class').record, asGiven);
  masm.moveInt(OBJECT, Global.StaticsObject);
  masm.bind(asGiven);
  loadNativeAddress(masm, ADDRESS, OBJECT, OFFSET);
}

/** The register that holds an argument slot, which is `spare` if the slot has none of its own. */
function argument(masm: MacroAssembler, slot: number, spare: Register): Register {
  if (slot < ARGUMENTS.length) return ARGUMENTS[slot];
  masm.load(Access.I64, spare, overflowArgument(slot));
  return spare;
}

function store(masm: MacroAssembler, kind: Kind, slot: number): void {
  masm.store(accessOf(kind), pointee(ADDRESS, 0), argument(masm, slot, TEMP));
  if (kind === 'L') emitCardMark(masm, element(OBJECT, OFFSET, 0, 0), TEMP);
}

const get =
  (kind: Kind): Intrinsic =>
  (masm) => {
    const normal = new Label();
    locate(masm);
    masm.load(accessOf(kind), RESULT, pointee(ADDRESS, 0));
    if (kind !== 'Z') return;
    masm.branchImm(Condition.Equal, 4, RESULT, 0, normal);
    masm.moveInt(RESULT, 1);
    masm.bind(normal);
  };

const put =
  (kind: Kind): Intrinsic =>
  (masm) => {
    locate(masm);
    store(masm, kind, FIRST_VALUE_SLOT);
  };

const compareAndStore =
  (kind: Kind, answer: 'witness' | 'success'): Intrinsic =>
  (masm) => {
    const different = new Label();
    const witness = answer === 'witness' ? RESULT : TEMP;
    locate(masm);
    masm.moveInt(RESULT, 0);
    masm.load(accessOf(kind), witness, pointee(ADDRESS, 0));
    masm.branch(Condition.NotEqual, kind === 'J' ? 8 : 4, witness, ARGUMENTS[FIRST_VALUE_SLOT], different);
    store(masm, kind, FIRST_VALUE_SLOT + slotsOf(kind));
    if (answer === 'success') masm.moveInt(RESULT, 1);
    masm.bind(different);
  };

const noFence: Intrinsic = () => undefined;

const members: Record<string, Intrinsic> = {
  loadFence: noFence,
  storeFence: noFence,
  fullFence: noFence,
  /** (source, offset, target, offset, count) */
  copyMemory0(masm) {
    const [from, to, count] = TEMPS;
    loadNativeAddress(masm, from, OBJECT, OFFSET);
    loadNativeAddress(masm, to, ARGUMENTS[4], ARGUMENTS[5]);
    masm.callIntegerFunction(target.cFunction('memmove'), [to, from, argument(masm, 7, count)], RESULT);
  },
  /** (object, offset, count, byte) */
  setMemory0(masm) {
    loadNativeAddress(masm, ADDRESS, OBJECT, OFFSET);
    masm.callIntegerFunction(target.cFunction('memset'), [ADDRESS, argument(masm, 6, TEMP), ARGUMENTS[4]], RESULT);
  },
};

for (const [name, kind] of Object.entries(TYPE_NAMES)) {
  const value = kind === 'L' ? 'Ljava/lang/Object;' : kind;
  // The overloads that take a bare address are Java code over these.
  members[`get${name}(Ljava/lang/Object;J)${value}`] = members[`get${name}Volatile`] = get(kind);
  members[`put${name}(Ljava/lang/Object;J${value})V`] = members[`put${name}Volatile`] = put(kind);
  if (kind !== 'I' && kind !== 'J' && kind !== 'L') continue;
  members[`compareAndSet${name}`] = compareAndStore(kind, 'success');
  members[`compareAndExchange${name}`] = compareAndStore(kind, 'witness');
}

export const unsafeIntrinsics: IntrinsicTable = { 'jdk/internal/misc/Unsafe': members };
