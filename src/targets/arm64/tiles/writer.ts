// The encoder of one optimized function: its frame, the allocator's moves and its slow paths. It has no data, because
// constants are built by instructions and jump tables are rows of branches.
//
//   | stack check | frame | blocks ... | slow paths ... | udf |
//
// A slot is always written whole, so a 32-bit value is zero-extended there as it is in a register.
import { Context } from '../../../host/context.ts';
import { type Location, REMATERIALIZED, isRegister, slotOf } from '../../../regalloc/contract.ts';
import { type Address, type Register, absolute, field, pointee } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { type CallWriter, SMALL_FRAME } from '../../common/calls.ts';
import { bitsOf, sizeOf } from '../../common/operands.ts';
import { type Emission, type Encode, type Handle, Operation, type Term } from '../../tiles.ts';
import { Type } from '../../value-types.ts';
import { Assembler } from '../assembler.ts';
import type { Size } from '../encoder.ts';
import { NO_ENCODING, floatEncoding } from '../immediates.ts';
import { Cc, Plain, type Transfer } from '../opcodes.ts';
import { A64, CALLEE, FLOAT_SCRATCH, STACK, THREAD, VALUE, isVector } from '../registers.ts';

const SLOT_SIZE = 8;
const LOOP_ALIGNMENT = 16;

function slotAt(location: Location): Address {
  return pointee(STACK, SLOT_SIZE * slotOf(location));
}

export class Arm64Writer extends Assembler implements CallWriter {
  emission!: Emission;
  private locations: ArrayLike<Location> = [];
  private frameSize = 0;
  private readonly slowPaths: Encode[] = [];
  private lastReturnAddress = -1;

  begin(emission: Emission, frameSize: number, stackCheckStub: number): void {
    this.emission = emission;
    this.locations = emission.locations;
    this.frameSize = frameSize;
    if (stackCheckStub !== 0) {
      const lowest = frameSize > SMALL_FRAME ? A64.x8 : STACK;
      if (lowest !== STACK) this.addConstant(8, lowest, STACK, -frameSize);
      this.branchIfBelowLimit(
        lowest,
        this.outOfLine(() => this.branchToCode(stackCheckStub)),
      );
    }
    this.addConstant(8, STACK, STACK, -frameSize);
  }

  leave(): void {
    this.addConstant(8, STACK, STACK, this.frameSize);
    this.return();
  }

  leaveToCallee(): void {
    this.addConstant(8, STACK, STACK, this.frameSize);
    this.jumpIndirect(field(CALLEE, 0));
  }

  end(): number {
    for (let i = 0; i < this.slowPaths.length; i++) this.slowPaths[i]();
    // Keeps the return address of a last call inside the code.
    this.instruction(Plain.Udf);
    return this.length;
  }

  at(handle: Handle): Register {
    return this.locations[handle];
  }

  // Control flow

  jump(label: Label): void {
    if (!this.emission.isNext(label)) this.b(label);
  }

  alignLoop(isReached: boolean): void {
    this.align(isReached ? LOOP_ALIGNMENT / 2 : LOOP_ALIGNMENT);
  }

  /** The label of code that will follow the blocks. */
  private outOfLine(encode: Encode): Label {
    const start = new Label();
    this.slowPaths.push(() => {
      this.offerRoomForVeneers();
      this.bind(start);
      encode();
    });
    return start;
  }

  /** The label of a slow path that comes back to `resume`. */
  detour(resume: Label, slowPath: Encode): Label {
    return this.outOfLine(() => {
      slowPath();
      this.b(resume);
    });
  }

  /** The label of an out-of-line call, on behalf of the present instruction, to a stub that does not return. */
  lastExit(stub: number): Label {
    const { site } = this.emission;
    return this.outOfLine(() => {
      this.callCode(stub);
      this.noteReturnAddress(site);
    });
  }

