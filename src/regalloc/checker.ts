// Proves an allocation by symbolic execution, in the manner of regalloc2's checker. It trusts no allocator.
//
// The state maps each location to the set of values that it certainly holds. States meet by intersection, so the
// sets only shrink and the iteration ends. A check that fails on the way would also fail at the fixed point.
//
//   move        the source must hold the value; the destination gets the source's set
//   use         the location must meet the constraint and hold the value
//   definition  the location holds that value alone
//   clobber     the register holds nothing
//   safepoint   each location in the map must hold a reference; a reference outside the map goes stale
//   edge        a location that holds a phi's input also holds the phi; values that are dead are forgotten
//
// One instruction runs as: early definitions, early uses, safepoint, clobbers, late uses, late definitions.
import {
  type Allocation,
  Constraint,
  type Location,
  type MachineFunction,
  type Move,
  REMATERIALIZED,
  VALUE_LIMIT,
  type Value,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
  isRegister,
  isSlot,
  slotOf,
  valueOf,
} from './contract.ts';
import { reordered } from './reorder.ts';
import { type LiveIn, computeLiveIn, isLiveIn } from './shared/analysis/liveness.ts';

export class AllocationError extends Error {
  constructor(
    problem: string,
    /** The index of the instruction at fault, if one is. */
    readonly instruction?: number,
  ) {
    super(instruction === undefined ? problem : `instruction ${instruction}: ${problem}`);
  }
}

type State = Map<Location, readonly Value[]>;

/** Throws an `AllocationError` that names the value, the location and the instruction of the first mistake. */
export function checkAllocation(code: MachineFunction, allocation: Allocation): void {
  checkShape(allocation);
  if (allocation.locations.length !== code.operands.length) {
    throw new AllocationError(`${allocation.locations.length} locations for ${code.operands.length} operands`);
  }
  if (allocation.order !== undefined) checkOrder(code, allocation.order);
  new Checker(reordered(code, allocation), allocation).run();
}

/** A user's allocator is plain JavaScript, and may return anything. */
function checkShape(allocation: Allocation): void {
  const require = (holds: boolean, what: string): void => {
    if (!holds) throw new AllocationError(`the result must have ${what}`);
  };
  require(typeof allocation?.locations?.length === 'number', '`locations`, an array');
  const { moves, slotCount, referenceMaps, order } = allocation;
  require(Array.isArray(moves) && moves.every((move) => Number.isInteger(move?.before)), '`moves`, an array of Move');
  require(Number.isInteger(slotCount) &&
    slotCount >= 0 &&
    slotCount <= VALUE_LIMIT, `a \`slotCount\` from 0 to ${VALUE_LIMIT}`);
  require(Array.isArray(referenceMaps), '`referenceMaps`, an array: withReferenceMaps adds it');
  require(order === undefined || (Array.isArray(order) && order.every(Array.isArray)), 'arrays in its `order`');
}

/** That definitions still precede their uses is left to the symbolic execution. */
function checkOrder({ blocks, instructions }: MachineFunction, order: readonly (readonly number[])[]): void {
  const all = order.flat().sort((a, b) => a - b);
  if (order.length !== blocks.length || all.length !== instructions.length || all.some((index, i) => index !== i)) {
    throw new AllocationError('the new order does not have every instruction exactly once');
  }
  blocks.forEach(({ firstInstruction, endInstruction }, block) => {
    let previous = firstInstruction - 1;
    for (const index of order[block]) {
      if (instructions[index].isMovable) continue;
      if (index <= previous || index >= endInstruction) throw new AllocationError(`instruction ${index} may not move`);
      previous = index;
    }
    if (order[block].at(-1) !== endInstruction - 1) throw new AllocationError(`block ${block} has a different end`);
  });
}

class Checker {
  private readonly liveIn: LiveIn;
  private readonly movesBefore: Move[][];
  private state: State = new Map();
  private instruction = 0;

