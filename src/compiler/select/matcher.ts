// Finds the tiles that match at a node, by asking the target's patterns, and decides what a tile may cover.
// A tile stays within one block. It may repeat arithmetic that others need too, but never a load.
import { type Matching, Operation, type Patterns, type Place, type Term } from '../../targets/tiles.ts';
import type { Node } from '../ir/graph.ts';
import { OPS, Op, Trait } from '../ir/ops.ts';
import { OPERATION_OF } from './machine-code.ts';
import { isSamePlace, placeOf, storedValue } from './places.ts';
import type { Uses } from './uses.ts';

/** A tile at some root, in the list of all that match there, newest first. */
export class Match {
  /** For a node that has one way to be computed and lies in no tile's interior, so that its cost plays no part. */
  static readonly PLAIN = new Match(0, [], false, null);

  constructor(
    readonly cost: number,
    /** Users come before their inputs. As in a tree, a node is listed once for each edge that reaches it. */
    readonly interior: readonly Node[],
    readonly spansShared: boolean,
    readonly next: Match | null,
  ) {}
}

export class Matcher implements Matching {
  private readonly patterns: Patterns;
  /** By node. */
  private readonly known: (Match | null)[];

  /** By cost: the tile that covers only its root, which all roots share. */
  private readonly loneTiles: (Match | undefined)[] = [];

  private root!: Node;
  private found: Match | null = null;
  /** The interior of the tile being described, and how much of it is shared. */
  private readonly covered: Node[] = [];
  private sharedCount = 0;
  /** In a tile that modifies memory: where in `covered` the address begins, which its load and its store both reach. */
  private commonAddress = -1;

  constructor(
    nodeCount: number,
    private readonly uses: Uses,
    createPatterns: (matching: Matching) => Patterns,
  ) {
    this.known = new Array<Match | null>(nodeCount).fill(null);
    this.patterns = createPatterns(this);
  }

  matchesAt(root: Node): Match {
    const known = this.known[root.id];
    if (known !== null) return known;
    const { op, inputs } = root;
    this.root = root;
    this.found = null;
    if (op === Op.Load) this.patterns.load(placeOf(root));
    else if (op === Op.Store) this.matchStore(root);
    else if ((OPS[op].traits & Trait.Conditional) !== 0) this.patterns.compare(root.imm, inputs[0], inputs[1]);
    else if (OPERATION_OF[op] !== Operation.Opaque) this.patterns.compute(OPERATION_OF[op], root);
    return (this.known[root.id] = this.found ?? Match.PLAIN);
  }

  /** Besides the plain store, there is `place = place op x`. */
  private matchStore(store: Node): void {
    const place = placeOf(store);
    this.patterns.store(place);
    const value = storedValue(store);
    const operation = OPERATION_OF[value.op];
    if (store.state !== null || operation === Operation.Opaque || value.inputs.length !== 2) return;
    if (!this.isOnlyUsedHere(value) || !this.isOnlyUsedHere(store.inputs[0])) return;
    const sides = (OPS[value.op].traits & Trait.Commutative) !== 0 ? 2 : 1;
    for (let side = 0; side < sides; side++) {
      const loaded = this.coverableLoad(value.inputs[side]);
      if (loaded === null || !isSamePlace(loaded, place)) continue;
      if (value !== store.inputs[0]) this.cover(store.inputs[0]);
      this.cover(value);
      this.cover(value.inputs[side]);
      this.commonAddress = this.covered.length;
      this.patterns.modify(place, operation, value.inputs[1 - side]);
      this.commonAddress = -1;
      while (this.covered.length > 0) this.uncover();
      return;
    }
  }

  private isOnlyUsedHere(node: Node): boolean {
    return node.block === this.root.block && !this.uses.isShared(node);
  }

  // For the patterns

  operationOf(term: Term): Operation {
    return OPERATION_OF[(term as Node).op];
  }

  canCover(term: Term, operation: Operation): boolean {
    const node = term as Node;
    return OPERATION_OF[node.op] === operation && node.block === this.root.block;
  }

  coverableLoad(term: Term): Place | null {
    const node = term as Node;
    if (node.op !== Op.Load || node.state !== null || this.sharedCount > 0 || !this.isOnlyUsedHere(node)) return null;
    return this.uses.seeSameMemory(node, this.root) ? placeOf(node) : null;
  }

  cover(term: Term): void {
    this.covered.push(term as Node);
    if (this.uses.isShared(term as Node)) this.sharedCount++;
  }

  uncover(): void {
    if (this.uses.isShared(this.covered.pop()!)) this.sharedCount--;
  }

  offer(cost: number): void {
    const { covered, commonAddress } = this;
    if (this.found === null && covered.length === 0) {
      this.found = this.loneTiles[cost] ??= new Match(cost, Match.PLAIN.interior, false, null);
      return;
    }
    let interior = covered.slice();
    if (commonAddress >= 0) interior = interior.concat(covered.slice(commonAddress));
    this.found = new Match(cost, interior, this.sharedCount > 0, this.found);
  }
}
