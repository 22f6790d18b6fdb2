// The encoder of one optimized function: its frame, the allocator's moves, its slow paths and its constants.
//
//   | stack check | frame | blocks ... | slow paths ... | ud2 | jump tables and constants |
//
// A slot is always written whole, so a 32-bit value is zero-extended there as it is in a register.
import { Context } from '../../../host/context.ts';
import { type Location, REMATERIALIZED, isRegister, slotOf } from '../../../regalloc/contract.ts';
import { Address, NO_REGISTER, type Register, absolute, field, pointee } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { type CallWriter, SMALL_FRAME } from '../../common/calls.ts';
import { NO_HANDLE, bitsOf, fitsInt32, sizeOf } from '../../common/operands.ts';
import { type Emission, type Encode, type Handle, Operation, type Term } from '../../tiles.ts';
import { Type } from '../../value-types.ts';
import { Alu, Cc, LabelAddress, type Operand, Packed, Sse } from '../encoder.ts';
import { CALLEE, THREAD, X64 } from '../registers.ts';
import { RelaxingEncoder } from '../relaxing-encoder.ts';

/** Kept from the allocator, so that a move between two slots or a swap needs no general register. */
export const SCRATCH: Register = X64.xmm15;

const STACK_LIMIT: Address = pointee(THREAD, Context.StackLimit);
const SLOT_SIZE = 8;
const LOOP_ALIGNMENT = 32;
/** Without AVX, a packed operation needs its memory operand aligned. */
const CONSTANT_ALIGNMENT = 16;

/** A memory operand whose registers the allocator has yet to choose. `base` may be `NO_HANDLE`, for `fixedBase`. */
export class Addressing {
  constructor(
    readonly inRegion: boolean,
    readonly base: Handle,
    readonly fixedBase: Register,
    readonly index: Handle,
    readonly shift: number,
    readonly displacement: number,
    readonly wraps: boolean,
  ) {}
}

/** An input that may be in a register, in a slot, in memory that the tile has covered, or at a known address. */
export type Source = Handle | Addressing | Address;

function isXmm(operand: Operand): boolean {
  return typeof operand === 'number' && operand >= X64.xmm0;
}

export class X64Writer extends RelaxingEncoder implements CallWriter {
  emission!: Emission;
  private locations: ArrayLike<Location> = [];
  private frameSize = 0;
  private readonly slowPaths: Encode[] = [];
  private readonly data: Encode[] = [];
  private readonly constants = new Map<bigint, LabelAddress>();
  private lastReturnAddress = -1;

  begin(emission: Emission, frameSize: number, stackCheckStub: number): void {
    this.emission = emission;
    this.locations = emission.locations;
    if (emission.isHuge) this.skipDraft();
    this.frameSize = frameSize;
    if (stackCheckStub !== 0) {
      if (frameSize > SMALL_FRAME) this.lea(8, X64.r10, pointee(X64.rsp, -frameSize));
      this.alu(Alu.Cmp, 8, frameSize > SMALL_FRAME ? X64.r10 : X64.rsp, STACK_LIMIT);
      this.jccCode(Cc.Below, stackCheckStub);
    }
    this.aluImm(Alu.Sub, 8, X64.rsp, frameSize);
  }

  leave(): void {
    this.aluImm(Alu.Add, 8, X64.rsp, this.frameSize);
    this.ret();
  }

  leaveToCallee(): void {
    this.aluImm(Alu.Add, 8, X64.rsp, this.frameSize);
    this.jmpIndirect(field(CALLEE, 0));
  }

  end(): number {
    for (let i = 0; i < this.slowPaths.length; i++) this.slowPaths[i]();
    // Keeps the return address of a last call inside the code.
    this.ud2();
    this.relax();
    const dataStart = this.length;
    for (let i = 0; i < this.data.length; i++) this.data[i]();
    return dataStart;
  }

  // Operands

  at(handle: Handle): Register {
    return this.locations[handle];
  }

