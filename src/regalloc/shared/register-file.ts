// The registers of one class, and what they hold at one point of the code. Classes are allocated one at a time. Within
// a bank the registers are numbered from 0 in the order of preference, so that a set of them is a bit mask.
import { type MachineFunction, type Operand, REGISTER_LIMIT, type Value, detailOf } from '../contract.ts';
import { lowestBit } from './bits.ts';
import { mapped } from './lists.ts';

export const NO_VALUE: Value = -1;
export const NO_REGISTER = -1;

export class Bank {
  /** The machine's number for each register. */
  readonly registers: readonly number[];
  readonly size: number;
  readonly all: number;
  /** `NO_VALUE` for each register. */
  readonly noValues: readonly Value[];
  private readonly numberOf = new Int8Array(REGISTER_LIMIT).fill(NO_REGISTER);
  private readonly isOwn: Uint8Array;
  private latestList: readonly number[] = [];
  private latestMask = 0;

  constructor(code: MachineFunction, registerClass: number) {
    this.registers = code.registers.classes[registerClass];
    this.size = this.registers.length;
    this.noValues = mapped(this.registers, () => NO_VALUE);
    this.all = ~(-1 << this.size);
    this.registers.forEach((register, number) => (this.numberOf[register] = number));
    this.isOwn = new Uint8Array(code.values.length);
    code.values.forEach((kind, value) => (this.isOwn[value] = kind.registerClass === registerClass ? 1 : 0));
  }

  owns(value: Value): boolean {
    return this.isOwn[value] === 1;
  }

  fixedRegisterOf(operand: Operand): number {
    return this.numberOf[detailOf(operand)];
  }

  /** Those of a list of the machine's registers, such as an instruction's clobbers, that are in this bank. */
  maskOf(list: readonly number[]): number {
    if (list.length === 0) return 0;
    if (list === this.latestList) return this.latestMask;
    this.latestList = list;
    this.latestMask = 0;
    for (const register of list) if (this.numberOf[register] >= 0) this.latestMask |= 1 << this.numberOf[register];
    return this.latestMask;
  }
}

/** One for each class that has values. */
export function banksOf(code: MachineFunction): Bank[] {
  const classes = [...code.registers.classes.keys()];
  return classes.filter((i) => code.values.some((kind) => kind.registerClass === i)).map((i) => new Bank(code, i));
}

/** The mask of one register, or of none. */
export function only(register: number): number {
  return register === NO_REGISTER ? 0 : 1 << register;
}

export function includes(mask: number, register: number): boolean {
  return register !== NO_REGISTER && (mask & (1 << register)) !== 0;
}

/** The part of `mask` that is in `preferred`, or all of it if there is none. */
export function narrowed(mask: number, preferred: number): number {
  return (mask & preferred) !== 0 ? mask & preferred : mask;
}

/** A value is in at most one register. A live value that is in none is at home: in its slot, or a constant. */
export class RegisterFile {
  occupied = 0;
  /** The registers whose values are not at home as well, and must be stored before they are evicted. */
  dirty = 0;

  private constructor(readonly values: Value[]) {}

  static empty(bank: Bank): RegisterFile {
    return new RegisterFile(bank.noValues.slice());
  }

  copy(): RegisterFile {
    const copy = new RegisterFile(this.values.slice());
    copy.occupied = this.occupied;
    copy.dirty = this.dirty;
    return copy;
  }

  registerOf(value: Value): number {
    for (let rest = this.occupied; rest !== 0; rest &= rest - 1)
      if (this.values[lowestBit(rest)] === value) return lowestBit(rest);
    return NO_REGISTER;
  }

  isDirty(value: Value): boolean {
    return includes(this.dirty, this.registerOf(value));
  }

  put(register: number, value: Value, isDirty: boolean): void {
    this.values[register] = value;
    this.occupied |= 1 << register;
    this.dirty = isDirty ? this.dirty | (1 << register) : this.dirty & ~(1 << register);
  }

  free(register: number): void {
    this.values[register] = NO_VALUE;
    this.occupied &= ~(1 << register);
    this.dirty &= ~(1 << register);
  }

  clear(): void {
    for (let rest = this.occupied; rest !== 0; rest &= rest - 1) this.values[lowestBit(rest)] = NO_VALUE;
    this.occupied = this.dirty = 0;
  }
}
