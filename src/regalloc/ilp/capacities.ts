// The rows that keep two values out of one register. A row is dropped if the next one of its kind implies it or the
// last one did, as happens wherever no value can leave a register, or none can enter, between the two.
import { bitCount } from '../shared/bits.ts';
import type { Layer, Network } from '../shared/layered/network.ts';
import { ONE, type Program, type Term, ZERO } from '../shared/solver.ts';
import { POOL, type Presence } from './presence.ts';

class Row {
  readonly variables: Set<Term>;
  readonly limit: number;

  constructor(
    readonly terms: readonly Term[],
    readonly capacity: number,
  ) {
    this.variables = new Set(terms.filter((term) => term !== ONE && term !== ZERO));
    this.limit = capacity - terms.filter((term) => term === ONE).length;
  }

  implies(other: Row): boolean {
    return this.limit <= other.limit && [...other.variables].every((term) => this.variables.has(term));
  }
}

export class Capacities {
  /** By place: the latest row, which is not yet in the program. The pool's row counts all registers. */
  private readonly waiting = new Map<number, Row>();

  constructor(
    private readonly network: Network,
    private readonly program: Program,
    private readonly held: readonly Presence[],
    private readonly kept: readonly Presence[],
  ) {}

  limitTotals(layer: Layer): void {
    const { size } = this.network.bank;
    const [early, late] = this.sidesOf(layer).map((side) => side.flatMap((presence) => presence.terms()));
    this.add(POOL, new Row(early, size));
    this.add(POOL, new Row(late, size - bitCount(layer.clobbered)));
  }

  limitNamed(layer: Layer): void {
    for (const side of this.sidesOf(layer)) {
      const rivals = new Map<number, Term[]>();
      for (const { places } of side) {
        for (const [place, term] of places) if (place !== POOL) rivals.set(place, [...(rivals.get(place) ?? []), term]);
      }
      for (const [place, terms] of rivals) if (terms.length > 1) this.add(place, new Row(terms, 1));
    }
  }

  finish(): void {
    for (const { terms, capacity } of this.waiting.values()) this.program.require(terms, [], capacity);
  }

  private sidesOf({ firstCell, firstBorn, endCell, definitions }: Layer): Presence[][] {
    const earlyResults = definitions.filter(({ isLate }) => !isLate).map(({ cell }) => this.kept[cell]);
    return [this.held.slice(firstCell, firstBorn).concat(earlyResults), this.kept.slice(firstCell, endCell)];
  }

  private add(place: number, row: Row): void {
    const previous = this.waiting.get(place);
    if (previous?.implies(row)) return;
    if (previous !== undefined && !row.implies(previous)) this.program.require(previous.terms, [], previous.capacity);
    this.waiting.set(place, row);
  }
}
