// Names the registers of values that are already allocated, by colouring with coalescing. Tokens that affinities join
// form groups, which take a register each, the hottest first. A group that finds none moves its neighbours aside, and
// failing that is split where moves are cheapest. The counts of an allocation do not promise that a colouring exists.
import { lowestBit } from '../bits.ts';
import { NO_REGISTER, includes, narrowed, only } from '../register-file.ts';
import { Board, pointsOf } from './board.ts';
import { NO_CELL, type Network } from './network.ts';
import { Registers } from './plan.ts';
import { type Affinity, type Residence, Side, type Token, Tokens } from './tokens.ts';

/** A group moves at most this many others aside. */
const MOST_DISPLACED = 3;
/** A split cuts the weakest affinities, and all that are at most this many times stronger. */
const SPLIT_RANGE = 2;

/** Each `attempt` takes the groups in another order. */
export function nameRegisters(wish: Residence, attempt = 0): Registers {
  const tokens = new Tokens(wish);
  new Coloring(wish.network, tokens, attempt).run();
  const registers = new Registers(wish.network);
  for (const { input, result, sides, register, isFixed, spareFor } of tokens.byLayer.flat()) {
    if (result !== NO_CELL) registers.kept[result] = only(register);
    if (input === NO_CELL || (spareFor !== null && spareFor.register !== register)) continue;
    registers.held[input] |= only(register);
    const isSecondCopy = isFixed && registers.kept[input] !== 0;
    if (sides === Side.Both && result === NO_CELL && !isSecondCopy) registers.kept[input] |= only(register);
  }
  return registers;
}

interface Waiting {
  readonly group: Token[];
  readonly priority: number;
}

class Coloring {
  private readonly board: Board;
  /** By layer: the registers that some group there would like, which others leave alone if they can. */
  private readonly coveted: Int32Array;
  /** By ascending priority. */
  private readonly queue: Waiting[] = [];

  constructor(
    private readonly network: Network,
    private readonly tokens: Tokens,
    private readonly attempt: number,
  ) {
    this.board = new Board(network);
    this.coveted = new Int32Array(network.layers.length);
  }

  run(): void {
    const all = this.tokens.byLayer.flat();
    for (const token of all) {
      if (token.isFixed || token.register === NO_REGISTER) continue;
      if (includes(this.board.freeFor(token), token.register)) this.board.put(token, token.register);
      else token.register = NO_REGISTER;
    }
    for (const group of this.coalesce(all.filter(({ register }) => register === NO_REGISTER))) {
      const favorite = this.favorite(this.gainsOf(group), this.allowedTo(group));
      for (const { layer } of group) this.coveted[layer.index] |= only(favorite);
      this.enqueue(group);
    }
    while (this.queue.length > 0) this.color(this.queue.pop()!.group);
    for (const tokens of this.tokens.byLayer) {
      if (tokens.some(({ register }) => register === NO_REGISTER)) this.board.repack(tokens);
    }
  }

  private coalesce(open: readonly Token[]): Token[][] {
    const footprints = new Map<Token[], { points: Set<number>; allowed: number }>();
    const footprintOf = (group: Token[]): { points: Set<number>; allowed: number } =>
      footprints.get(group) ?? { points: new Set(pointsOf(group[0])), allowed: group[0].allowed };
    for (const token of open) token.group = [token];
    for (const { first, second } of this.tokens.affinities.sort((a, b) => b.priority - a.priority)) {
      const [small, large] =
        first.group.length < second.group.length ? [first.group, second.group] : [second.group, first.group];
      if (small.length === 0 || small === large) continue;
      const footprint = footprintOf(large);
      const allowed = footprint.allowed & this.allowedTo(small);
      const points = small.flatMap(pointsOf);
      if (allowed === 0 || points.some((point) => footprint.points.has(point))) continue;
      for (const point of points) footprint.points.add(point);
      footprint.allowed = allowed;
      footprints.set(large, footprint).delete(small);
      for (const token of small) (token.group = large).push(token);
    }
    return [...new Set(open.map(({ group }) => group))];
  }

  /** Among groups that are about as hot, the earliest goes first, which is the best order for straight code. */
  private enqueue(group: Token[]): void {
    const { attempt, queue } = this;
    const layerCount = this.network.layers.length;
    const heat = group.reduce((most, { layer }) => Math.max(most, layer.frequency), 0);
    let start = layerCount;
    for (const { layer } of group) if (layer.frequency >= heat / 2) start = Math.min(start, layer.index);
    let priority = Math.round(Math.log2(heat) / 2) - start / layerCount;
    if (attempt === 1) priority = group.reduce((sum, { layer }) => sum + layer.frequency, 0);
    if (attempt > 1) priority += Math.sin(attempt * (start + group.length)) / 2;
    queue.splice(queue.findLastIndex((other) => other.priority <= priority) + 1, 0, { group, priority });
  }

  private allowedTo(group: readonly Token[]): number {
    return group.reduce((mask, { allowed }) => mask & allowed, this.network.bank.all);
  }

