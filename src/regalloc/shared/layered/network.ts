// One register class of a function as a layered network, for the allocators that decide where each value is at each point.
//
// A layer is an instruction that touches the class, or the start of a block that is reached by jumps. It has a cell for
// each value that is live there. A gap leads from one layer to the next, and holds a link from a cell of the first to
// each cell that arrives at the second. At a phi the two cells belong to different values. All moves lie in gaps, so
// any choice of registers that is valid for each layer alone can be completed to a valid allocation.
import type { MachineFunction, Value } from '../../contract.ts';
import { bitCount } from '../bits.ts';
import type { Bank } from '../register-file.ts';

export type Cell = number;
export type Link = number;
export const NO_CELL: Cell = -1;
export const NO_LINK: Link = -1;

/** An operand other than a frame state's. */
export class Demand {
  /** The registers that it may take. */
  allowed = 0;
  isFixed = false;
  acceptsMemory = false;
  /** A use that can share the register of the layer's first definition, and wishes to. */
  isSharing = false;
  /** The other half of a two-address pair. */
  tied: Demand | null = null;

  constructor(
    readonly operand: number,
    readonly cell: Cell,
    readonly isLate: boolean,
  ) {}
}

export class Layer {
  /**
   * The cells that arrive come first. From `firstBorn` on are the definitions, and the constants defined before the
   * next layer.
   */
  firstCell = 0;
  firstBorn = 0;
  endCell = 0;
  readonly uses: Demand[] = [];
  readonly definitions: Demand[] = [];
  /** The frame-state uses, but for constants. */
  readonly states: Demand[] = [];
  readonly gapsIn: Gap[] = [];
  readonly gapsOut: Gap[] = [];
  /** The registers that it destroys and does not define. */
  clobbered = 0;
  /** It costs a move unless a sharing use is in the register of its first definition. */
  wishesToShare = false;
  /** It ends a block that has several successors. An arm that does not touch the class has no gap from here. */
  isBranch = false;

  constructor(
    readonly index: number,
    readonly block: number,
    /** -1 for the start of a block. */
    readonly instruction: number,
    readonly frequency: number,
  ) {}

  get isJoin(): boolean {
    return this.instruction < 0;
  }
}

export class Gap {
  /** Its links are numbered in the order of the cells that arrive. */
  firstLink = 0;
  endLink = 0;

  constructor(
    readonly from: Layer,
    readonly to: Layer,
    /** The instruction that its moves precede. */
    readonly before: number,
    readonly frequency: number,
  ) {}

  get isBackward(): boolean {
    return this.from.index >= this.to.index;
  }

  linkTo(cell: Cell): Link {
    return this.firstLink + cell - this.to.firstCell;
  }

  targetOf(link: Link): Cell {
    return this.to.firstCell + link - this.firstLink;
  }
}

export class Network {
  /** In the order of the code. Each but the first has a gap from an earlier one. */
  readonly layers: Layer[] = [];
  readonly gaps: Gap[] = [];

  // By cell
  readonly valueIn: Value[] = [];
  readonly layerOf: Layer[] = [];
  /** The value is needed when the instruction has done its damage: by a late use, or further on. */
  readonly lasts: boolean[] = [];
  /** The registers in which it can arrive, and those in which it can also last. */
  readonly readable: number[] = [];
  readonly passable: number[] = [];
  /** The first of the links that leave it. */
  readonly firstOnward: Link[] = [];

  // By link
  readonly sourceOf: Cell[] = [];
  readonly gapOf: Gap[] = [];
  readonly nextOnward: Link[] = [];

  constructor(
    readonly code: MachineFunction,
    readonly bank: Bank,
  ) {}

  get cellCount(): number {
    return this.valueIn.length;
  }

  isConstant(cell: Cell): boolean {
    return this.code.values[this.valueIn[cell]].isConstant;
  }

  isBorn(cell: Cell): boolean {
    return cell >= this.layerOf[cell].firstBorn;
  }

  targetOf(link: Link): Cell {
    return this.gapOf[link].targetOf(link);
  }

  isPhi(link: Link): boolean {
    return this.valueIn[this.sourceOf[link]] !== this.valueIn[this.targetOf(link)];
  }

  /** Its source also feeds another cell across the same gap, so the value parts in two there. */
  isForked(link: Link): boolean {
    for (let other = this.firstOnward[this.sourceOf[link]]; other !== NO_LINK; other = this.nextOnward[other]) {
      if (other !== link && this.gapOf[other] === this.gapOf[link]) return true;
    }
    return false;
  }

  /** How many registers a layer has for the values that last, beside its definitions. */
  roomToLast({ clobbered, definitions }: Layer): number {
    return this.bank.size - bitCount(clobbered) - definitions.length;
  }

  /** Adds to `marks` all that can be reached from it along links, through cells that `admits`. */
  spreadForward(marks: Uint8Array, admits: (cell: Cell) => boolean): void {
    this.spread(marks, admits, (cell, visit) => {
      for (let link = this.firstOnward[cell]; link !== NO_LINK; link = this.nextOnward[link])
        visit(this.targetOf(link));
    });
  }

  spreadBackward(marks: Uint8Array, admits: (cell: Cell) => boolean): void {
    this.spread(marks, admits, (cell, visit) => {
      if (!this.isBorn(cell)) for (const gap of this.layerOf[cell].gapsIn) visit(this.sourceOf[gap.linkTo(cell)]);
    });
  }

  private spread(
    marks: Uint8Array,
    admits: (cell: Cell) => boolean,
    visitNeighbors: (cell: Cell, visit: (neighbor: Cell) => void) => void,
  ): void {
    const pending: Cell[] = [];
    for (let cell = 0; cell < marks.length; cell++) if (marks[cell] !== 0) pending.push(cell);
    const visit = (cell: Cell): void => {
      if (marks[cell] !== 0 || !admits(cell)) return;
      marks[cell] = 1;
      pending.push(cell);
    };
    while (pending.length > 0) visitNeighbors(pending.pop()!, visit);
  }
}