  constructor(
    private readonly code: MachineFunction,
    private readonly allocation: Allocation,
  ) {
    this.liveIn = computeLiveIn(code);
    this.movesBefore = code.instructions.map((): Move[] => []);
    for (const move of allocation.moves) {
      if (move.before < this.instruction || this.movesBefore[move.before] === undefined) {
        this.fail(`the move of v${move.value} before instruction ${move.before} is out of order`);
      }
      this.instruction = move.before;
      this.movesBefore[move.before].push(move);
    }
  }

  run(): void {
    const { blocks } = this.code;
    const entryStates: (State | undefined)[] = [new Map()];
    const isPending = blocks.map((_, index) => index === 0);
    while (isPending.includes(true)) {
      blocks.forEach((block, index) => {
        if (!isPending[index]) return;
        isPending[index] = false;
        this.state = new Map(entryStates[index]);
        for (let i = block.firstInstruction; i < block.endInstruction; i++) this.execute(i);
        for (const successor of block.successors) {
          const arriving = this.stateAcrossEdge(block.phiInputs, successor);
          const known = entryStates[successor];
          if (known === undefined) entryStates[successor] = arriving;
          if (known === undefined || intersect(known, arriving)) isPending[successor] = true;
        }
      });
    }
  }

  private stateAcrossEdge(phiInputs: readonly Value[], successor: number): State {
    const { phis } = this.code.blocks[successor];
    const next: State = new Map();
    for (const [location, values] of this.state) {
      const held = values.filter((value) => isLiveIn(this.liveIn, successor, value));
      for (let i = 0; i < phis.length; i++) if (values.includes(phiInputs[i])) held.push(phis[i]);
      if (held.length > 0) next.set(location, held);
    }
    return next;
  }

  private execute(index: number): void {
    this.instruction = index;
    const { firstOperand, endOperand, clobbers, isSafepoint } = this.code.instructions[index];
    for (const move of this.movesBefore[index]) this.move(move);
    for (let i = firstOperand; i < endOperand; i++) this.checkConstraint(i, firstOperand);
    this.checkDefinitionsAreApart(firstOperand, endOperand, clobbers);
    this.define(firstOperand, endOperand, false);
    this.read(firstOperand, endOperand, false);
    if (isSafepoint) this.collect(firstOperand, endOperand);
    for (const register of clobbers) this.state.delete(register);
    this.read(firstOperand, endOperand, true);
    this.define(firstOperand, endOperand, true);
  }

  private move({ value, from, to, isSwap }: Move): void {
    this.checkLocation(value, from, !isSwap);
    this.checkLocation(value, to, false);
    this.expect(value, from, 'a move');
    const displaced = this.state.get(to) ?? [];
    this.state.set(to, this.state.get(from) ?? [value]);
    if (!isSwap) return;
    for (const other of displaced) this.checkLocation(other, from, false);
    this.state.set(from, displaced);
  }

  private checkLocation(value: Value, location: Location, mayRematerialize: boolean): void {
    const kind = this.code.values[value];
    if (kind === undefined) this.fail(`there is no v${value}`);
    const isValid =
      location === REMATERIALIZED
        ? mayRematerialize && kind.isConstant
        : isSlot(location)
          ? Number.isInteger(location) && slotOf(location) < this.allocation.slotCount
          : this.code.registers.classes[kind.registerClass].includes(location);
    if (!isValid) this.fail(`v${value} cannot be in ${this.nameOf(location)}`);
  }

  private checkConstraint(index: number, firstOperand: number): void {
    const { locations } = this.allocation;
    const operand = this.code.operands[index];
    const constraint = constraintOf(operand);
    const location = locations[index];
    this.checkLocation(valueOf(operand), location, constraint === Constraint.State || isDefinition(operand));
    if (constraint === Constraint.Any || constraint === Constraint.State) return;
    let required = location;
    if (constraint === Constraint.Fixed) required = detailOf(operand);
    if (constraint === Constraint.Reuse) required = locations[firstOperand + detailOf(operand)];
    if (location === required && isRegister(location)) return;
    const wanted = isRegister(required) ? this.nameOf(required) : 'a register';
    this.fail(`v${valueOf(operand)} must be in ${wanted}, not ${this.nameOf(location)}`);
  }

