// Builds the network of each register class. Instructions that do not touch a class have no layer in it. A constant is
// born in no register, since making it later costs the same, and one that only frame states use has no cells at all.
import {
  Constraint,
  type MachineFunction,
  type Operand,
  type Value,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
  isSharing,
  valueOf,
} from '../../contract.ts';
import { OverBudget } from '../../technique.ts';
import { type LiveIn, computeLiveIn } from '../analysis/liveness.ts';
import { type Bank, banksOf, only } from '../register-file.ts';
import { type Cell, Demand, Gap, Layer, NO_LINK, Network } from './network.ts';

/** Throws `OverBudget` if a class has more cells than `cellLimit`. */
export function networksOf(code: MachineFunction, cellLimit = Infinity): Network[] {
  const liveIn = computeLiveIn(code);
  return banksOf(code).map((bank) => new NetworkBuilder(code, bank, liveIn, cellLimit).build());
}

/** The values of one layer. */
class Contents {
  arriving: Value[] = [];
  /** Of those, the ones that only early uses need. */
  readonly dying: Value[] = [];
  readonly constantsBorn: Value[] = [];
}

class NetworkBuilder {
  private readonly network: Network;
  private readonly contents: Contents[] = [];
  /** By block: its layers, and the layer after which it starts or at which it does. */
  private readonly layersIn: Layer[][] = [];
  private readonly start: Layer[] = [];
  private readonly isTracked: Uint8Array;
  /** By value: its cell in the layer at hand. */
  private readonly cellOf: Int32Array;

  constructor(
    private readonly code: MachineFunction,
    private readonly bank: Bank,
    private readonly liveIn: LiveIn,
    private cellsLeft: number,
  ) {
    this.network = new Network(code, bank);
    this.cellOf = new Int32Array(code.values.length);
    this.isTracked = Uint8Array.from(code.values, (kind, value) => Number(bank.owns(value) && !kind.isConstant));
    const needed = code.operands.filter((operand) => !isDefinition(operand) && this.takesPlace(operand)).map(valueOf);
    for (const value of needed.concat(code.blocks.flatMap((block) => block.phiInputs))) {
      if (bank.owns(value)) this.isTracked[value] = 1;
    }
  }

  build(): Network {
    const { blocks } = this.code;
    blocks.forEach((_, block) => this.addLayers(block));
    blocks.forEach(({ successors, endInstruction, frequency }, block) => {
      if (successors.length === 1)
        this.connect(this.lastLayer(block), this.start[successors[0]], endInstruction - 1, frequency);
    });
    blocks.forEach((_, block) => this.findContents(block));
    for (const layer of this.network.layers) this.addCells(layer);
    this.addLinks();
    return this.network;
  }

  private takesPlace(operand: Operand): boolean {
    if (!this.bank.owns(valueOf(operand))) return false;
    if (!this.code.values[valueOf(operand)].isConstant) return true;
    return constraintOf(operand) !== (isDefinition(operand) ? Constraint.Any : Constraint.State);
  }

  private operandsOf(instruction: number): Operand[] {
    if (instruction < 0) return [];
    const { firstOperand, endOperand } = this.code.instructions[instruction];
    return this.code.operands.slice(firstOperand, endOperand);
  }

  private lastLayer(block: number): Layer {
    return this.layersIn[block].at(-1) ?? this.start[block];
  }

  private addLayers(block: number): void {
    const { blocks, instructions } = this.code;
    const { predecessors, successors, firstInstruction, endInstruction, frequency } = blocks[block];
    const add = (instruction: number): Layer => {
      this.contents.push(new Contents());
      this.network.layers.push(new Layer(this.network.layers.length, block, instruction, frequency));
      return this.network.layers.at(-1)!;
    };
    const followsBranch = predecessors.length === 1 && blocks[predecessors[0]].successors.length > 1;
    this.start[block] = followsBranch ? this.lastLayer(predecessors[0]) : add(-1);
    this.layersIn[block] = [];
    for (let i = firstInstruction; i < endInstruction; i++) {
      const isBranch = i === endInstruction - 1 && successors.length > 1;
      const clobbers = this.bank.maskOf(instructions[i].clobbers) !== 0;
      if (!isBranch && !clobbers && !this.operandsOf(i).some((operand) => this.takesPlace(operand))) continue;
      const previous = this.lastLayer(block);
      this.layersIn[block].push(add(i));
      this.lastLayer(block).isBranch = isBranch;
      this.connect(previous, this.lastLayer(block), i, frequency);
    }
  }

  private connect(from: Layer, to: Layer, before: number, frequency: number): void {
    const gap = new Gap(from, to, before, frequency);
    from.gapsOut.push(gap);
    to.gapsIn.push(gap);
    this.network.gaps.push(gap);
  }

  private findContents(block: number): void {
    const { successors, phiInputs, firstInstruction, endInstruction } = this.code.blocks[block];
    const liveOut = successors.flatMap((successor) => this.liveIn[successor]).concat(phiInputs);
    const live = new Set(liveOut.filter((value) => this.isTracked[value] === 1));
    const layers = this.layersIn[block].slice();
    for (let i = endInstruction - 1; i >= firstInstruction; i--) {
      const operands = this.operandsOf(i);
      const latest = layers.at(-1) ?? this.start[block];
      const contents = this.contents[latest.index];
      for (const operand of operands.filter(isDefinition)) {
        if (live.delete(valueOf(operand)) && !this.takesPlace(operand)) contents.constantsBorn.push(valueOf(operand));
      }
      if (latest.instruction !== i) continue;
      const uses = operands.filter((operand) => !isDefinition(operand) && this.takesPlace(operand));
      for (const operand of uses) if (isLate(operand)) live.add(valueOf(operand));
      for (const value of uses.map(valueOf)) {
        if (!live.has(value)) contents.dying.push(value);
        live.add(value);
      }
      this.setArriving(layers.pop()!, live);
    }
    if (this.start[block].isJoin) this.setArriving(this.start[block], live);
  }

