// The variables that say which registers hold one value over one stretch of the code.
import { type Solution, type Term, ZERO } from '../shared/solver.ts';

/** The place that stands for all the registers that a value does not name. Other places are registers. */
export const POOL = -1;

export class Presence {
  /** By place: how many copies are there. */
  readonly places = new Map<number, Term>();

  /** `anywhere` is 1 if there is a copy in some place. */
  constructor(readonly anywhere: Term) {}

  /** It has at most one copy, in the pool. */
  get isPlain(): boolean {
    return this.places.size <= 1 && this.in(POOL) === this.anywhere;
  }

  in(place: number): Term {
    return this.places.get(place) ?? ZERO;
  }

  set(place: number, term: Term): this {
    this.places.set(place, term);
    return this;
  }

  terms(): Term[] {
    return [...this.places.values()];
  }

  namedIn(solution: Solution): number {
    let mask = 0;
    for (const [place, term] of this.places) if (place !== POOL && solution.isSet(term)) mask |= 1 << place;
    return mask;
  }
}

export const NOWHERE = new Presence(ZERO);
