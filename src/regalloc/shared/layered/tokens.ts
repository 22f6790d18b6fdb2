// Turns the decision of which values are in registers into the nodes of a colouring problem. A token is one register's
// worth of one layer. An affinity joins two tokens that cost a move unless they have the same register.
import { lowestBit } from '../bits.ts';
import { NO_REGISTER } from '../register-file.ts';
import { type Cell, type Demand, type Layer, type Link, NO_CELL, type Network } from './network.ts';

/** By cell. What the operands need is implied, and a wish that cannot be met is dropped. */
export class Residence {
  /** The value stays in some register through the layer. */
  readonly stays: Uint8Array;
  /** It is in some register when the layer begins, though no operand may insist on that. */
  readonly arrives: Uint8Array;
  /** Masks of particular registers: those in which it stays or is defined, and those in which it arrives. */
  readonly staysIn: Int32Array;
  readonly arrivesIn: Int32Array;
  /** The cells that have a copy for the result to take over, and its register if that is a particular one. */
  readonly handsOver = new Map<Cell, number>();

  constructor(readonly network: Network) {
    this.stays = new Uint8Array(network.cellCount);
    this.arrives = new Uint8Array(network.cellCount);
    this.staysIn = new Int32Array(network.cellCount);
    this.arrivesIn = new Int32Array(network.cellCount);
  }
}

/** The parts of an instruction during which a register is taken, as bits. */
export const enum Side {
  None = 0,
  Early = 1,
  Late = 2,
  Both = 3,
}

export class Token {
  register = NO_REGISTER;
  /** The part of `sides` that the instruction cannot do without. */
  required = Side.None;
  /** Its register is an operand's fixed one, which the `allowed` of all others leaves out. */
  isFixed = false;
  /** The cell that is defined in it. */
  result = NO_CELL;
  /** It is of use only if it has the same register as this token. */
  spareFor: Token | null = null;
  readonly affinities: Affinity[] = [];
  /** For the colouring: the tokens that are to have one register. */
  group: Token[] = [];

  constructor(
    readonly layer: Layer,
    /** The cell that arrives in it. */
    readonly input: Cell,
    public sides: Side,
    public allowed: number,
  ) {}
}

export class Affinity {
  constructor(
    readonly first: Token,
    readonly second: Token,
    readonly weight: number,
    /** Affinities are coalesced in descending order of this. */
    readonly priority: number,
  ) {}

  other(token: Token): Token {
    return token === this.first ? this.second : this.first;
  }
}

/**
 * Where a value parts in two, only one part can keep its register, and either will do. Such affinities are coalesced late,
 * since by then the others may have settled which part it must be.
 */
const enum Urgency {
  Link = 100,
  Hint = 99,
  HintForPart = 26,
  FirstPart = 25,
  OtherPart = 24,
}

export class Tokens {
  readonly byLayer: Token[][] = [];
  readonly affinities: Affinity[] = [];
  private readonly network: Network;
  /** By cell: the tokens in which it arrives or is defined. */
  private readonly ofCell: Token[][];

  constructor(private readonly wish: Residence) {
    const network = (this.network = wish.network);
    this.ofCell = network.valueIn.map((): Token[] => []);
    for (const layer of network.layers) this.addLayer(layer);
    for (let link = 0; link < network.sourceOf.length; link++) this.addLink(link);
  }

  private add(layer: Layer, input: Cell, sides: Side, allowed: number, register = NO_REGISTER): Token {
    const token = new Token(layer, input, sides, allowed);
    token.register = register;
    this.byLayer[layer.index].push(token);
    if (input !== NO_CELL) this.ofCell[input].push(token);
    return token;
  }

