// The variables that say whether a value is in its slot, and the cost of the stores that put it there.
import { Cost } from '../cost-model.ts';
import type { Cell, Gap, Link, Network } from '../shared/layered/network.ts';
import type { Webs } from '../shared/layered/slots.ts';
import { ONE, type Program, type Term, ZERO } from '../shared/solver.ts';
import { isBalanced } from './survey.ts';

export class SlotVariables {
  /** By cell. */
  private readonly stored: Term[] = [];
  /** By cell: its variable is new, so the links into it may store. */
  private readonly decides: Uint8Array;
  /** By value: the cost of a store right after its definition, in executions. */
  private readonly definitionFrequency: Float64Array;
  private readonly required = new Set<string>();

  constructor(
    private readonly network: Network,
    private readonly program: Program,
    private readonly mayNeedSlot: Uint8Array,
    private readonly options: { readonly webs: Webs | null; readonly isReduced: boolean },
  ) {
    this.decides = new Uint8Array(network.cellCount);
    this.definitionFrequency = new Float64Array(network.code.values.length).fill(Infinity);
  }

  /** Cells must come in ascending order. */
  add(cell: Cell): Term {
    return (this.stored[cell] = this.network.isBorn(cell) || this.mayNeedSlot[cell] === 0 ? ZERO : this.arrive(cell));
  }

  private arrive(cell: Cell): Term {
    const { network } = this;
    const { gapsIn, isJoin, frequency } = network.layerOf[cell];
    const links = gapsIn.map((gap) => gap.linkTo(cell));
    const [source] = links.map((link) => network.sourceOf[link]);
    const value = network.valueIn[cell];
    const { from } = gapsIn[0];
    // The first place for a store dominates all others, unless it is on one of several edges.
    const isFirst = !isJoin && !from.isBranch && (network.isBorn(source) || this.isPhiAt(source));
    if (isFirst) this.definitionFrequency[value] = frequency;
    const isSame = links.every(
      (link) => !network.isPhi(link) && this.stored[network.sourceOf[link]] === this.stored[source],
    );
    const mayStore = isFirst || gapsIn.some((gap) => network.isBorn(source) || this.isWorthStoring(gap, value));
    if (this.options.isReduced && isSame && (!mayStore || this.stored[source] === ONE)) return this.stored[source];
    this.decides[cell] = 1;
    return this.program.variable();
  }

  private isPhiAt(cell: Cell): boolean {
    const { gapsIn, isJoin } = this.network.layerOf[cell];
    return isJoin && gapsIn.some((gap) => this.network.isPhi(gap.linkTo(cell)));
  }

  /** Within a block a store can come at the start, and at a join on the edges before. */
  private isWorthStoring({ from, to, frequency }: Gap, value: number): boolean {
    const startsStretch = from.isBranch || to.isJoin || (from.isJoin && !isBalanced(from));
    return startsStretch && frequency < this.definitionFrequency[value];
  }

  /** The value must be in its slot unless `inRegister` is 1. */
  requireUnless(cell: Cell, inRegister: Term): void {
    const key = `${this.stored[cell]} ${inRegister}`;
    if (inRegister === ONE || this.stored[cell] === ONE) return;
    if (!this.required.has(key)) this.program.require([ONE], [this.stored[cell], inRegister]);
    this.required.add(key);
    // A stretch that has a variable of its own is still charged for reaching the slot.
    if (inRegister === ZERO) this.stored[cell] = ONE;
  }

  /** The two terms say whether the value is in a register before the link and after it. */
  charge(link: Link, before: Term, after: Term): void {
    const { network, program, stored } = this;
    const { webs } = this.options;
    const source = network.sourceOf[link];
    const target = network.targetOf(link);
    const { frequency } = network.gapOf[link];
    if (this.decides[target] === 0) return;
    const sharesSlot = webs === null || webs[network.valueIn[source]] === webs[network.valueIn[target]];
    program.charge(Cost.Store * frequency, [stored[target]], sharesSlot ? [stored[source]] : []);
    if (!sharesSlot && !network.isConstant(source))
      program.charge(Cost.Load * frequency, [stored[target]], [before, after]);
  }
}
