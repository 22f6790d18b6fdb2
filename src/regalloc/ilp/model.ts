// The 0-1 program for one register class. Each value has a variable for each place that it may be in, over each stretch
// in which nothing can change. A place is a named register, or the pool of all the others. Gaining a place costs a move,
// or a load if the value had none. Losing one is free.
//
// Most cells share the variables of the cell before, because an optimum exists in which
// - a value gains a place only before a use, on an edge into a join, or when its named register is contested;
// - it loses one only after a use, or before the first layer that is short of registers;
// - it is stored only after its definition, or on an edge that runs less often than that.
import { Cost } from '../cost-model.ts';
import { lowestBit } from '../shared/bits.ts';
import { type Cell, type Demand, type Gap, type Layer, type Network } from '../shared/layered/network.ts';
import type { Webs } from '../shared/layered/slots.ts';
import { Residence } from '../shared/layered/tokens.ts';
import { NO_REGISTER } from '../shared/register-file.ts';
import { ONE, Program, type Solution, type Term, ZERO } from '../shared/solver.ts';
import { OverBudget } from '../technique.ts';
import { Capacities } from './capacities.ts';
import { NOWHERE, POOL, Presence } from './presence.ts';
import { SlotVariables } from './slot-variables.ts';
import { Survey, armsRunMoreOften, isBalanced, isConsuming, needsRegister } from './survey.ts';

export interface ModelOptions {
  /** Without a pool, every register has variables of its own. */
  readonly hasPool: boolean;
  /** With none, each phi is taken to share the slot of its inputs. */
  readonly webs: Webs | null;
  /** Without reductions, every cell has decisions of its own. */
  readonly isReduced: boolean;
  readonly variableLimit: number;
}

export class Model {
  readonly program = new Program();
  private readonly survey: Survey;
  private readonly slots: SlotVariables;
  /** By cell: where the value is before the instruction and after it. */
  private readonly held: Presence[] = [];
  private readonly kept: Presence[] = [];
  /** For each sharing use: by place, whether the result takes it over. */
  private readonly shares: (readonly [Cell, ReadonlyMap<number, Term>])[] = [];
  /** By cell: it may gain a place. */
  private readonly decides: Uint8Array;
  /** By cell: the variables in `kept` belong to this stretch alone, so they can stand for leaving a register later in it. */
  private readonly isOwn: Uint8Array;

  /** Throws `OverBudget` if it has too many variables. */
  constructor(
    private readonly network: Network,
    private readonly options: ModelOptions,
  ) {
    this.survey = new Survey(network, options.hasPool);
    if (!options.isReduced) for (const flags of [this.survey.mayBeOut, this.survey.mayNeedSlot]) flags.fill(1);
    this.slots = new SlotVariables(network, this.program, this.survey.mayNeedSlot, options);
    this.decides = new Uint8Array(network.cellCount);
    this.isOwn = new Uint8Array(network.cellCount);
    const capacities = new Capacities(network, this.program, this.held, this.kept);
    for (const layer of network.layers) {
      const contested = layer.isJoin ? this.contestedAtJoin(layer) : this.survey.contested[layer.index];
      for (let cell = layer.firstCell; cell < layer.firstBorn; cell++) this.addArriving(layer, cell, contested);
      for (let cell = layer.firstBorn; cell < layer.endCell; cell++) this.addBorn(cell);
      this.addOperands(layer);
      if (this.survey.isTight[layer.index] && options.hasPool) capacities.limitTotals(layer);
      if (this.decides.subarray(layer.firstCell, layer.endCell).includes(1)) capacities.limitNamed(layer);
      if (this.program.columnCount > options.variableLimit) throw new OverBudget();
    }
    capacities.finish();
    for (const gap of network.gaps) this.chargeGap(gap);
  }

  residenceIn(solution: Solution): Residence {
    const wish = new Residence(this.network);
    this.kept.forEach((kept, cell) => {
      wish.stays[cell] = Number(solution.isSet(kept.in(POOL)));
      wish.staysIn[cell] = kept.namedIn(solution);
      if (kept.namedIn(solution) === 0 && solution.isSet(kept.anywhere)) wish.stays[cell] = 1;
      wish.arrives[cell] = Number(solution.isSet(this.held[cell].anywhere));
      wish.arrivesIn[cell] = this.held[cell].namedIn(solution);
    });
    for (const [cell, shares] of this.shares) {
      for (const [place, choice] of shares)
        if (solution.isSet(choice)) wish.handsOver.set(cell, place === POOL ? NO_REGISTER : place);
    }
    return wish;
  }

  private sourcesOf(cell: Cell): Cell[] {
    return this.network.layerOf[cell].gapsIn.map((gap) => this.network.sourceOf[gap.linkTo(cell)]);
  }

  /** Nothing happened to the value on any way to this join, or the same on all. A decision on every edge can wait. */
  private passesJoin(layer: Layer, cell: Cell): boolean {
    if (!isBalanced(layer) || layer.gapsIn.some((gap) => gap.isBackward) || this.survey.isForked(cell)) return false;
    if (layer.gapsIn.some((gap) => this.network.isPhi(gap.linkTo(cell)))) return false;
    return new Set(this.sourcesOf(cell).map((source) => this.kept[source])).size === 1;
  }