  private located(location: Location): Operand {
    return isRegister(location) ? location : pointee(X64.rsp, SLOT_SIZE * slotOf(location));
  }

  operand(source: Source): Operand {
    if (typeof source === 'number') return this.located(this.locations[source]);
    return source instanceof Addressing ? this.address(source) : source;
  }

  address({ inRegion, base, fixedBase, index, shift, displacement, wraps }: Addressing): Address {
    const indexRegister = index === NO_HANDLE ? NO_REGISTER : this.locations[index];
    return new Address(
      inRegion,
      base === NO_HANDLE ? fixedBase : this.locations[base],
      indexRegister,
      shift,
      displacement,
      wraps,
    );
  }

  /** Eight bytes after the code, shared by all who ask for the same bits. */
  constant(bits: bigint): Address {
    const known = this.constants.get(bits);
    if (known !== undefined) return known;
    const address = new LabelAddress(new Label());
    this.constants.set(bits, address);
    this.data.push(() => {
      this.align(CONSTANT_ALIGNMENT);
      this.bind(address.label);
      this.reserve(CONSTANT_ALIGNMENT);
      this.emit64(bits);
      this.emit64(0n);
    });
    return address;
  }

  /** Each entry is the distance from the table to its target. */
  jumpTable(targets: readonly Label[]): Label {
    const table = new Label();
    this.data.push(() => {
      this.align(4);
      this.bind(table);
      this.reserve(4 * targets.length);
      for (let i = 0; i < targets.length; i++) this.emit32(targets[i].position - table.position);
    });
    return table;
  }

  // Control flow

  jump(label: Label): void {
    if (!this.emission.isNext(label)) this.jmp(label);
  }

  alignLoop(isReached: boolean): void {
    this.later(LOOP_ALIGNMENT - 1, () => {
      const isCostly = isReached && (-this.length & (LOOP_ALIGNMENT - 1)) > LOOP_ALIGNMENT / 2;
      this.align(isCostly ? LOOP_ALIGNMENT / 2 : LOOP_ALIGNMENT);
    });
  }

  /** If the condition holds, runs `slowPath` out of line and comes back to `resume`. */
  detourIf(condition: Cc, resume: Label, slowPath: Encode): void {
    const start = new Label();
    this.jcc(condition, start);
    this.slowPaths.push(() => {
      this.bind(start);
      slowPath();
      this.jmp(resume);
    });
  }

  /** The label of an out-of-line call, on behalf of the present instruction, to a stub that does not return. */
  lastExit(stub: number): Label {
    const start = new Label();
    const { site } = this.emission;
    this.slowPaths.push(() => {
      this.bind(start);
      this.callCode(stub);
      this.noteReturnAddress(site);
    });
    return start;
  }

  noteReturnAddress(site: number): void {
    this.later(0, () => this.emission.noteSafepoint(site, (this.lastReturnAddress = this.length)));
  }

  /** The next instruction stands in for a null check, so its offset must not be a return address as well. */
  noteFault(): void {
    const { site } = this.emission;
    this.later(1, () => {
      if (this.lastReturnAddress === this.length) this.raw([0x90]);
      this.emission.noteSafepoint(site, this.length);
    });
  }

  // Calls

  callCallee(): void {
    this.callIndirect(field(CALLEE, 0));
  }

  callC(nativeAddress: number): void {
    this.callIndirect(this.constant(BigInt(nativeAddress)));
  }

  poll(resume: Label, slowPath: Encode): void {
    this.alu(Alu.Cmp, 8, X64.rsp, STACK_LIMIT);
    this.detourIf(Cc.Below, resume, slowPath);
  }

  loadFromContext(size: 4 | 8, to: Register, offset: number): void {
    this.fetch(size, to, pointee(THREAD, offset));
  }

  storeInContext(offset: number, operation: Operation, term: Term, location: Location): void {
    const to = pointee(THREAD, offset);
    if (location === REMATERIALIZED) return this.storeLeaf(to, operation, term);
    if (term.type !== Type.F32) return this.storeWhole(to, this.located(location));
    // What lies above a single-precision float is not known to be zero.
    this.movImm(8, to, 0);
    this.fetch(4, SCRATCH, this.located(location));
    this.storeFloat(4, to, SCRATCH);
  }

