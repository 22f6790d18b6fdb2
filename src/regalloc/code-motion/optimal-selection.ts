// Reuse candidate selection as an integer program: the heaviest set of pairs that one schedule can keep apart, and
// second to that the most freedom. The program does not choose spills.
import { ONE, Program, type Solver, type Term } from '../shared/solver.ts';
import type { Node } from './dependences.ts';
import type { Freedom } from './freedom.ts';
import { type Arc, type Pair, blamesOf } from './overlaps.ts';

/** Neither goal is ever given up altogether. */
const LEAST_SHARE = 1e-3;

/** Restricts `freedom` as the best solution by the `deadline` says, and returns the pairs that are then apart. */
export function selectOptimally(
  freedom: Freedom,
  candidates: readonly Pair[],
  balance: number,
  solver: Solver,
  deadline: number,
): Pair[] {
  const model = new SelectionProgram(freedom);
  const share = Math.min(1 - LEAST_SHARE, Math.max(LEAST_SHARE, balance));
  const totalWeight = candidates.reduce((sum, { weight }) => sum + weight, Number.MIN_VALUE);
  const selections = candidates.map((pair) => model.addCandidate(pair, ((1 - share) * pair.weight) / totalWeight));
  model.rewardFreedom(share);
  model.forbidCycles();
  const solution = solver.solve(model.program, deadline);
  if (solution === null) return [];
  for (const [node, terms] of model.places) {
    const mask = terms.reduce((bits, term, choice) => (solution.isSet(term) ? bits | (1 << choice) : bits), 0);
    freedom.restrict(node, mask);
  }
  for (const { arc, term } of model.arcs.values()) {
    if (solution.isSet(term) && freedom.mayOrder(arc.from, arc.to)) freedom.order(arc.from, arc.to);
  }
  return candidates.filter((_, i) => solution.isSet(selections[i]));
}

class SelectionProgram {
  readonly program = new Program();
  /** For each instruction that has a choice: whether each block stays legal. */
  readonly places = new Map<Node, Term[]>();
  readonly arcs = new Map<string, { arc: Arc; term: Term }>();

  constructor(private readonly freedom: Freedom) {
    const { choices, users, depth } = freedom.graph;
    choices.forEach((blocks, node) => {
      if (blocks.length === 1) return;
      const terms = blocks.map(() => this.program.variable());
      this.places.set(node, terms);
      this.program.require([ONE], terms);
    });
    for (const [node, terms] of this.places) {
      for (const user of users[node]) {
        choices[node].forEach((block, choice) => {
          const tooEarly = [...choices[user].keys()].filter((other) => depth[choices[user][other]] < depth[block]);
          for (const other of tooEarly) this.program.require([terms[choice], this.place(user, other)], [], 1);
        });
      }
    }
  }

  private place(node: Node, choice: number): Term {
    return this.places.get(node)?.[choice] ?? ONE;
  }

  private arc(arc: Arc): Term {
    const key = `${arc.from} ${arc.to}`;
    if (!this.arcs.has(key)) this.arcs.set(key, { arc, term: this.program.variable() });
    return this.arcs.get(key)!.term;
  }

  /** If it is selected, each of its blames lacks a placement or has an arc. */
  addCandidate(pair: Pair, reward: number): Term {
    const selection = this.program.variable();
    this.program.addCost(selection, -reward);
    for (const { placements, arcs } of blamesOf(this.freedom, pair)) {
      const places = [...new Set(placements.map(({ node, choice }) => this.place(node, choice)))];
      this.program.require(
        [selection, ...places],
        arcs.map((arc) => this.arc(arc)),
        places.length,
      );
    }
    return selection;
  }

  /** A block is worth the more, the less often it runs. All together are worth `share`. */
  rewardFreedom(share: number): void {
    const { choices, code } = this.freedom.graph;
    const greatest = code.blocks.reduce((most, { frequency }) => Math.max(most, frequency), 0);
    const worthOf = (block: number): number => (1 + LEAST_SHARE) * greatest - code.blocks[block].frequency;
    const total = [...this.places.keys()]
      .flatMap((node) => choices[node])
      .reduce((sum, block) => sum + worthOf(block), 0);
    for (const [node, terms] of this.places)
      terms.forEach((term, choice) => this.program.addCost(term, (-share * worthOf(choices[node][choice])) / total));
  }

  /** The ends of the arcs get positions, which every arc that is taken must respect, as must the order that exists. */
  forbidCycles(): void {
    const { program, freedom } = this;
    const nodes = [...new Set([...this.arcs.values()].flatMap(({ arc }) => [arc.from, arc.to]))];
    const count = nodes.length;
    const positions = new Map(nodes.map((node) => [node, program.variable(count - 1, false)]));
    for (const first of nodes) {
      const later = nodes.filter((node) => freedom.precedes(first, node));
      const direct = later.filter((node) => !later.some((between) => freedom.precedes(between, node)));
      for (const second of direct) program.require([positions.get(first)!], [positions.get(second)!], -1);
    }
    for (const { arc, term } of this.arcs.values()) {
      const factors = new Map([
        [positions.get(arc.from)!, 1],
        [positions.get(arc.to)!, -1],
        [term, count],
      ]);
      program.addRow(factors, count - 1);
    }
  }
}
