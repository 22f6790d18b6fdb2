// Derives the reference maps from finished code, so that an allocator need not keep them: a location is in a
// safepoint's map if a reference is read from it later, with no write in between. This is liveness of locations.
import {
  type Allocation,
  Constraint,
  type Location,
  type MachineFunction,
  type Move,
  REGISTER_LIMIT,
  REMATERIALIZED,
  constraintOf,
  isDefinition,
  isLate,
  valueOf,
} from '../contract.ts';
import { reordered } from '../reorder.ts';
import { lowestBit } from './bits.ts';

export function withReferenceMaps(code: MachineFunction, partial: Omit<Allocation, 'referenceMaps'>): Allocation {
  return { ...partial, referenceMaps: new MapBuilder(reordered(code, partial), partial).build() };
}

class MapBuilder {
  private readonly maps: (Location[] | undefined)[];
  /** One bit for each location from which a reference will be read. */
  private readonly needed: Int32Array;
  /** By instruction: the index of the first move before it. */
  private readonly firstMove: Int32Array;
  private readonly locations: ArrayLike<Location>;
  private readonly moves: readonly Move[];

  constructor(
    private readonly code: MachineFunction,
    { locations, moves, slotCount }: Omit<Allocation, 'referenceMaps'>,
  ) {
    const count = code.instructions.length;
    this.locations = locations;
    this.moves = moves;
    this.maps = new Array<Location[] | undefined>(count).fill(undefined);
    this.needed = new Int32Array(((REGISTER_LIMIT + slotCount) >> 5) + 1);
    this.firstMove = new Int32Array(count + 1);
    for (let index = 0, move = 0; index < count; index++) {
      while (move < moves.length && moves[move].before <= index) move++;
      this.firstMove[index + 1] = move;
    }
  }

  build(): (Location[] | undefined)[] {
    const { needed } = this;
    const { blocks } = this.code;
    const words = needed.length;
    const atEntry = new Int32Array(blocks.length * words);
    const isPending = new Uint8Array(blocks.length).fill(1);
    while (isPending.includes(1)) {
      for (let index = blocks.length - 1; index >= 0; index--) {
        if (isPending[index] === 0) continue;
        isPending[index] = 0;
        const { successors, predecessors, firstInstruction, endInstruction } = blocks[index];
        needed.fill(0);
        for (const successor of successors) {
          for (let word = 0; word < words; word++) needed[word] |= atEntry[successor * words + word];
        }
        for (let i = endInstruction - 1; i >= firstInstruction; i--) this.stepBack(i);
        if (needed.every((bits, word) => bits === atEntry[index * words + word])) continue;
        atEntry.set(needed, index * words);
        for (const predecessor of predecessors) isPending[predecessor] = 1;
      }
    }
    return this.maps;
  }

  private stepBack(index: number): void {
    const { operands } = this.code;
    const { firstOperand, endOperand, isSafepoint } = this.code.instructions[index];
    for (let i = firstOperand; i < endOperand; i++) {
      if (isDefinition(operands[i])) this.set(this.locations[i], false);
      else if (isLate(operands[i]) || constraintOf(operands[i]) === Constraint.State) this.read(i);
    }
    if (isSafepoint) this.maps[index] = this.listNeeded();
    for (let i = firstOperand; i < endOperand; i++) if (!isDefinition(operands[i])) this.read(i);

    for (let i = this.firstMove[index + 1] - 1; i >= this.firstMove[index]; i--) {
      const { value, from, to, isSwap } = this.moves[i];
      this.set(to, isSwap && this.has(from));
      if (isSwap) this.set(from, false);
      if (this.code.values[value].isReference) this.set(from, true);
    }
  }

  private read(operand: number): void {
    if (this.code.values[valueOf(this.code.operands[operand])].isReference) this.set(this.locations[operand], true);
  }

  private has(location: Location): boolean {
    return (this.needed[location >> 5] & (1 << location)) !== 0;
  }

  private set(location: Location, isNeeded: boolean): void {
    if (location === REMATERIALIZED) return;
    if (isNeeded) this.needed[location >> 5] |= 1 << location;
    else this.needed[location >> 5] &= ~(1 << location);
  }

  private listNeeded(): Location[] {
    const list: Location[] = [];
    for (let word = 0; word < this.needed.length; word++) {
      for (let bits = this.needed[word]; bits !== 0; bits &= bits - 1) list.push(32 * word + lowestBit(bits));
    }
    return list;
  }
}
