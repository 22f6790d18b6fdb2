// Live ranges from a finished allocation, the same way for any allocator: a location holds a value from its write to
// its last read.
import { NONE, type TraceRecord } from '../../compiler/trace/record.ts';
import {
  Constraint,
  type Location,
  type MachineFunction,
  type Move,
  REMATERIALIZED,
  type Value,
  constraintOf,
  isDefinition,
  isLate,
  isRegister,
  isSlot,
  slotOf,
  valueOf,
} from '../../regalloc/contract.ts';
import { overheadOf } from '../../regalloc/cost-model.ts';
import { reordered } from '../../regalloc/reorder.ts';
import type { RangeRow, RangeView } from './model.ts';

type Placement = TraceRecord['allocation'];
/** What will be read from each location. */
type Needed = Map<Location, Value>;

export function viewAllocation(
  record: TraceRecord,
  code: MachineFunction,
  allocator: string,
  allocation: Placement,
): RangeView {
  return new RangeViewer(record, reordered(code, allocation), allocation).view(allocator, code);
}

class RangeViewer {
  private readonly movesBefore: Move[][];
  private readonly ranges: { location: Location; value: Value; from: number; to: number }[] = [];
  private readonly latest = new Map<Location, RangeViewer['ranges'][number]>();
  private readonly operations: Map<number, string>;

  constructor(
    private readonly record: TraceRecord,
    private readonly code: MachineFunction,
    private readonly allocation: Placement,
  ) {
    this.movesBefore = code.instructions.map((): Move[] => []);
    for (const move of allocation.moves) this.movesBefore[move.before].push(move);
    const lines = record.snapshots.at(-1)!.lines;
    this.operations = new Map(lines.map(([node, text]) => [node, /^\s*(?:v\d+ = )?(\w*)/.exec(text)![1]]));
  }

  view(allocator: string, original: MachineFunction): RangeView {
    this.findRanges();
    const used = [...new Set(this.ranges.map(({ location }) => location))].sort((a, b) => a - b);
    const laneOf = new Map(used.map((location, lane) => [location, lane]));
    const { loads, stores, moves } = overheadOf(original, this.allocation, false);
    const cost = Number(overheadOf(original, this.allocation).cost.toPrecision(3));
    return {
      allocator,
      summary: `${loads} loads, ${stores} stores, ${moves} moves; weighted cost ${cost}`,
      lanes: used.map((location) => this.nameOf(location)),
      registerLanes: used.filter(isRegister).length,
      rows: this.rows(),
      ranges: this.ranges.map(({ location, value, from, to }) => {
        return { lane: laneOf.get(location)!, from, to, node: this.nodeOf(value), name: this.valueName(value) };
      }),
    };
  }

  private findRanges(): void {
    const { blocks } = this.code;
    const atEntry = blocks.map((): Needed => new Map());
    const sweep = (isLast: boolean): boolean => {
      let hasGrown = false;
      for (let index = blocks.length - 1; index >= 0; index--) {
        const { successors, phiInputs, firstInstruction, endInstruction } = blocks[index];
        const needed: Needed = new Map();
        for (const next of successors) {
          for (const [location, value] of atEntry[next])
            needed.set(location, phiInputs[blocks[next].phis.indexOf(value)] ?? value);
        }
        for (let i = endInstruction - 1; i >= firstInstruction; i--) this.stepBack(i, needed, isLast);
        hasGrown ||= needed.size > atEntry[index].size;
        atEntry[index] = needed;
      }
      return hasGrown;
    };
    for (let hasGrown = true; hasGrown;) hasGrown = sweep(false);
    sweep(true);
  }

  private stepBack(index: number, needed: Needed, notesRanges: boolean): void {
    const { firstOperand, endOperand } = this.code.instructions[index];
    const forOperands = (isChosen: (operand: number) => boolean, isNeeded: boolean): void => {
      for (let i = firstOperand; i < endOperand; i++) {
        const [operand, location] = [this.code.operands[i], this.allocation.locations[i]];
        if (location === REMATERIALIZED || !isChosen(operand)) continue;
        if (isNeeded) needed.set(location, valueOf(operand));
        else needed.delete(location);
      }
    };
    forOperands((operand) => isDefinition(operand) || isLate(operand), true);
    if (notesRanges) this.note(needed, 2 * index + 1);
    forOperands(isDefinition, false);
    forOperands((operand) => !isDefinition(operand), true);
    if (notesRanges) this.note(needed, 2 * index);
    for (const { value, from, to, isSwap } of this.movesBefore[index].toReversed()) {
      const displaced = isSwap ? needed.get(from) : undefined;
      if (displaced === undefined) needed.delete(to);
      else needed.set(to, displaced);
      if (from !== REMATERIALIZED) needed.set(from, value);
    }
  }

  private note(needed: Needed, half: number): void {
    for (const [location, value] of needed) {
      const below = this.latest.get(location);
      if (below?.value === value && below.from === half + 1) below.from = half;
      else this.latest.set(location, this.ranges[this.ranges.push({ location, value, from: half, to: half + 1 }) - 1]);
    }
  }

  private rows(): RangeRow[] {
    const { blocks, instructions, operands } = this.code;
    const opened = new Map(blocks.map(({ firstInstruction }, i) => [firstInstruction, this.record.blockNumbers[i]]));
    const order = this.allocation.order?.flat();
    return instructions.map(({ firstOperand, endOperand }, index) => {
      const own = operands
        .slice(firstOperand, endOperand)
        .map((operand, i) => ({ operand, location: this.allocation.locations[firstOperand + i] }));
      const names = (isChosen: (operand: number) => boolean): string[] =>
        own.filter(({ operand }) => isChosen(operand)).map(({ location }) => this.nameOf(location));
      const results = names(isDefinition);
      const inputs = names((operand) => !isDefinition(operand) && constraintOf(operand) !== Constraint.State);
      const nodes = this.record.nodesOfInstruction[order?.[index] ?? index];
      const constant = own.find(
        ({ operand }) => isDefinition(operand) && this.code.values[valueOf(operand)].isConstant,
      );
      const operation = constant ? this.valueName(valueOf(constant.operand)) : this.operations.get(nodes[0]);
      return {
        opens: opened.get(index) ?? NONE,
        nodes,
        text: [...results, ...(results.length > 0 ? ['='] : []), operation, ...inputs].join(' '),
        moves: this.movesBefore[index].map(({ value, from, to, isSwap }) => ({
          kind: isSlot(to) ? 'store' : isSlot(from) ? 'load' : 'move',
          node: this.nodeOf(value),
          text: `${from === REMATERIALIZED ? this.valueName(value) : this.nameOf(from)}${isSwap ? '↔' : '→'}${this.nameOf(to)}`,
        })),
      };
    });
  }

  private nameOf(location: Location): string {
    return isRegister(location)
      ? this.code.registers.nameOf(location)
      : isSlot(location)
        ? `s${slotOf(location)}`
        : '_';
  }

  private nodeOf(value: Value): number {
    const node = this.record.nodeOfValue[value];
    return typeof node === 'number' ? node : NONE;
  }

  private valueName(value: Value): string {
    const node = this.record.nodeOfValue[value];
    return typeof node === 'string' ? node : node === NONE ? 'a temporary' : `v${node}`;
  }
}
