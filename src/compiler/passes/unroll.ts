// Unrolls small hot counted loops.
//
// A short loop with a constant number of iterations becomes straight code. Otherwise a new loop does several
// iterations for each test of the counter while that many are left, and then runs into the old loop, which does the
// rest. A copy that would leave early has the old loop run its iteration again. So only old blocks have exits, and no
// use after the loop changes.
import { type CountedLoop, expectTrips, findCountedLoops, findHotLoops } from '../analysis/counted-loops.ts';
import { constantValue } from '../analysis/facts.ts';
import { computeFrequencies } from '../analysis/frequencies.ts';
import { Loops } from '../analysis/loops.ts';
import { evaluate, holds } from '../ir/arithmetic.ts';
import { append, insertBeforeTerminator, keepOnlySuccessor, retain } from '../ir/edit.ts';
import { type Block, type Graph, NO_NODES, type Node, connect, forEachStateValue } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Alias, Condition, MAX_INT, Type, isFloat } from '../ir/types.ts';
import { removeDeadCode } from './dead-code.ts';
import { constantNode, constantOperand, widthOf } from './fold.ts';
import { LoopCopier, sizeOfCopy } from './loop-copier.ts';
import { simplify } from './simplify.ts';
import { tidy } from './tidy.ts';

const MOST_COPIES = 4;
/** The most nodes in an unrolled body, and that one pass adds to a function. */
const LOOP_BUDGET = 64;
const FUNCTION_BUDGET = 400;
/** The unrolled loop should go round at least this often, or else its own exit costs more than it saves. */
const FEWEST_ROUNDS = 6;
const LARGEST_STEP = 1 << 20;

/** The most iterations and nodes of a loop that becomes straight code. */
const SHORT_TRIPS = 8;
const SHORT_BUDGET = 200;
/** Such a loop must be entered at least this often for each call. */
const LEAST_ENTRIES = 0.5;

export function unrollShortLoops(graph: Graph): void {
  let budget = FUNCTION_BUDGET;
  // A loop around a short loop may be short in its turn.
  while (graph.blocks.some(testsAgainstConstant)) {
    const loops = new Loops(graph);
    computeFrequencies(graph, loops);
    const before = budget;
    for (const counted of findCountedLoops(loops)) {
      const trips = constantTrips(counted);
      const size = trips * sizeOfCopy(counted);
      if (!(size <= Math.min(SHORT_BUDGET, budget)) || counted.preheader.frequency < LEAST_ENTRIES || trips === 0)
        continue;
      budget -= size;
      unrollCompletely(graph, counted, trips);
    }
    if (budget === before) return;
    tidy(graph);
    simplify(graph);
  }
}

/** A cheap sign that the block may head a short loop. */
function testsAgainstConstant(block: Block): boolean {
  if (block.loopDepth === 0 || block.phis.length === 0 || block.terminator.op !== Op.Branch) return false;
  const [counter, limit] = block.terminator.inputs;
  const isNear = (start: Node): boolean => start.op === Op.Const && Math.abs(limit.imm - start.imm) <= SHORT_TRIPS ** 2;
  return counter.op === Op.Phi && limit.op === Op.Const && counter.inputs.some(isNear);
}

/** Infinity unless it is a small constant. */
function constantTrips({ counter, hasEarlyExit }: CountedLoop): number {
  const { start, step, limit, condition } = counter;
  if (hasEarlyExit || start.op !== Op.Const || limit.op !== Op.Const || start.type !== Type.I32) return Infinity;
  let value = start.imm;
  for (let trips = 0; trips <= SHORT_TRIPS; trips++, value = (value + step.imm) | 0) {
    if (!holds(condition, value, limit.imm)) return trips;
  }
  return Infinity;
}

function unrollCompletely(graph: Graph, counted: CountedLoop, trips: number): void {
  const { preheader, entry, counter } = counted;
  const { header } = counted.loop;
  preheader.successors = [];
  preheader.weights = [];
  const copier = new LoopCopier(
    graph,
    counted,
    header.phis.map((phi) => phi.inputs[entry]),
    preheader,
  );
  for (let i = 0; i < trips; i++) copier.copyIteration(false);
  enterHeaderFrom(copier.last, copier.carried, counted);
  keepOnlySuccessor(header, header.successors[header.successors[0] === counter.body ? 1 : 0]);
  header.terminator.op = Op.Jump;
  header.terminator.inputs = NO_NODES;
  retain(header.nodes, (node) => node.op !== Op.Poll);
}

/** Puts `block` in the place of the preheader. */
function enterHeaderFrom(block: Block, values: Node[], { loop: { header }, entry }: CountedLoop): void {
  block.successors.push(header);
  block.weights.push(1);
  header.predecessors[entry] = block;
  header.phis.forEach((phi, i) => (phi.inputs[entry] = values[i]));
}

export function unrollLoops(graph: Graph): void {
  let budget = FUNCTION_BUDGET;
  const candidates = findHotLoops(graph, 2 * FEWEST_ROUNDS);
  candidates.sort((a, b) => b.loop.header.frequency - a.loop.header.frequency);
  for (const hot of candidates) {
    const size = sizeOfCopy(hot);
    let copies = MOST_COPIES;
    while (copies > 1 && (copies * size > Math.min(LOOP_BUDGET, budget) || copies * FEWEST_ROUNDS > hot.trips))
      copies /= 2;
    if (copies === 1 || Math.abs(hot.counter.step.imm) > LARGEST_STEP) continue;
    budget -= copies * size;
    unroll(graph, hot, copies);
  }
  if (budget === FUNCTION_BUDGET) return;
  tidy(graph);
  removeDeadCode(graph);
}