  private branchIfBelowLimit(pointer: Register, target: Label): void {
    this.loadFromContext(8, VALUE, Context.StackLimit);
    this.compare(8, pointer, VALUE);
    this.branchIf(Cc.Below, target);
  }

  poll(resume: Label, slowPath: Encode): void {
    this.branchIfBelowLimit(STACK, this.detour(resume, slowPath));
  }

  callCallee(): void {
    this.callIndirect(field(CALLEE, 0));
  }

  noteReturnAddress(site: number): void {
    this.emission.noteSafepoint(site, (this.lastReturnAddress = this.length));
  }

  /** If it may fault, it stands in for a null check, and its offset must not be a return address as well. */
  checkedAccess(op: Transfer, register: Register, address: Address, mayFault: boolean): void {
    const operand = this.reach(op, address);
    if (mayFault) {
      if (this.lastReturnAddress === this.length) this.instruction(Plain.Nop);
      this.emission.noteSafepoint(this.emission.site, this.length);
    }
    this.transfer(op, register, operand);
  }

  // Moves

  copyBits(size: Size, to: Register, from: Register): void {
    if (to !== from) this.mov(size, to, from);
  }

  clearUpperHalf(register: Register): void {
    this.mov(4, register, register);
  }

  /** The register that holds a whole slot of the location's contents: its own, or else `scratch`. */
  inRegister(location: Location, scratch: Register): Register {
    if (isRegister(location)) return location;
    this.load(8, scratch, slotAt(location));
    return scratch;
  }

  /** The same for a term that may be `REMATERIALIZED`, with `VALUE` as the scratch register. */
  termInRegister(operation: Operation, term: Term, location: Location): Register {
    if (location !== REMATERIALIZED) return this.inRegister(location, VALUE);
    if (operation === Operation.Const && Object.is(term.imm, 0)) return A64.zero;
    this.materialize(VALUE, operation, term);
    return VALUE;
  }

  loadFromContext(size: Size, to: Register, offset: number): void {
    this.load(size, to, pointee(THREAD, offset));
  }

  storeInContext(offset: number, operation: Operation, term: Term, from: Location): void {
    const register = this.termInRegister(operation, term, from);
    // What lies above a single-precision float is not known to be zero.
    if (term.type === Type.F32) this.mov(4, VALUE, register);
    this.store(8, pointee(THREAD, offset), term.type === Type.F32 ? VALUE : register);
  }

  move(type: Type, to: Location, from: Location): void {
    if (!isRegister(to)) this.store(8, slotAt(to), this.inRegister(from, VALUE));
    else if (isRegister(from)) this.copyBits(sizeOf(type), to, from);
    else this.load(sizeOf(type), to, slotAt(from));
  }

  swap(first: Location, second: Location): void {
    // A move between two slots takes `VALUE` for itself.
    const held = isRegister(first) && !isVector(first) ? VALUE : FLOAT_SCRATCH;
    this.move(Type.I64, held, first);
    this.move(Type.I64, first, second);
    this.move(Type.I64, second, held);
  }

  materialize(to: Location, operation: Operation, leaf: Term): void {
    if (!isRegister(to)) this.store(8, slotAt(to), this.termInRegister(operation, leaf, REMATERIALIZED));
    else if (operation === Operation.Context) this.mov(8, to, THREAD);
    else if (operation === Operation.Root) this.load(4, to, absolute(leaf.imm));
    else if (isVector(to)) this.loadFloat(to, leaf);
    else if (leaf.type === Type.I32) this.moveInt(4, to, leaf.imm);
    else this.moveLong(to, bitsOf(leaf));
  }

  private loadFloat(to: Register, constant: Term): void {
    const size = sizeOf(constant.type);
    const encoding = floatEncoding(constant.imm);
    if (encoding !== NO_ENCODING) this.floatImmediate(size, to, encoding);
    else this.mov(size, to, this.termInRegister(Operation.Const, constant, REMATERIALIZED));
  }
}