  private contestedAtJoin(layer: Layer): number {
    let contested = 0;
    for (let cell = layer.firstCell; cell < layer.firstBorn; cell++) {
      if (!this.passesJoin(layer, cell)) contested |= this.survey.named[cell];
    }
    return contested;
  }

  private addArriving(layer: Layer, cell: Cell, contested: number): void {
    const { network, survey } = this;
    const gap = layer.gapsIn.find(({ isBackward }) => !isBackward)!;
    const source = network.sourceOf[gap.linkTo(cell)];
    const before = this.kept[source];
    const uses = survey.usesOf(cell);
    const mayLoad =
      !this.options.isReduced || armsRunMoreOften(layer) || (layer.isJoin && !this.passesJoin(layer, cell));
    const stored = this.slots.add(cell);
    const isIdle =
      this.options.isReduced && survey.isWanted[cell] === 0 && survey.mayBeOut[cell] === 1 && stored === ONE;
    if (uses.length > 0) {
      this.addUsed(cell, uses, before, mayLoad);
    } else if (isIdle || (network.lasts[cell] && network.passable[cell] === 0)) {
      this.settle(cell, NOWHERE, true);
    } else if (mayLoad) {
      this.decides[cell] = 1;
      const anywhere = survey.mayBeOut[cell] === 0 ? ONE : this.program.variable();
      this.settle(cell, this.newPresence(cell, anywhere, this.roomFor(cell)), isBalanced(layer) || !layer.isJoin);
    } else if (before !== NOWHERE && survey.isContested(cell, contested)) {
      this.decides[cell] = 1;
      this.settle(cell, this.newPresence(cell, this.atMost(before.anywhere), this.roomFor(cell)), true);
    } else {
      const isOwn = this.isOwn[source] === 1 && !gap.from.isBranch && layer.gapsIn.length === 1;
      const isTight = survey.isTight[layer.index];
      this.settle(cell, isTight && !isOwn ? this.partOf(cell, before) : before, isOwn || isTight);
    }
    const needed = network.lasts[cell] ? this.kept[cell] : this.held[cell];
    if (!network.isConstant(cell)) this.slots.requireUnless(cell, needed.anywhere);
  }

  private roomFor(cell: Cell): number {
    return (this.network.lasts[cell] ? this.network.passable : this.network.readable)[cell];
  }

  private settle(cell: Cell, presence: Presence, isOwn: boolean): void {
    this.held[cell] = presence;
    this.kept[cell] = this.network.lasts[cell] ? presence : NOWHERE;
    this.isOwn[cell] = Number(isOwn);
  }

  private addUsed(cell: Cell, uses: readonly Demand[], before: Presence, mayLoad: boolean): void {
    const { network, survey, program } = this;
    const isSqueezed = mayLoad || survey.isSqueezed(cell);
    const isResident = uses.some(needsRegister) || (before.anywhere === ONE && !isSqueezed);
    const fixedIn = (some: readonly Demand[]): number =>
      some.reduce((mask, use) => (use.isFixed ? mask | use.allowed : mask), 0);
    const copies = network.lasts[cell] && uses.some(isConsuming) ? 2 : 1;
    const held = this.newPresence(
      cell,
      isResident ? ONE : program.variable(),
      network.readable[cell],
      fixedIn(uses),
      copies,
    );
    const lateUses = uses.filter((use) => use.isLate && needsRegister(use));
    const mayLeave = network.lasts[cell] && isSqueezed;
    this.decides[cell] = 1;
    this.settle(cell, held, mayLeave && !uses.some(({ isLate }) => isLate));
    if (mayLeave) this.kept[cell] = this.partOf(cell, held, lateUses.length > 0, fixedIn(lateUses));
  }

  private addBorn(cell: Cell): void {
    const allowed = this.network.passable[cell];
    const result = this.network.layerOf[cell].definitions.find((demand) => demand.cell === cell);
    this.held[cell] = NOWHERE;
    this.kept[cell] =
      result === undefined ? NOWHERE : this.newPresence(cell, ONE, allowed, result.isFixed ? allowed : 0);
    this.decides[cell] = Number(result !== undefined);
    this.slots.add(cell);
    if (result !== undefined) this.program.require(this.kept[cell].terms(), [], 1);
  }

  private atMost(term: Term): Term {
    if (term === ZERO) return ZERO;
    const lower = this.program.variable();
    this.program.require([lower], [term]);
    return lower;
  }

