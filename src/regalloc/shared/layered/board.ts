// Which token has each register on each side of each layer.
import { lowestBit } from '../bits.ts';
import { NO_REGISTER, narrowed, only } from '../register-file.ts';
import { NO_CELL, type Network } from './network.ts';
import { Side, type Token } from './tokens.ts';

/** A point is one side of one layer. */
export function pointsOf({ layer, sides }: Token): number[] {
  const early = 2 * layer.index;
  return sides === Side.Both ? [early, early + 1] : [sides === Side.Early ? early : early + 1];
}

export class Board {
  private readonly size: number;
  /** By point, and by point and register. */
  private readonly taken: Int32Array;
  private readonly holders: (Token | undefined)[];

  constructor(private readonly network: Network) {
    this.size = network.bank.size;
    this.taken = new Int32Array(2 * network.layers.length);
    this.holders = new Array<Token | undefined>(this.taken.length * this.size);
  }

  freeFor({ layer, sides, allowed }: Token): number {
    const early = sides === Side.Late ? 0 : this.taken[2 * layer.index];
    const late = sides === Side.Early ? 0 : this.taken[2 * layer.index + 1];
    return allowed & ~early & ~late;
  }

  holdersAgainst(token: Token, register: number): Token[] {
    return pointsOf(token)
      .map((point) => this.holders[point * this.size + register])
      .filter((holder) => holder !== undefined);
  }

  /** Takes it from where it was, if anywhere. `register` may be none. */
  put(token: Token, register: number): void {
    for (const point of pointsOf(token)) {
      if (token.register !== NO_REGISTER && this.holders[point * this.size + token.register] === token) {
        this.holders[point * this.size + token.register] = undefined;
        this.taken[point] &= ~only(token.register);
      }
      if (register !== NO_REGISTER) this.holders[point * this.size + register] = token;
      this.taken[point] |= only(register);
    }
    token.register = register;
  }

  /**
   * Places the tokens of one layer anew, and as many as it can where they were. Once those that take both sides are
   * placed, the sides are independent. Wishes are given up one by one until the operands fit, as at last they must.
   */
  repack(layerTokens: readonly Token[]): void {
    const tokens = layerTokens.filter(({ isFixed }) => !isFixed);
    const former = new Map(tokens.map((token) => [token, only(token.register)]));
    const wishes = tokens.filter(({ sides, required }) => sides === Side.Both && required !== Side.Both);
    wishes.sort((a, b) => Number(former.get(a) === 0) - Number(former.get(b) === 0) || b.required - a.required);
    for (;;) {
      if (this.tryPacking(tokens, former)) return;
      const token = wishes.pop();
      if (token === undefined) throw new Error(`instruction ${tokens[0].layer.instruction} has too few registers`);
      this.put(token, NO_REGISTER);
      token.sides = Side.Early;
      if (token.input !== NO_CELL) token.allowed = this.network.readable[token.input];
    }
  }

  private tryPacking(tokens: readonly Token[], former: ReadonlyMap<Token, number>): boolean {
    const rank = (token: Token): number =>
      (token.sides === Side.Both ? 0 : token.required === Side.None ? 4 : 2) + Number(former.get(token) === 0);
    const wereTaken = tokens.reduce((mask, token) => mask | former.get(token)!, 0);
    const takenByBoth = tokens.reduce(
      (mask, token) => (token.sides === Side.Both ? mask | former.get(token)! : mask),
      0,
    );
    for (const token of tokens) this.put(token, NO_REGISTER);
    for (const token of tokens.toSorted((a, b) => rank(a) - rank(b))) {
      const free = this.freeFor(token);
      if (free === 0 && (token.required !== Side.None || token.sides === Side.Both)) return false;
      if (free === 0) continue;
      const neighbors = token.affinities.reduce((mask, affinity) => mask | only(affinity.other(token).register), 0);
      const preferences = [former.get(token)!, ~wereTaken, ~takenByBoth, neighbors];
      this.put(token, lowestBit(preferences.reduce(narrowed, free)));
    }
    return true;
  }
}
