// Conditional branches and switches. A side that the profile never saw taken is left to the interpreter.
import type { Block, Node } from '../../compiler/ir/graph.ts';
import { Condition, MAX_INT, MIN_INT, negate } from '../../compiler/ir/types.ts';
import { load32 } from '../../host/region.ts';
import { type SwitchArm, switchArms } from '../classfile/instructions.ts';
import { Site } from '../linking/records.ts';
import type { Activation } from './activation.ts';
import type { FlowBlock } from './flow.ts';
import { Speculation } from './speculation.ts';
import { takenProbability } from './profiles.ts';

/** With fewer executions than this, a count of zero says too little. */
const FEWEST_SAMPLES = 24;
const LOOP_GOES_ON = 0.95;
/** A switch becomes a jump table if it has this many ranges of keys, and they fill enough of the table. */
const FEWEST_RANGES_IN_TABLE = 5;
const MOST_ENTRIES_PER_RANGE = 8;

export function jump(a: Activation, to: FlowBlock): void {
  a.builder.jump(a.edgeTo(to, 1));
}

/** Translates the branch that ends the block. The present instruction may be a comparison just before it. */
export function branch(a: Activation, condition: Condition, left: Node, right: Node): void {
  const { builder, block } = a;
  const [ifTrue, ifFalse] = block.successors;
  const known = builder.decide(condition, left, right);
  if (known !== undefined) return jump(a, known ? ifTrue : ifFalse);

  const site = a.method.site(block.instructions[block.instructions.length - 1]);
  const taken = load32(site + Site.Taken);
  const notTaken = load32(site + Site.NotTaken);
  const isOneSided = (taken === 0 || notTaken === 0) && taken + notTaken >= FEWEST_SAMPLES;
  // Every loop ends some time. That is worth a new compilation only if more loops may follow, which will need a profile.
  const endsLastLoop = block.loop !== null && (taken === 0 ? ifTrue : ifFalse).index > a.flow.lastInLoop;
  if (!isOneSided || endsLastLoop || !a.mayTrustProfile(Speculation.Unreached)) {
    const probability = taken + notTaken === 0 ? guessProbability(block) : takenProbability(site);
    const targets = [a.edgeTo(ifTrue, probability), a.edgeTo(ifFalse, 1 - probability)];
    return builder.branch(condition, left, right, targets[0], targets[1], probability);
  }

  const usual = taken === 0 ? negate(condition, left.type) : condition;
  const next = taken === 0 ? ifFalse : ifTrue;
  if (block.loop === null) {
    a.guard(Speculation.Unreached, usual, left, right);
    return jump(a, next);
  }
  // The test of a loop stays a branch, so that the loop can be seen to count.
  const state = a.state();
  const unreached = builder.newBlock();
  builder.branch(usual, left, right, a.edgeTo(next, 1), unreached, 1);
  if (builder.enterIfReached(unreached)) builder.deoptimize(state, Speculation.Unreached);
}

/** For a branch that has not run yet. A loop that follows a long one is often compiled before its first iteration. */
function guessProbability({ loop, successors: [ifTrue, ifFalse] }: FlowBlock): number {
  if (loop === null || loop.includes(ifTrue) === loop.includes(ifFalse)) return 0.5;
  return loop.includes(ifTrue) ? LOOP_GOES_ON : 1 - LOOP_GOES_ON;
}

/** The keys from `low` up to the next range's. */
interface KeyRange {
  readonly low: number;
  readonly target: Block;
  weight: number;
}