  private addLayer(layer: Layer): void {
    const { wish, ofCell } = this;
    const { passable, readable, lasts } = this.network;
    this.byLayer.push([]);
    for (let cell = layer.firstCell; cell < layer.firstBorn; cell++) {
      if (!lasts[cell] || passable[cell] === 0) continue;
      if (wish.stays[cell] === 1) this.add(layer, cell, Side.Both, passable[cell]);
      for (let named = wish.staysIn[cell] & passable[cell]; named !== 0; named &= named - 1)
        this.add(layer, cell, Side.Both, passable[cell], lowestBit(named));
    }
    for (const result of layer.definitions) this.addResult(layer, result);
    for (const use of layer.uses) if (use.isFixed) this.addFixedUse(layer, use);
    for (const { cell, allowed } of layer.uses) {
      const register = wish.handsOver.get(cell);
      if (register === undefined || ofCell[cell].some(({ sides }) => sides === Side.Early)) continue;
      this.add(layer, cell, Side.Early, allowed, register);
    }
    for (const use of layer.uses) if (use.isLate && !use.acceptsMemory) this.addUse(layer, use);
    for (const use of layer.uses) if (!use.isLate && !use.acceptsMemory) this.addUse(layer, use);
    for (let cell = layer.firstCell; cell < layer.firstBorn; cell++) {
      const isWanted = wish.arrives[cell] === 1 || wish.arrivesIn[cell] !== 0;
      if (isWanted && ofCell[cell].length === 0)
        this.add(layer, cell, Side.Early, readable[cell], firstOf(wish.arrivesIn[cell] & readable[cell]));
    }
    if (layer.uses.some(({ isSharing }) => isSharing)) this.addHints(layer);
  }

  /** If every sharing use stays, a move is due in any case. A spare copy lets that move be of the value that stays. */
  private addHints(layer: Layer): void {
    const { ofCell } = this;
    const [result] = ofCell[layer.definitions[0].cell];
    const cells = new Set(layer.uses.filter(({ isSharing }) => isSharing).map(({ cell }) => cell));
    const inputs = [...cells].flatMap((cell) => ofCell[cell].filter(({ sides }) => sides === Side.Early));
    const resident = [...cells].find((cell) => ofCell[cell].length > 0);
    if (inputs.length === 0 && resident !== undefined && result.sides === Side.Late) {
      inputs.push(this.add(layer, resident, Side.Early, this.network.readable[resident]));
      inputs[0].spareFor = result;
    }
    for (const input of inputs)
      this.join(input, result, layer.frequency, ofCell[input.input].length > 1 ? Urgency.HintForPart : Urgency.Hint);
  }

  private addResult(layer: Layer, { cell, tied, isLate, allowed, isFixed }: Demand): void {
    const sides = isLate && tied === null ? Side.Late : Side.Both;
    const named = isFixed ? allowed : this.wish.staysIn[cell] & allowed;
    const token = this.add(layer, tied?.cell ?? NO_CELL, sides, allowed, firstOf(named));
    token.required = sides;
    token.isFixed = isFixed;
    token.result = cell;
    this.ofCell[cell].push(token);
  }

  private addFixedUse(layer: Layer, { cell, isLate, allowed }: Demand): void {
    const token = this.add(layer, cell, isLate ? Side.Both : Side.Early, allowed, lowestBit(allowed));
    token.isFixed = true;
  }

  private addUse(layer: Layer, { cell, isLate, allowed }: Demand): void {
    const sides = isLate ? Side.Both : Side.Early;
    const serving = this.ofCell[cell].filter(
      (token) => !isLate || (token.sides === Side.Both && token.result === NO_CELL),
    );
    const token =
      serving.find(({ isFixed, required }) => isFixed || required !== Side.None) ??
      serving[0] ??
      this.add(layer, cell, sides, allowed, firstOf(this.wish.arrivesIn[cell] & allowed));
    token.required |= sides;
  }

  private addLink(link: Link): void {
    const { network } = this;
    const source = network.sourceOf[link];
    const receivers = this.ofCell[network.targetOf(link)];
    const { frequency, to } = network.gapOf[link];
    const parts = receivers.length > 1 || (to.isJoin && network.isForked(link));
    const isBorn = network.isBorn(source);
    const senders = this.ofCell[source].filter(
      ({ sides, result }) => isBorn || (sides === Side.Both && result === NO_CELL),
    );
    if (senders.length === 0) return;
    receivers.forEach((token, i) => {
      const sender = senders.find(({ register }) => register === token.register) ?? senders[0];
      this.join(sender, token, frequency, !parts ? Urgency.Link : i === 0 ? Urgency.FirstPart : Urgency.OtherPart);
    });
  }

  private join(first: Token, second: Token, weight: number, urgency: Urgency): void {
    const affinity = new Affinity(first, second, weight, weight * urgency);
    first.affinities.push(affinity);
    second.affinities.push(affinity);
    this.affinities.push(affinity);
  }
}

function firstOf(mask: number): number {
  return mask === 0 ? NO_REGISTER : lowestBit(mask);
}