  // Moves

  copyBits(size: 4 | 8, to: Register, from: Register): void {
    if (isXmm(to) === isXmm(from)) this.fetch(size, to, from);
    else if (isXmm(to)) this.movToXmm(size, to, from);
    else this.movFromXmm(size, to, from);
  }

  clearUpperHalf(register: Register): void {
    this.mov(4, register, register);
  }

  /** Brings a value into a register of its own class, unless it is there. */
  fetch(size: 4 | 8, to: Register, from: Operand): void {
    if (to === from) return;
    if (to < X64.xmm0) this.mov(size, to, from);
    else if (typeof from === 'number') this.packed(Packed.Move, to, from);
    else this.sse(Sse.Load, size, to, from);
  }

  /** Fills eight bytes from any operand that holds a whole slot. */
  private storeWhole(to: Address, from: Operand): void {
    if (typeof from !== 'number') {
      this.sse(Sse.Load, 8, SCRATCH, from);
      from = SCRATCH;
    }
    if (isXmm(from)) this.storeFloat(8, to, from);
    else this.store(8, to, from);
  }

  move(type: Type, to: Location, from: Location): void {
    if (isRegister(to)) this.fetch(sizeOf(type), to, this.located(from));
    else this.storeWhole(this.located(to) as Address, this.located(from));
  }

  swap(firstLocation: Location, secondLocation: Location): void {
    // Registers come before slots among the locations, so if either is a register, the first is.
    const first = this.located(Math.min(firstLocation, secondLocation));
    const second = this.located(Math.max(firstLocation, secondLocation));
    if (typeof first !== 'number') {
      this.sse(Sse.Load, 8, SCRATCH, first);
      this.packed(Packed.LoadHigh, SCRATCH, second);
      this.storeFloat(8, second as Address, SCRATCH);
      this.packed(Packed.StoreHigh, SCRATCH, first);
    } else if (typeof second === 'number' && !isXmm(first)) {
      this.xchg(8, first, second);
    } else {
      // An xchg with memory would lock the bus.
      this.fetch(8, SCRATCH, second);
      if (typeof second === 'number') this.fetch(8, second, first);
      else this.storeWhole(second, first);
      if (isXmm(first)) this.fetch(8, first, SCRATCH);
      else this.movFromXmm(8, first, SCRATCH);
    }
  }

  materialize(to: Location, operation: Operation, leaf: Term): void {
    if (!isRegister(to)) this.storeLeaf(this.located(to) as Address, operation, leaf);
    else if (operation === Operation.Context) this.mov(8, to, THREAD);
    else if (operation === Operation.Root) this.mov(4, to, absolute(leaf.imm));
    else if (!isXmm(to)) this.loadInteger(to, leaf);
    else if (Object.is(leaf.imm, 0)) this.packed(Packed.Xor, to, to);
    else this.sse(Sse.Load, sizeOf(leaf.type), to, this.constant(bitsOf(leaf)));
  }

  private loadInteger(to: Register, { type, imm, long }: Term): void {
    if (imm === 0) this.alu(Alu.Xor, 4, to, to);
    else if (type !== Type.I64 || imm >>> 0 === imm) this.movImm(4, to, imm);
    else if (fitsInt32(imm)) this.movImm(8, to, imm);
    else this.movImm64(to, long);
  }

  private storeLeaf(to: Address, operation: Operation, leaf: Term): void {
    if (operation === Operation.Context) return this.store(8, to, THREAD);
    if (operation === Operation.Root) {
      this.movToXmm(4, SCRATCH, absolute(leaf.imm));
      return this.storeWhole(to, SCRATCH);
    }
    const bits = bitsOf(leaf);
    if (fitsInt32(Number(bits))) this.movImm(8, to, Number(bits));
    else this.storeWhole(to, this.constant(bits));
  }
}