export function switchOn(a: Activation, key: Node): void {
  const { builder } = a;
  const { cases, otherwise } = switchArms(a.code, a.bci);
  const countOf = (arm: SwitchArm): number => load32(a.method.site(arm.operand) + Site.Taken);
  const counts = new Map<number, number>();
  let total = 0;
  for (const arm of [otherwise, ...cases]) {
    counts.set(arm.target, (counts.get(arm.target) ?? 0) + countOf(arm));
    total += countOf(arm);
  }

  const prunes = total >= FEWEST_SAMPLES && key.block !== null && a.mayTrustProfile(Speculation.Unreached);
  const state = prunes ? a.state() : null;
  const unreached = builder.newBlock();
  const targets = new Map<number, Block>();
  for (const successor of a.block.successors) {
    const count = counts.get(successor.start)!;
    const share = key.block === null ? 1 : (count + 0.5) / (total + 1);
    targets.set(successor.start, prunes && count === 0 ? unreached : a.edgeTo(successor, share));
  }

  const ranges: KeyRange[] = [];
  const addRange = (low: number, arm: SwitchArm, weight: number): void => {
    const target = targets.get(arm.target)!;
    if (ranges.at(-1)?.target === target) ranges.at(-1)!.weight += weight;
    else ranges.push({ low, target, weight });
  };
  const unprofiled = total === 0 ? 1 : 0;
  const gapWeight = (countOf(otherwise) + unprofiled) / 2;
  let next = MIN_INT;
  for (const arm of cases) {
    if (arm.key > next) addRange(next, otherwise, gapWeight);
    addRange(arm.key, arm, countOf(arm) + unprofiled);
    next = arm.key + 1;
  }
  if (next <= MAX_INT) addRange(next, otherwise, gapWeight);

  dispatch(a, key, ranges);
  if (builder.enterIfReached(unreached)) builder.deoptimize(state!, Speculation.Unreached);
}

/** A binary search, balanced by weight, down to ranges that are dense enough for a table. */
function dispatch(a: Activation, key: Node, ranges: KeyRange[]): void {
  const { builder } = a;
  if (ranges.length === 1) return builder.jump(ranges[0].target);
  const last = ranges[ranges.length - 1];
  const isEnclosed = ranges[0].target === last.target;
  const span = last.low - ranges[1].low;
  const total = ranges.reduce((sum, range) => sum + range.weight, 0);
  if (isEnclosed && ranges.length === 3 && span === 1) {
    const { low, target, weight } = ranges[1];
    return builder.branch(Condition.Equal, key, builder.int(low), target, last.target, (weight + 0.5) / (total + 1));
  }
  if (isEnclosed && ranges.length > FEWEST_RANGES_IN_TABLE && span <= MOST_ENTRIES_PER_RANGE * ranges.length) {
    return jumpThroughTable(a, key, ranges);
  }

  // An even share for each range keeps the search shallow however skewed the weights are.
  const evenShare = (total + 1) / (4 * ranges.length);
  let middle = 1;
  let below = ranges[0].weight;
  const half = (total + evenShare * ranges.length) / 2;
  while (middle < ranges.length - 1 && below + evenShare * middle + ranges[middle].weight / 2 < half) {
    below += ranges[middle++].weight;
  }
  const halves = [ranges.slice(0, middle), ranges.slice(middle)];
  const blocks = halves.map((part) => (part.length === 1 ? part[0].target : builder.newBlock()));
  builder.branch(
    Condition.Less,
    key,
    builder.int(ranges[middle].low),
    blocks[0],
    blocks[1],
    (below + 0.5) / (total + 1),
  );
  halves.forEach((part, i) => {
    if (part.length > 1 && builder.enterIfReached(blocks[i])) dispatch(a, key, part);
  });
}

/** The first and last ranges have the same target, which takes all keys outside the table. */
function jumpThroughTable(a: Activation, key: Node, ranges: KeyRange[]): void {
  const indices = new Map<Block, number>();
  const weights: number[] = [];
  const table: number[] = [];
  ranges.forEach(({ low, target, weight }, i) => {
    if (!indices.has(target)) indices.set(target, weights.push(0) - 1);
    const index = indices.get(target)!;
    weights[index] += weight;
    if (i > 0 && i < ranges.length - 1) for (let k = low; k < ranges[i + 1].low; k++) table.push(index);
  });
  a.builder.switch(key, ranges[1].low, table, [...indices.keys()], weights);
}