  /** A definition that nothing reads later must still keep off the other definitions and the late uses. */
  private checkDefinitionsAreApart(first: number, end: number, clobbers: readonly number[]): void {
    const { operands } = this.code;
    const { locations } = this.allocation;
    for (let i = first; i < end && isDefinition(operands[i]); i++) {
      if (locations[i] === REMATERIALIZED) continue;
      const subject = `v${valueOf(operands[i])} is defined in ${this.nameOf(locations[i])}`;
      if (constraintOf(operands[i]) !== Constraint.Fixed && clobbers.includes(locations[i])) {
        this.fail(`${subject}, which is clobbered`);
      }
      for (let other = i + 1; other < end; other++) {
        if (locations[other] === locations[i] && (isDefinition(operands[other]) || isLate(operands[other]))) {
          this.fail(`${subject}, which v${valueOf(operands[other])} needs`);
        }
      }
    }
  }

  private define(first: number, end: number, late: boolean): void {
    const { operands } = this.code;
    for (let i = first; i < end; i++) {
      const location = this.allocation.locations[i];
      if (!isDefinition(operands[i]) || isLate(operands[i]) !== late || location === REMATERIALIZED) continue;
      this.state.set(location, [valueOf(operands[i])]);
    }
  }

  private read(first: number, end: number, late: boolean): void {
    const { operands } = this.code;
    for (let i = first; i < end; i++) {
      if (isDefinition(operands[i]) || isLate(operands[i]) !== late) continue;
      const reader = constraintOf(operands[i]) === Constraint.State ? 'the frame state' : `operand ${i - first}`;
      this.expect(valueOf(operands[i]), this.allocation.locations[i], reader);
    }
  }

  private collect(first: number, end: number): void {
    const { operands, values } = this.code;
    const map = this.allocation.referenceMaps[this.instruction];
    if (map === undefined) this.fail('the safepoint has no reference map');
    // An early definition has its location by now, but not yet its value.
    const unborn = operands.slice(first, end).filter(isDefinition).map(valueOf);
    const isReference = (value: Value): boolean => values[value].isReference && !unborn.includes(value);
    if (new Set(map).size !== map.length) this.fail('the reference map lists a location twice');
    for (const location of map) {
      if (this.state.get(location)?.some(isReference)) continue;
      this.fail(`the reference map lists ${this.nameOf(location)}, which holds ${this.contentsOf(location)}`);
    }
    for (const [location, held] of this.state) {
      if (!map.includes(location) && held.some(isReference)) this.state.delete(location);
    }
    for (let i = first; i < end; i++) {
      if (constraintOf(operands[i]) !== Constraint.State) continue;
      this.expect(valueOf(operands[i]), this.allocation.locations[i], 'after a collection, the frame state');
    }
  }

  private expect(value: Value, location: Location, reader: string): void {
    if (location === REMATERIALIZED || this.state.get(location)?.includes(value)) return;
    this.fail(`${reader} expects v${value} in ${this.nameOf(location)}, which holds ${this.contentsOf(location)}`);
  }

  private contentsOf(location: Location): string {
    const held = this.state.get(location) ?? [];
    return held.length === 0 ? 'nothing valid' : held.map((value) => `v${value}`).join(' and ');
  }

  private nameOf(location: Location): string {
    if (Number.isInteger(location) && isRegister(location))
      return this.code.registers.nameOf(location) ?? `register ${location}`;
    if (isSlot(location)) return `slot ${slotOf(location)}`;
    return location === REMATERIALIZED ? 'no location' : `location ${location}`;
  }

  private fail(message: string): never {
    throw new AllocationError(message, this.instruction);
  }
}

/** Narrows `state` to what `other` also knows, and says whether that changed it. */
function intersect(state: State, other: State): boolean {
  let changed = false;
  for (const [location, values] of state) {
    const common = values.filter((value) => other.get(location)?.includes(value));
    if (common.length === values.length) continue;
    changed = true;
    if (common.length === 0) state.delete(location);
    else state.set(location, common);
  }
  return changed;
}