  private freeFor(group: readonly Token[]): number {
    return group.reduce((mask, token) => mask & this.board.freeFor(token), this.network.bank.all);
  }

  /** By register: the moves that the group saves by taking it. */
  private gainsOf(group: readonly Token[]): Float64Array {
    const gains = new Float64Array(this.network.bank.size);
    for (const token of group) {
      for (const affinity of token.affinities) {
        const other = affinity.other(token);
        if (other.group !== group && other.register !== NO_REGISTER) gains[other.register] += affinity.weight;
      }
    }
    return gains;
  }

  private favorite(gains: Float64Array, among: number): number {
    let best = NO_REGISTER;
    for (; among !== 0; among &= among - 1) if (gains[lowestBit(among)] > (gains[best] ?? 0)) best = lowestBit(among);
    return best;
  }

  private choose(group: readonly Token[], gains: Float64Array, free: number): number {
    const favorite = this.favorite(gains, free);
    if (favorite !== NO_REGISTER || free === 0) return favorite;
    return lowestBit(narrowed(free, ~group.reduce((mask, { layer }) => mask | this.coveted[layer.index], 0)));
  }

  private paint(group: readonly Token[], register: number): void {
    for (const token of group) this.board.put(token, register);
  }

  private color(group: Token[]): void {
    const gains = this.gainsOf(group);
    const allowed = this.allowedTo(group);
    const easiest = this.choose(group, gains, this.freeFor(group));
    const favorite = this.favorite(gains, allowed);
    if (favorite !== NO_REGISTER && favorite !== easiest) {
      if (this.displace(group, favorite, gains[favorite] - (gains[easiest] ?? 0))) return;
    }
    if (easiest !== NO_REGISTER) return this.paint(group, easiest);
    for (let rest = allowed; rest !== 0; rest &= rest - 1) if (this.displace(group, lowestBit(rest), 0)) return;
    if (group.length > 1) this.split(group);
  }

  /** Takes `register` if the groups that have it can go elsewhere, and lose no more than `worth` by that. */
  private displace(group: readonly Token[], register: number, worth: number): boolean {
    const holders = new Set<Token[]>();
    for (const token of group) {
      for (const holder of this.board.holdersAgainst(token, register)) holders.add(holder.group);
      if (holders.size > MOST_DISPLACED) return false;
    }
    const moved: Token[][] = [];
    for (const holder of holders) {
      const free = holder.length === 0 ? 0 : this.freeFor(holder);
      if (free === 0) break;
      const gains = this.gainsOf(holder);
      const refuge = this.choose(holder, gains, free);
      worth -= gains[register] - gains[refuge];
      if (worth < 0) break;
      this.paint(holder, refuge);
      moved.push(holder);
    }
    const isClear = moved.length === holders.size;
    for (const painted of isClear ? [group] : moved) this.paint(painted, register);
    return isClear;
  }

  private split(group: Token[]): void {
    let weakest = Infinity;
    let strongest = 0;
    for (const token of group) {
      for (const affinity of token.affinities) {
        if (affinity.other(token).group !== group) continue;
        weakest = Math.min(weakest, affinity.weight);
        strongest = Math.max(strongest, affinity.weight);
      }
    }
    for (let limit = SPLIT_RANGE * weakest; limit < strongest; limit *= SPLIT_RANGE) {
      const parts = partsOf(group, ({ weight }) => weight > limit);
      if (parts.length > 1) return this.regroup(parts);
    }
    this.splitByRegister(group);
  }

  /** All its affinities are alike, so it breaks where the register that serves it longest is taken. */
  private splitByRegister(group: Token[]): void {
    const free = new Map(group.map((token) => [token, this.board.freeFor(token)]));
    let best = group.map((token) => [token]);
    let longest = 0;
    for (let register = 0; register < this.network.bank.size; register++) {
      const fits = (token: Token): boolean => includes(free.get(token)!, register);
      const parts = partsOf(group, ({ first, second }) => fits(first) === fits(second));
      const part = parts.reduce((most, other) => (fits(other[0]) && other.length > most.length ? other : most), []);
      if (part.length <= longest) continue;
      longest = part.length;
      const inside = new Set(part);
      best = partsOf(group, ({ first, second }) => inside.has(first) === inside.has(second));
    }
    this.regroup(best);
  }

  private regroup(parts: readonly Token[][]): void {
    for (const part of parts) {
      for (const token of part) token.group = part;
      this.enqueue(part);
    }
  }
}

/** What a group falls into if only some of its affinities hold. */
function partsOf(group: Token[], holds: (affinity: Affinity) => boolean): Token[][] {
  const left = new Set(group);
  const parts: Token[][] = [];
  for (const seed of left) {
    const part = [seed];
    left.delete(seed);
    for (const token of part) {
      for (const affinity of token.affinities) {
        const other = affinity.other(token);
        if (!left.has(other) || !holds(affinity)) continue;
        left.delete(other);
        part.push(other);
      }
    }
    parts.push(part);
  }
  return parts;
}