  private setArriving(layer: Layer, live: ReadonlySet<Value>): void {
    this.cellsLeft -= live.size;
    if (this.cellsLeft < 0) throw new OverBudget();
    this.contents[layer.index].arriving = [...live];
  }

  private addCell(layer: Layer, value: Value): Cell {
    const { network } = this;
    this.cellOf[value] = network.cellCount;
    network.valueIn.push(value);
    network.layerOf.push(layer);
    network.lasts.push(true);
    network.readable.push(0);
    network.passable.push(0);
    network.firstOnward.push(NO_LINK);
    return this.cellOf[value];
  }

  private addCells(layer: Layer): void {
    const { network } = this;
    const { arriving, dying, constantsBorn } = this.contents[layer.index];
    layer.firstCell = network.cellCount;
    for (const value of arriving) this.addCell(layer, value);
    for (const value of dying) network.lasts[this.cellOf[value]] = false;
    layer.firstBorn = network.cellCount;
    if (!layer.isJoin) this.addDemands(layer);
    for (const value of constantsBorn) this.addCell(layer, value);
    layer.endCell = network.cellCount;
    this.restrict(layer);
  }

  private addDemands(layer: Layer): void {
    const { firstOperand, clobbers } = this.code.instructions[layer.instruction];
    const operands = this.operandsOf(layer.instruction);
    layer.clobbered = this.bank.maskOf(clobbers);
    operands.forEach((operand, i) => {
      if (!this.takesPlace(operand)) return;
      const constraint = constraintOf(operand);
      const cell = isDefinition(operand) ? this.addCell(layer, valueOf(operand)) : this.cellOf[valueOf(operand)];
      const demand = new Demand(firstOperand + i, cell, isLate(operand));
      demand.isFixed = constraint === Constraint.Fixed;
      demand.acceptsMemory = constraint === Constraint.Any && !isDefinition(operand);
      if (demand.isFixed) demand.allowed = only(this.bank.fixedRegisterOf(operand));
      if (constraint === Constraint.State) layer.states.push(demand);
      else (isDefinition(operand) ? layer.definitions : layer.uses).push(demand);
    });
    for (const result of layer.definitions) {
      const operand = this.code.operands[result.operand];
      if (constraintOf(operand) !== Constraint.Reuse) continue;
      result.tied = layer.uses.find((use) => use.operand === firstOperand + detailOf(operand))!;
      result.tied.tied = result;
    }
    const [first] = layer.definitions;
    layer.wishesToShare = first?.operand === firstOperand && operands.some(isSharing);
    if (!layer.wishesToShare || !first.isLate) return;
    for (const use of layer.uses) {
      const isPossible = !use.isLate && (first.tied === null || first.tied.cell === use.cell);
      use.isSharing = isPossible && isSharing(this.code.operands[use.operand]);
    }
  }

  /** Keeps everything out of the way of the fixed operands and the clobbers. */
  private restrict(layer: Layer): void {
    const { readable, passable } = this.network;
    const { uses, definitions } = layer;
    const fixedIn = (demands: readonly Demand[], counts: (demand: Demand) => boolean): number =>
      demands.reduce((mask, demand) => (demand.isFixed && counts(demand) ? mask | demand.allowed : mask), 0);
    const results = fixedIn(definitions, () => true);
    const forReading = this.bank.all & ~fixedIn(definitions, ({ isLate }) => !isLate);
    const forWriting = this.bank.all & ~results & ~layer.clobbered;
    const inputs = fixedIn(uses, () => true);
    layer.clobbered &= ~results;
    for (let cell = layer.firstCell; cell < layer.firstBorn; cell++) {
      readable[cell] = inputs === 0 ? forReading : forReading & ~fixedIn(uses, (use) => use.cell !== cell);
      passable[cell] = readable[cell] & forWriting;
    }
    for (const result of definitions) {
      if (!result.isFixed) result.allowed = forWriting & ~fixedIn(uses, (use) => use.isLate || !result.isLate);
      if (result.tied !== null) result.allowed &= readable[result.tied.cell];
      passable[result.cell] = result.allowed;
    }
    for (const use of uses) {
      if (!use.isFixed) use.allowed = use.tied?.allowed ?? (use.isLate ? passable : readable)[use.cell];
    }
  }

  private addLinks(): void {
    const { network, cellOf } = this;
    const { blocks } = this.code;
    for (const gap of network.gaps) {
      const { from, to } = gap;
      for (let cell = from.firstCell; cell < from.endCell; cell++) cellOf[network.valueIn[cell]] = cell;
      const { phis, predecessors } = blocks[to.block];
      const jumper = to.isJoin ? predecessors.find((other) => blocks[other].endInstruction === gap.before + 1)! : -1;
      gap.firstLink = network.sourceOf.length;
      for (let cell = to.firstCell; cell < to.firstBorn; cell++) {
        const phi = to.isJoin ? phis.indexOf(network.valueIn[cell]) : -1;
        const source = cellOf[phi < 0 ? network.valueIn[cell] : blocks[jumper].phiInputs[phi]];
        network.nextOnward.push(network.firstOnward[source]);
        network.firstOnward[source] = network.sourceOf.length;
        network.sourceOf.push(source);
        network.gapOf.push(gap);
      }
      gap.endLink = network.sourceOf.length;
    }
  }
}