function unroll(graph: Graph, hot: CountedLoop, copies: number): void {
  const { preheader, counter, entry } = hot;
  const { header } = hot.loop;
  const top = graph.newBlock();
  preheader.successors[0] = top;
  top.predecessors.push(preheader);
  top.phis = header.phis.map((phi) => graph.newNode(Op.Phi, phi.type, [phi.inputs[entry]]));
  for (const phi of top.phis) phi.block = top;
  const [condition, limit] = roomForAllCopies(graph, hot, copies);
  append(top, graph.newNode(Op.Branch, Type.Void, [top.phis[header.phis.indexOf(counter.phi)], limit], condition));

  const copier = new LoopCopier(graph, hot, top.phis, top);
  for (let i = 0; i < copies; i++) copier.copyIteration(i === 0);
  top.weights[0] = Math.min(hot.trips, MAX_INT) / copies;
  connect(copier.last, top, 1);
  header.phis.forEach((phi, i) =>
    top.phis[i].inputs.push(shortenRecurrence(graph, hot, copier, phi) ?? copier.carried[i]),
  );

  const rest = graph.newBlock();
  append(rest, graph.newNode(Op.Jump, Type.Void, NO_NODES));
  connect(top, rest, 1);
  for (const exit of copier.exits) connect(exit.block, rest, 1);
  rest.phis = top.phis.map((phi, i) =>
    graph.newNode(Op.Phi, phi.type, [phi, ...copier.exits.map((exit) => exit.carried[i])]),
  );
  for (const phi of rest.phis) phi.block = rest;
  enterHeaderFrom(rest, rest.phis, hot);
  expectTrips(hot, (copies - 1) / 2);
}

/** A strict test of the counter that holds only if the loop's own test holds for every copy. The limit saturates. */
function roomForAllCopies(graph: Graph, { counter, preheader }: CountedLoop, copies: number): [Condition, Node] {
  const { step, limit, condition } = counter;
  const { type } = limit;
  const emit = (op: Op, left: Node, right: bigint): Node => {
    const constant = type === Type.I64 ? graph.long(right) : graph.int(Number(right));
    if (left.op !== Op.Const) return insertBeforeTerminator(preheader, graph.newNode(op, type, [left, constant]));
    return constantNode(graph, type, evaluate(op, type, type, 0, constantValue(left), constantValue(constant)));
  };
  const countsUp = step.imm > 0;
  const isStrict = condition === Condition.Less || condition === Condition.Greater;
  const margin = BigInt((copies - 1) * step.imm - (isStrict ? 0 : Math.sign(step.imm)));
  const least = -1n << BigInt(widthOf(type) - 1);
  const hasRoom = countsUp && limit.access?.alias === Alias.Length;
  const clamped = hasRoom ? limit : emit(countsUp ? Op.Max : Op.Min, limit, (countsUp ? least : ~least) + margin);
  return [countsUp ? Condition.Less : Condition.Greater, emit(Op.Add, clamped, -margin)];
}

/**
 * For an integer `h = h * c + x`, as in a hash, the terms of all copies are combined apart from `h`, which then waits for
 * one multiplication in each round and not one in each copy. Returns the new `h`, or null if the phi is not of this kind.
 */
function shortenRecurrence(graph: Graph, { loop, back }: CountedLoop, copier: LoopCopier, phi: Node): Node | null {
  const sum = phi.inputs[back];
  if (copier.exits.length > 0 || sum.op !== Op.Add || isFloat(sum.type)) return null;
  const side = sum.inputs.findIndex((input) => constantOperand(input, Op.Mul) !== null && input.inputs[0] === phi);
  if (side < 0) return null;
  const product = sum.inputs[side];
  // Any other use would keep the old chain alive beside the new one.
  let uses = 0;
  const count = (value: Node): void => void (uses += Number(value === phi || value === product || value === sum));
  for (const node of loop.blocks.flatMap((block) => [...block.phis, ...block.nodes])) {
    node.inputs.forEach(count);
    if (node.op !== Op.Poll) forEachStateValue(node.state, count);
  }
  if (uses > 3) return null;

  const emit = (op: Op, left: Node, right: Node): Node =>
    insertBeforeTerminator(copier.last, graph.newNode(op, sum.type, [left, right]));
  const term = sum.inputs[1 - side];
  const factor = product.inputs[1];
  if (term.op === Op.Const) return null;
  const terms = copier.copies.map((values) => values.get(term) ?? term);
  const combined = terms.reduce((earlier, next) => emit(Op.Add, emit(Op.Mul, earlier, factor), next));
  const power = BigInt(constantValue(factor)) ** BigInt(terms.length);
  const wrapped = sum.type === Type.I64 ? graph.long(power) : graph.int(Number(BigInt.asIntN(32, power)));
  return emit(Op.Add, emit(Op.Mul, copier.copies[0].get(phi)!, wrapped), combined);
}