  /** Variables for the places among `allowed`. The value is certainly in the `fixed` ones. */
  private newPresence(cell: Cell, anywhere: Term, allowed: number, fixed = 0, poolCopies = 1): Presence {
    if (anywhere === ZERO || allowed === 0) return NOWHERE;
    const { program } = this;
    const named = this.survey.named[cell];
    const presence = new Presence(anywhere);
    if (named === 0 && poolCopies === 1) return presence.set(POOL, anywhere);
    const add = (place: number, copies: number): void => {
      presence.set(place, program.variable(copies));
      program.require([presence.in(place)], new Array<Term>(copies).fill(anywhere));
    };
    for (let rest = named & allowed; rest !== 0; rest &= rest - 1) {
      if ((rest & -rest & fixed) !== 0) presence.set(lowestBit(rest), ONE);
      else add(lowestBit(rest), 1);
    }
    if (this.survey.hasPool && (allowed & ~named) !== 0) add(POOL, poolCopies);
    program.require([anywhere], presence.terms());
    return presence;
  }

  /** What is left of `whole` when the value may give up any of its places. */
  private partOf(cell: Cell, whole: Presence, staysResident = false, fixed = 0): Presence {
    const room = this.roomFor(cell);
    if (whole === NOWHERE || room === 0) return NOWHERE;
    const part = this.newPresence(cell, staysResident ? ONE : this.atMost(whole.anywhere), room, fixed);
    for (const [place, term] of part.places) {
      if (term !== part.anywhere || whole.in(place) !== whole.anywhere) this.program.require([term], [whole.in(place)]);
    }
    return part;
  }

  private addOperands(layer: Layer): void {
    const { program } = this;
    for (const use of layer.uses) {
      if (use.tied !== null) this.handOver(use, this.kept[use.tied.cell].places);
      if (!use.acceptsMemory) continue;
      const { anywhere } = (use.isLate ? this.kept : this.held)[use.cell];
      program.charge(Cost.MemoryOperand * layer.frequency, [ONE], [anywhere]);
      if (this.network.isConstant(use.cell)) this.slots.requireUnless(use.cell, anywhere);
    }
    if (layer.wishesToShare) this.addSharing(layer);
  }

  /** The result takes these places from the use, so the value needs another if it is to stay. */
  private handOver({ cell }: Demand, places: ReadonlyMap<number, Term>): void {
    for (const [place, term] of places)
      this.program.require([term, this.kept[cell].in(place)], [this.held[cell].in(place)]);
  }

  private addSharing(layer: Layer): void {
    const { program, network } = this;
    const uses = layer.uses.filter(({ isSharing }) => isSharing);
    const result = layer.definitions[0];
    const isSure = (use: Demand): boolean =>
      result.tied !== null || (this.survey.named[use.cell] === 0 && !network.lasts[use.cell] && needsRegister(use));
    if (uses.some(isSure)) return;
    const shared = uses.map((): Map<number, Term> => new Map());
    for (const [place, term] of this.kept[result.cell].places) {
      const choices = uses.map(({ cell }) => (this.held[cell].in(place) === ZERO ? ZERO : program.variable()));
      choices.forEach((choice, i) => shared[i].set(place, choice));
      program.require(choices, [term]);
    }
    uses.forEach((use, i) => this.handOver(use, shared[i]));
    this.shares.push(...uses.map(({ cell }, i) => [cell, shared[i]] as const));
    program.addCost(ONE, Cost.Move * layer.frequency);
    for (const choice of shared.flatMap((places) => [...places.values()]))
      program.addCost(choice, -Cost.Move * layer.frequency);
  }

  private chargeGap(gap: Gap): void {
    const { network } = this;
    const targetsOf = new Map<Cell, Cell[]>();
    for (let link = gap.firstLink; link < gap.endLink; link++) {
      const source = network.sourceOf[link];
      const target = gap.targetOf(link);
      this.slots.charge(link, this.kept[source].anywhere, this.held[target].anywhere);
      if (this.decides[target] === 1) targetsOf.set(source, [...(targetsOf.get(source) ?? []), target]);
    }
    for (const [source, targets] of targetsOf) {
      const surcharge = (network.isConstant(source) ? Cost.Constant : Cost.Load) - Cost.Move;
      const wanted = targets.map((target) => this.held[target]);
      this.chargeGains(this.kept[source], wanted, Cost.Move * gap.frequency, surcharge * gap.frequency);
    }
  }

  /** Each place that is gained costs a move. If the value had none, one of those moves is a load, and costs more. */
  private chargeGains(had: Presence, wanted: readonly Presence[], move: number, surcharge: number): void {
    const { program } = this;
    if (wanted.length === 1 && had.isPlain && wanted[0].isPlain) {
      return program.charge(move + surcharge, [wanted[0].anywhere], [had.anywhere]);
    }
    for (const place of new Set(wanted.flatMap(({ places }) => [...places.keys()]))) {
      const terms = wanted.map((presence) => presence.in(place));
      program.charge(move, terms, [had.in(place)]);
    }
    if (surcharge === 0 || had.anywhere === ONE) return;
    const isWanted = wanted.length === 1 ? wanted[0].anywhere : program.variable(1, false);
    for (const { anywhere } of wanted) program.require([anywhere], [isWanted]);
    program.charge(surcharge, [isWanted], [had.anywhere]);
  }
}
