// Moves invariant guards and loads out of loops, and replaces the range checks of a counted loop by checks of the
// counter's first and last values, made before the loop.
//
// A hoisted guard takes the state of the jump into the loop. It may fail although the loop would never have reached it,
// so it is tagged, and the front end answers a failure by giving that jump no state.
//
// A load has no edge to the checks that make it safe, so the walk notes what the tests that stay in the loop may be
// protecting, and leaves such loads where they are.
import { Affine, walksArray } from '../analysis/affine.ts';
import { dominates } from '../analysis/dominators.ts';
import { computeFrequencies } from '../analysis/frequencies.ts';
import { type Counter, findCounter } from '../analysis/induction.ts';
import { type Loop, Loops } from '../analysis/loops.ts';
import { insertBeforeTerminator, retain } from '../ir/edit.ts';
import { type Block, type Graph, HOISTED_TAG, type Node } from '../ir/graph.ts';
import { Op, Trait, has } from '../ir/ops.ts';
import { Alias, Type, isImmutable } from '../ir/types.ts';
import { isMovable } from './code-motion.ts';
import { RangeChecks } from './range-checks.ts';

/** Code is hoisted from a block only if it runs in at least this share of the iterations. */
const COMMON = 0.3;
/** A loop that goes round fewer times than this does not repay checks of its whole range. */
const FEWEST_ITERATIONS = 2.5;

/** How many operations may lie between a test and the values that it tells something about. */
const LOOK_BACK = 5;

export function hoistFromLoops(graph: Graph): void {
  const loops = new Loops(graph);
  if (loops.all.length > 0) {
    loops.findWrites();
    computeFrequencies(graph, loops);
  }
  for (const loop of loops.all) {
    const { header, latches } = loop;
    const preheader = header.dominator!;
    if (header.predecessors.length !== latches.length + 1 || preheader.successors.length !== 1) continue;
    new LoopHoister(graph, loops, loop, preheader).run();
  }
  for (const block of graph.blocks) if (block.terminator.op === Op.Jump) block.terminator.state = null;
}

function isCheck(node: Node): boolean {
  return node.op === Op.Guard || node.op === Op.Watch;
}

class LoopHoister {
  private readonly maySpeculate: boolean;
  /** The objects whose nullness, shape or length is tested in the loop. */
  private readonly testedObjects = new Set<Node>();
  /** Whether a test in the loop says something about an invariant number, which may be an index, a record or a divisor. */
  private testsNumbers = false;

  constructor(
    private readonly graph: Graph,
    private readonly loops: Loops,
    private readonly loop: Loop,
    private readonly preheader: Block,
  ) {
    this.maySpeculate = preheader.terminator.state !== null;
  }

  run(): void {
    const { loop } = this;
    for (const block of loop.blocks) {
      const isCommon = this.isCommon(block);
      retain(block.nodes, (node) => !this.tryToHoist(node, isCommon));
    }

    const counter = findCounter(loop, this.loops);
    const isBrief = counter !== null && this.hoistRangeChecks(counter);
    // Such a loop ends soon enough for other threads to wait for it.
    if (loop.isInnermost && (isBrief || walksArray(loop, this.loops))) {
      for (const block of loop.blocks) retain(block.nodes, (node) => node.op !== Op.Poll);
    }
  }

  /** Returns whether the counter is then known to keep the loop brief. */
  private hoistRangeChecks(counter: Counter): boolean {
    const { loop, preheader } = this;
    const ranges = new RangeChecks(this.graph, new Affine(this.loops, loop, counter.phi), counter, preheader);
    if (this.maySpeculate && loop.header.frequency >= FEWEST_ITERATIONS * preheader.frequency) {
      for (const block of loop.blocks) {
        if (this.isCommon(block) && dominates(counter.body, block)) retain(block.nodes, (node) => !ranges.hoist(node));
      }
    }
    return ranges.isBrief();
  }

  private isCommon(block: Block): boolean {
    return block.frequency >= COMMON * this.loop.header.frequency;
  }

  private isInvariant(node: Node): boolean {
    return !this.loops.contains(this.loop, node.block);
  }

  private tryToHoist(node: Node, isCommon: boolean): boolean {
    if (!this.mayHoist(node, isCommon)) {
      if (isCheck(node) || node.op === Op.Branch || node.op === Op.Switch) this.noteTest(node);
      return false;
    }
    if (isCheck(node)) this.speculate(node);
    else insertBeforeTerminator(this.preheader, node);
    return true;
  }

  private mayHoist(node: Node, isCommon: boolean): boolean {
    if (!isCheck(node) && node.op !== Op.Load && !has(node.op, Trait.Pure)) return false;
    for (const input of node.inputs) if (!this.isInvariant(input)) return false;
    if (isMovable(node)) return true;
    if (!isCommon) return false;
    if (isCheck(node)) return this.maySpeculate;
    if (node.op !== Op.Load) return !this.testsNumbers;
    const base = node.inputs[0];
    // Native memory has no checks, and may be there only if the loop's own test lets an iteration run.
    if (base.type === Type.I64 && node.block !== this.loop.header) return false;
    const dependsOnNumbers = node.inputs.length > 1 || (base.type !== Type.Ref && base.op !== Op.Const);
    if (node.state !== null || this.testedObjects.has(base) || (dependsOnNumbers && this.testsNumbers)) return false;
    return !this.loop.writes.mayChange(node.access!.alias);
  }

  private noteTest(test: Node): void {
    const isFixed = test.inputs.every((input) => this.isFixed(input, LOOK_BACK));
    for (const input of test.inputs) this.noteTestedObjects(input, isFixed, LOOK_BACK);
    if (isFixed) this.testsNumbers = true;
    // A comparison with a varying value bounds an invariant one only if the varying value has bounds of its own.
    const hasInvariant = test.inputs.some((input) => input.type === Type.I32 && input.block && this.isInvariant(input));
    const isUnbounded = (input: Node): boolean =>
      !this.isInvariant(input) && (input.op === Op.Phi || input.op === Op.Add);
    if (hasInvariant && !test.inputs.some(isUnbounded)) this.testsNumbers = true;
  }

  /** Whether a value is the same in each iteration, even if it could not be hoisted. */
  private isFixed(node: Node, depth: number): boolean {
    if (this.isInvariant(node)) return true;
    const isStable = node.op === Op.Load ? isImmutable(node.access!.alias) : has(node.op, Trait.Pure);
    return isStable && (depth === 0 || node.inputs.every((input) => this.isFixed(input, depth - 1)));
  }

  /** A length that is compared with a varying value protects no invariant access. */
  private noteTestedObjects(node: Node, includesLengths: boolean, depth: number): void {
    if (node.type === Type.Ref) return void this.testedObjects.add(node);
    if (depth === 0 || node.op === Op.Phi) return;
    const readsObject = node.op === Op.Load && node.inputs[0].type === Type.Ref;
    const alias = node.access?.alias;
    if (readsObject && alias !== Alias.Shape && !(alias === Alias.Length && includesLengths)) return;
    for (const input of node.inputs) this.noteTestedObjects(input, includesLengths, depth - 1);
  }

  private speculate(guard: Node): void {
    guard.state = this.preheader.terminator.state;
    if (guard.op === Op.Guard) guard.tag = HOISTED_TAG;
    insertBeforeTerminator(this.preheader, guard);
  }
}
