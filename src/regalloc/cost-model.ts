// The one measure of an allocation's quality: what it adds to the code, weighted by how often each block runs. The lab
// reports it for every allocator, and the allocators that search for an optimum minimize it.
import {
  type Allocation,
  Constraint,
  type MachineFunction,
  type Move,
  REMATERIALIZED,
  constraintOf,
  isDefinition,
  isRegister,
  isSharing,
  isSlot,
  valueOf,
} from './contract.ts';
import { reordered } from './reorder.ts';

/** In units of one copy between registers. */
export const enum Cost {
  /** Also paid by an instruction that has `sharing` uses, none of them in the register of its first operand. */
  Move = 1,
  /** Making a constant in a register, by a move or by its definition. */
  Constant = 1,
  Load = 3,
  Store = 3,
  /** An `Any` operand in a slot, which saves an instruction. A frame state costs nothing. */
  MemoryOperand = 2,
}

/** Typical lengths on a machine with instructions of many sizes. */
const enum Bytes {
  Move = 3,
  Constant = 5,
  Transfer = 5,
  MemoryOperand = 2,
}

export class Overhead {
  loads = 0;
  stores = 0;
  moves = 0;
  constants = 0;
  /** How many of the loads and stores are operands of the function's own instructions. */
  memoryOperands = 0;

  get cost(): number {
    const folded = this.memoryOperands * (Cost.Load - Cost.MemoryOperand);
    const memory = this.loads * Cost.Load + this.stores * Cost.Store - folded;
    return memory + this.moves * Cost.Move + this.constants * Cost.Constant;
  }

  /** An estimate of the code that it adds, for counts that are not weighted. */
  get bytes(): number {
    const transfers = this.loads + this.stores - this.memoryOperands;
    const others =
      this.moves * Bytes.Move + this.constants * Bytes.Constant + this.memoryOperands * Bytes.MemoryOperand;
    return transfers * Bytes.Transfer + others;
  }

  addMove({ from, to, isSwap }: Move, weight: number): void {
    const times = isSwap ? 2 * weight : weight;
    if (isRegister(from) && isRegister(to)) this.moves += times;
    if (from === REMATERIALIZED && isRegister(to)) this.constants += weight;
    if (isSlot(from)) this.loads += weight;
    if (isSlot(to)) this.stores += weight;
    if (isSwap && isSlot(to)) this.loads += weight;
    if (isSwap && isSlot(from)) this.stores += weight;
  }

  addInstruction(code: MachineFunction, locations: Allocation['locations'], index: number, weight: number): void {
    const { firstOperand, endOperand } = code.instructions[index];
    let wishesToShare = false;
    let shares = false;
    for (let i = firstOperand; i < endOperand; i++) {
      const operand = code.operands[i];
      wishesToShare ||= isSharing(operand);
      shares ||= isSharing(operand) && locations[i] === locations[firstOperand];
      if (constraintOf(operand) !== Constraint.Any) continue;
      const makesConstant = isDefinition(operand) && code.values[valueOf(operand)].isConstant;
      if (makesConstant && isRegister(locations[i])) this.constants += weight;
      if (!isSlot(locations[i])) continue;
      if (isDefinition(operand)) this.stores += weight;
      else this.loads += weight;
      if (!makesConstant) this.memoryOperands += weight;
    }
    if (wishesToShare && !shares) this.moves += weight;
  }
}

/** With `isWeighted` false, it counts each instruction once. */
export function overheadOf(
  original: MachineFunction,
  allocation: Pick<Allocation, 'locations' | 'moves' | 'order'>,
  isWeighted = true,
): Overhead {
  const code = reordered(original, allocation);
  const { locations, moves } = allocation;
  const overhead = new Overhead();
  let next = 0;
  for (const { firstInstruction, endInstruction, frequency } of code.blocks) {
    const weight = isWeighted ? frequency : 1;
    for (let i = firstInstruction; i < endInstruction; i++) overhead.addInstruction(code, locations, i, weight);
    while (next < moves.length && moves[next].before < endInstruction) overhead.addMove(moves[next++], weight);
  }
  return overhead;
}
