// Reads what the interpreter and baseline code have counted at a site.
import { load32 } from '../../host/region.ts';
import { isConditionalBranch } from '../classfile/instructions.ts';
import { type JavaClass, classOfRecord } from '../linking/java-class.ts';
import type { JavaMethod } from '../linking/members.ts';
import { SAW_NULL, Site } from '../linking/records.ts';
import type { Flow, FlowBlock } from './flow.ts';

export class SeenClass {
  constructor(
    private readonly record: number,
    /** Its share of the objects that the site saw. */
    readonly share: number,
  ) {}

  /** Asking makes the code depend on the class's staying loaded: see named-groups.ts. */
  get type(): JavaClass {
    return classOfRecord(this.record);
  }
}

export interface TypeProfile {
  /** At most two, the more frequent first. */
  readonly classes: readonly SeenClass[];
  /** Whether there were no others. */
  readonly isComplete: boolean;
  readonly sawNull: boolean;
}

export const NO_PROFILE: TypeProfile = { classes: [], isComplete: false, sawNull: true };

export function typeProfileAt(site: number): TypeProfile {
  const first = load32(site + Site.FirstClass);
  if (first === 0) return NO_PROFILE;
  const second = load32(site + Site.SecondClass);
  const firstCount = load32(site + Site.FirstCount);
  const secondCount = load32(site + Site.SecondCount);
  const others = load32(site + Site.OtherCount);
  const total = Math.max(1, firstCount + secondCount + (others % SAW_NULL));
  const classes = [new SeenClass(first, firstCount / total)];
  if (second !== 0) classes.push(new SeenClass(second, secondCount / total));
  if (secondCount > firstCount) classes.reverse();
  return { classes, isComplete: others % SAW_NULL === 0, sawNull: others >= SAW_NULL };
}

/** The only class that the site saw, if there is one. */
export function soleClass(profile: TypeProfile): JavaClass | undefined {
  return profile.isComplete && profile.classes.length === 1 ? profile.classes[0].type : undefined;
}

/** The probability that the conditional branch with this site is taken. It is never quite 0 or 1. */
export function takenProbability(site: number): number {
  const taken = load32(site + Site.Taken);
  return (taken + 0.5) / (taken + load32(site + Site.NotTaken) + 1);
}

function successorProbability(method: JavaMethod, block: FlowBlock, index: number): number {
  const last = block.instructions[block.instructions.length - 1];
  if (!isConditionalBranch(method.code.bytes[last])) return 1 / block.successors.length;
  const taken = takenProbability(method.site(last));
  return index === 0 ? taken : 1 - taken;
}

const MOST_ITERATIONS = 1e7;

/** By block index: how often a loop's header runs for each entry to the loop, and 1 for other blocks. */
export function loopIterations(method: JavaMethod, flow: Flow): Float64Array {
  const iterations = new Float64Array(flow.blocks.length).fill(1);
  const reached = new Float64Array(flow.blocks.length);
  // Inner loops come later in the order, and are needed first.
  for (let i = flow.lastInLoop; i >= 0; i--) {
    const header = flow.blocks[i];
    if (header.loop === null) continue;
    iterations[i] = 1 / Math.max(1 - propagate(method, header.loop, iterations, reached), 1 / MOST_ITERATIONS);
  }
  return iterations;
}

/** By block index: how often each block runs for one entry to the method. Handlers count as never running. */
export function blockFrequencies(method: JavaMethod, flow: Flow): Float64Array {
  const frequencies = new Float64Array(flow.blocks.length);
  if (method.position >= 0) propagate(method, flow.blocks, loopIterations(method, flow), frequencies);
  return frequencies;
}

/** Fills in the frequencies of `blocks` for one entry to the first, and returns how often that leads back to it. */
function propagate(
  method: JavaMethod,
  blocks: FlowBlock[],
  iterations: Float64Array,
  frequencies: Float64Array,
): number {
  for (const block of blocks) frequencies[block.index] = block === blocks[0] ? 1 : 0;
  let repeats = 0;
  for (const block of blocks) {
    const frequency = (frequencies[block.index] *= iterations[block.index]);
    block.successors.forEach((successor, index) => {
      const share = frequency * successorProbability(method, block, index);
      if (successor === blocks[0]) repeats += share;
      else if (successor.index > block.index) frequencies[successor.index] += share;
    });
  }
  return repeats;
}
