// The baseline compiler's operand stack. A slot remembers that it is a constant, a copy of a local or a register, and
// reaches its home in the frame only when it must, so that loads and constants cost no moves. This is the lazy
// copying of Krall and Grafl 1997, "CACAO - A 64 bit JavaVM Just-in-Time Compiler", within one basic block.
import { type Address, type Register, pointee } from '../../../targets/address.ts';
import { Access, type MacroAssembler } from '../../../targets/macro-assembler.ts';
import { target } from '../../../targets/target.ts';
import { slotOffset } from '../frame-layout.ts';
import { Constant, type Value } from '../object-code.ts';

const { stack: SP, callee, result, arguments: argumentRegisters, spare } = target.registers;

/** Only these hold slots from one instruction to the next, so that a call can fill its registers in any order. */
const KEEPERS: readonly Register[] = [result, ...spare];
const ALL_REGISTERS: readonly Register[] = [...KEEPERS, callee, ...argumentRegisters];
const KEEPER_MASK = KEEPERS.reduce((mask, register) => mask | (1 << register), 0);
/** Leaves a keeper free for the next instruction's result. */
const MOST_KEPT = 3;

const enum Place {
  Home,
  /** The second slot of a long or double. */
  Nowhere,
  /** Zero-extended from 32 bits. */
  Constant,
  Local,
  Register,
}

export function frameSlot(slot: number): Address {
  return pointee(SP, slotOffset(slot));
}

export class VirtualStack {
  depth = 0;
  private readonly places: Place[] = [];
  /** The constant, the local's index or the register. */
  private readonly details: number[] = [];
  /** Registers that hold slots, and those that the present template has taken. */
  private kept = 0;
  private taken = 0;

  constructor(
    private readonly masm: MacroAssembler,
    private readonly localCount: number,
  ) {}

  /** Starts a block, where every slot is at home. */
  reset(depth: number): void {
    this.depth = 0;
    this.kept = this.taken = 0;
    while (this.depth < depth) this.add(Place.Home, 0);
  }

  endInstruction(): void {
    this.taken = 0;
  }

  home(slot: number): Address {
    return frameSlot(this.localCount + slot);
  }

  temp(): Register {
    const busy = this.kept | this.taken;
    let i = 0;
    while ((busy & (1 << ALL_REGISTERS[i])) !== 0) i++;
    this.taken |= 1 << ALL_REGISTERS[i];
    return ALL_REGISTERS[i];
  }

  private add(place: Place, detail: number): void {
    this.places[this.depth] = place;
    this.details[this.depth++] = detail;
    if (place === Place.Register) this.kept |= 1 << detail;
  }

  private addValue(slots: number, place: Place, detail: number): void {
    this.add(place, detail);
    if (slots === 2) this.add(Place.Nowhere, 0);
  }

  pushConstant(slots: number, value: number): void {
    this.addValue(slots, Place.Constant, value | 0);
  }

  pushLocal(slots: number, index: number): void {
    this.addValue(slots, Place.Local, index);
  }

  pushRegister(slots: number, register: Register): void {
    let keptCount = 0;
    for (let mask = this.kept; mask !== 0; mask &= mask - 1) keptCount++;
    if (keptCount === MOST_KEPT) this.sendHome(this.places.indexOf(Place.Register));
    const slot = this.depth;
    this.addValue(slots, Place.Register, register);
    if ((KEEPER_MASK & (1 << register)) === 0) this.sendHome(slot);
  }

  /** A register that held one of the slots stays the template's own. */
  drop(slots: number): void {
    for (; slots > 0; slots--) {
      if (this.places[--this.depth] !== Place.Register) continue;
      this.kept &= ~(1 << this.details[this.depth]);
      this.taken |= 1 << this.details[this.depth];
    }
  }

  /** Works for a slot that has just been dropped, too. */
  copyToRegister(slot: number, to: Register): void {
    const detail = this.details[slot];
    const place = this.places[slot];
    if (place === Place.Register) this.masm.move(to, detail);
    else if (place === Place.Constant) this.masm.moveInt(to, detail);
    else if (place !== Place.Nowhere)
      this.masm.load(Access.I64, to, place === Place.Local ? frameSlot(detail) : this.home(slot));
  }

  copyToMemory(slot: number, to: Address): void {
    const detail = this.details[slot];
    const place = this.places[slot];
    if (place === Place.Register) {
      this.masm.store(Access.I64, to, detail);
    } else if (place === Place.Constant && detail >= 0) {
      this.masm.storeInt(Access.I64, to, detail);
    } else if (place !== Place.Nowhere) {
      const { taken } = this;
      const carrier = this.temp();
      this.copyToRegister(slot, carrier);
      this.masm.store(Access.I64, to, carrier);
      this.taken = taken;
    }
  }

  pop(slots: number): Register {
    this.drop(slots);
    if (this.places[this.depth] === Place.Register) return this.details[this.depth];
    const register = this.temp();
    this.copyToRegister(this.depth, register);
    return register;
  }

  popValue(slots: number): Value {
    if (this.places[this.depth - slots] !== Place.Constant) return this.pop(slots);
    this.drop(slots);
    return new Constant(this.details[this.depth]);
  }

  private sendHome(slot: number): void {
    if (this.places[slot] === Place.Home) return;
    this.copyToMemory(slot, this.home(slot));
    if (this.places[slot] === Place.Register) this.kept &= ~(1 << this.details[slot]);
    if (this.places[slot] !== Place.Nowhere) this.places[slot] = Place.Home;
  }

  settle(): void {
    for (let slot = 0; slot < this.depth; slot++) this.sendHome(slot);
  }

  /** The local is about to change, so slots can no longer stand for it. */
  forgetLocal(index: number): void {
    for (let slot = 0; slot < this.depth; slot++) {
      if (this.places[slot] === Place.Local && this.details[slot] === index) this.sendHome(slot);
    }
  }

  shuffle(taken: number, order: readonly number[]): void {
    const first = this.depth - taken;
    const sources: { place: Place; detail: number }[] = [];
    this.drop(taken);
    for (const from of order) {
      const place = this.places[first + from];
      const detail = this.details[first + from];
      const staysHome = place === Place.Home && from === sources.length;
      const needsCopy =
        place === Place.Home ? !staysHome : place === Place.Register && order.indexOf(from) < sources.length;
      if (needsCopy) {
        const copy = this.temp();
        this.copyToRegister(first + from, copy);
        sources.push({ place: Place.Register, detail: copy });
      } else {
        sources.push({ place, detail });
      }
    }
    for (const { place, detail } of sources) {
      if (place === Place.Register) this.pushRegister(1, detail);
      else this.add(place, detail);
    }
  }
}
