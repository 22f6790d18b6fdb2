// One method's part in a compilation, as the root or inlined: its operand stack and locals, the frame states that
// describe them, and the edges between its blocks.
//
// Locals are variables of the builder, one for each slot and type. The operand stack is an array within a block, and
// passes through variables between blocks. A long or a double lies in the first of two slots, and null in the second.
import type { Builder } from '../../compiler/ir/builder.ts';
import { type Block, FrameState, NO_NODES, type Node, current } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { type Condition, Type, isWide } from '../../compiler/ir/types.ts';
import { Variable } from '../../compiler/ir/variables.ts';
import { methodId } from '../linking/callees.ts';
import type { JavaMethod } from '../linking/members.ts';
import { BLOCK_LOCK, ENDS_WITH_LOCK, MOST_DENSE_LOCALS } from '../runtime/code.ts';
import type { Flow, FlowBlock } from './flow.ts';
import { type MethodHistory, historyOf } from './history.ts';
import { Speculation } from './speculation.ts';
import type { PlannedCall } from './inlining-plan.ts';
import type { Knowledge } from './knowledge.ts';
import { type LiveLocals, type Liveness, slotOfLive, typeOfLive } from './liveness.ts';
import type { LockNesting, LockedRegion } from './lock-nesting.ts';
import { Merge, PATH_ENDS } from './merge.ts';
import { loopIterations } from './profiles.ts';
import type { Translation } from './translation.ts';

const TYPE_COUNT = Type.Ref + 1;

/** A bytecode block that some edge leads to. */
class Target {
  /** Where edges go once the block has been entered, if it heads a cycle. */
  header: Block | null = null;
  isEntered = false;
  frequency = 0;

  constructor(
    readonly entry: Block,
    /** `Void` for the second slot of a long or a double. */
    readonly stackTypes: Type[],
  ) {}
}

export class Activation {
  readonly builder: Builder;
  readonly knowledge: Knowledge;
  readonly history: MethodHistory;
  readonly code: Uint8Array;
  readonly flow: Flow;
  readonly liveness: Liveness;
  /** How many callers it was inlined into. */
  readonly depth: number;
  /** Where the returns of an inlined method meet. */
  readonly returns: Merge;
  /** What a synchronized method locked on entry. */
  lock: Node | null = null;
  /** Whether `lock` is a new object, whose locking goes if the object does. Each state then ends with it. */
  hasElidableLock = false;
  /** The synchronized blocks that lock a new object. Each state inside one ends with the object. */
  elidableRegions: Map<LockedRegion, Node> | null = null;
  /** What to inline, under a heuristic that plans. */
  plan: PlannedCall | null = null;

  /** The instruction being translated: its block, its place in that block, and its index in the bytecode. */
  block: FlowBlock;
  step = 0;
  bci: number;
  /** An estimate of how often the instruction runs for each entry to the compiled code. */
  frequency: number;

  /** Popping leaves the values in place, so the state before an instruction can be had until it pushes. */
  readonly stack: (Node | null)[] = [];
  height = 0;
  private heightBefore = 0;
  private stateBefore: FrameState | null = null;
  private callerState: FrameState | null = null;
  private callerTrace: FrameState | null = null;

  /** Locals and then stack slots, each by type. */
  private readonly variables: (Variable | undefined)[] = [];
  /** The locals that were read or written since the bytecode block began, at `blockEntry`. */
  private readonly locals: (Node | null)[];
  private readonly knownLocals: number[] = [];
  private blockEntry: Block;
  private readonly methodEntry: Block;
  private readonly targets: (Target | null)[];
  /** No block before this index waits to be entered. */
  private firstWaiting = 0;
  private iterations: Float64Array | null = null;
  private readonly id: number;
  private readonly lockNesting: LockNesting | null;

  constructor(
    readonly translation: Translation,
    readonly method: JavaMethod,
    readonly caller: Activation | null,
    entry: number,
  ) {
    this.builder = translation.builder;
    this.knowledge = translation.knowledge;
    this.history = historyOf(method);
    this.code = method.code.bytes;
    ({ flow: this.flow, liveness: this.liveness, lockNesting: this.lockNesting } = this.history.analysis(entry));
    this.depth = caller === null ? 0 : caller.depth + 1;
    this.returns = new Merge(this.builder);
    this.block = this.flow.blocks[0];
    this.bci = entry;
    this.frequency = caller?.frequency ?? 1;
    this.locals = new Array<Node | null>(method.code.maxLocals).fill(null);
    this.blockEntry = this.methodEntry = this.builder.block;
    this.targets = new Array<Target | null>(this.flow.blocks.length).fill(null);
    this.id = methodId(method);
  }

  get mayHaveElidedLock(): boolean {
    return this.hasElidableLock || this.elidableBlockLocks().length > 0 || (this.caller?.mayHaveElidedLock ?? false);
  }

  /** The innermost synchronized block before a step of the present block, if the method's locks are known to nest. */
  regionAt(step: number): LockedRegion | null {
    return this.lockNesting?.[this.block.index]?.[step] ?? null;
  }

  /** Outermost first. */
  private elidableBlockLocks(): Node[] {
    if (this.elidableRegions === null) return NO_NODES;
    const objects: Node[] = [];
    for (let region = this.regionAt(this.step); region !== null; region = region.outer) {
      const object = this.elidableRegions.get(region);
      if (object !== undefined) objects.unshift(object);
    }
    return objects;
  }

  get live(): LiveLocals {
    return this.liveness.before[this.block.index][this.step];
  }

  /** The address of the present instruction's `Site` data. */
  get site(): number {
    return this.method.site(this.bci);
  }

  beginInstruction(step: number): void {
    this.step = step;
    this.bci = this.block.instructions[step];
    this.heightBefore = this.height;
    this.stateBefore = null;
  }

  push(value: Node): void {
    this.stack[this.height++] = value;
    if (isWide(value.type)) this.stack[this.height++] = null;
  }

  pop(): Node {
    return current(this.stack[--this.height] ?? this.stack[--this.height]!);
  }

  /** Pops the values that fill `slots` slots, deepest first. */
  popSlots(slots: number): Node[] {
    const values: Node[] = [];
    this.height -= slots;
    for (let i = 0; i < slots; i++) {
      const value = this.stack[this.height + i];
      if (value !== null) values.push(current(value));
    }
    return values;
  }

  local(index: number, type: Type): Node {
    if (this.locals[index] === null) this.knownLocals.push(index);
    return (this.locals[index] ??= this.builder.variables.read(this.variable(index, type), this.blockEntry));
  }

  setLocal(index: number, value: Node): void {
    if (this.locals[index] === null) this.knownLocals.push(index);
    this.locals[index] = value;
    if (this.targets.length > 1 || this.block.loop !== null)
      this.builder.write(this.variable(index, value.type), value);
  }

  private variable(slot: number, type: Type): Variable {
    return (this.variables[slot * TYPE_COUNT + type] ??= new Variable(type));
  }

  /** The state from which the interpreter runs the present instruction again. */
  state(): FrameState {
    return (this.stateBefore ??= this.stateWithStack(this.heightBefore));
  }

  /**
   * The state for a call or an exit. Such a frame is deoptimized only to catch an exception, so where there is no
   * handler the state holds no values, and serves for stack traces alone.
   */
  callState(): FrameState {
    if (this.block.handlers.length > 0) return this.stateWithStack(0);
    for (let outer = this.caller; outer !== null; outer = outer.caller) {
      if (outer.block.handlers.length > 0) return this.newState(this.parentState(), []);
    }
    return this.trace();
  }

  trace(): FrameState {
    if (this.caller !== null) this.callerTrace ??= this.caller.trace();
    return this.newState(this.callerTrace, []);
  }

  private parentState(): FrameState | null {
    const { caller } = this;
    return caller === null ? null : (this.callerState ??= caller.stateWithStack(caller.height));
  }

  private stateWithStack(height: number): FrameState {
    const { live, stack } = this;
    const { maxLocals } = this.method.code;
    if (maxLocals > MOST_DENSE_LOCALS) return this.sparseState(height);
    const values = new Array<Node | null>(maxLocals + height).fill(null);
    for (let i = 0; i < live.length; i++) values[slotOfLive(live[i])] = this.liveLocal(live[i]);
    for (let i = 0; i < height; i++) values[maxLocals + i] = stack[i];
    return this.newState(this.parentState(), values);
  }

  private sparseState(height: number): FrameState {
    const { builder } = this;
    const values: (Node | null)[] = [];
    for (const entry of this.live) values.push(builder.int(slotOfLive(entry)), this.liveLocal(entry));
    for (let i = 0; i < height; i++) values.push(builder.int(this.method.code.maxLocals + i), this.stack[i]);
    return this.newState(this.parentState(), values);
  }

  private liveLocal(entry: number): Node {
    return this.local(slotOfLive(entry), typeOfLive(entry));
  }

  private newState(parent: FrameState | null, values: (Node | null)[]): FrameState {
    if (this.hasElidableLock) values.push(this.lock);
    const blockLocks = this.elidableBlockLocks();
    if (blockLocks.length > 0) values.push(...blockLocks);
    const position = this.bci + (this.hasElidableLock ? ENDS_WITH_LOCK : 0) + blockLocks.length * BLOCK_LOCK;
    return new FrameState(parent, this.id, position, values);
  }

  maySpeculate(speculation: Speculation): boolean {
    return !this.history.hasFailed(this.bci, speculation);
  }

  /** Whether to rely on the profile, which a method that keeps being thrown away no longer does. */
  mayTrustProfile(speculation: Speculation): boolean {
    return this.translation.trustsProfiles && this.maySpeculate(speculation);
  }

  guard(speculation: Speculation, condition: Condition, left: Node, right: Node): void {
    if (speculation === Speculation.InBounds && !this.maySpeculate(Speculation.Hoisting)) {
      this.translation.graph.mayMergeChecks = false;
    }
    const known = this.builder.decide(condition, left, right);
    if (known === undefined) this.builder.guard(condition, left, right, this.state(), speculation);
    else if (!known) this.abandon(speculation);
  }

  /** Leaves the present instruction to the interpreter. */
  abandon(speculation: Speculation): never {
    this.builder.deoptimize(this.state(), speculation);
    throw PATH_ENDS;
  }

  /** Returns the block to jump to in order to reach `to` with the present stack. */
  edgeTo(to: FlowBlock, probability: number): Block {
    return this.edgeWithStack(to, this.stack, this.height, this.frequency * probability);
  }

  edgeWithStack(to: FlowBlock, stack: (Node | null)[], height: number, frequency: number): Block {
    for (let i = 0; i < height; i++) {
      const value = stack[i];
      if (value !== null) this.builder.write(this.variable(this.locals.length + i, value.type), value);
    }
    let target = this.targets[to.index];
    if (target === null) {
      const types = stack.slice(0, height).map((value) => value?.type ?? Type.Void);
      target = this.targets[to.index] = new Target(this.builder.newBlock(), types);
    }
    this.firstWaiting = Math.min(this.firstWaiting, to.index);
    target.frequency += frequency;
    return target.header ?? target.entry;
  }

  /** Moves to the first block that has been reached and not yet entered. Returns false when there is none. */
  enterNextBlock(): boolean {
    for (; this.firstWaiting < this.targets.length; this.firstWaiting++) {
      const target = this.targets[this.firstWaiting];
      if (target === null || target.isEntered || target.entry.predecessors.length === 0) continue;
      this.enter(this.flow.blocks[this.firstWaiting], target);
      return true;
    }
    for (const target of this.targets) if (target?.header) this.builder.seal(target.header);
    return false;
  }

  private enter(block: FlowBlock, target: Target): void {
    const { builder } = this;
    target.isEntered = true;
    this.block = block;
    this.frequency = target.frequency;
    if (block.loop !== null) {
      this.frequency *= (this.iterations ??= loopIterations(this.method, this.flow))[block.index];
      this.translation.peakFrequency = Math.max(this.translation.peakFrequency, this.frequency);
    }
    // Among cycles with several entries, any merge may be reached again, and by a path that avoids all blocks so far.
    if (this.flow.isIrreducible && (block.predecessors.length > 1 || block.loop !== null)) {
      builder.enterOpen((target.header = target.entry), this.methodEntry);
    } else {
      builder.enter(target.entry);
    }
    this.beginBlock(target);
    if (block.loop === null) return;
    if (target.header === null) this.enterLoop(target);
    builder.safepoint(Op.Poll, Type.Void, [], this.trace());
  }

  private beginBlock({ stackTypes }: Target): void {
    this.blockEntry = this.builder.block;
    while (this.knownLocals.length > 0) this.locals[this.knownLocals.pop()!] = null;
    for (this.height = 0; this.height < stackTypes.length; this.height++) {
      const type = stackTypes[this.height];
      this.stack[this.height] =
        type === Type.Void ? null : this.builder.read(this.variable(this.locals.length + this.height, type));
    }
    this.beginInstruction(0);
  }

  /** Locals that the loop does not assign bypass its header, so that what is known of them stays known. */
  private enterLoop(target: Target): void {
    const { builder, live } = this;
    const state = this.state();
    const assigned = this.liveness.assignedIn(this.block);
    const values = live.map((entry) => this.liveLocal(entry));
    target.header = builder.newBlock();
    builder.jump(target.header, this.maySpeculate(Speculation.Hoisting) ? state : null);
    builder.enterOpen(target.header);
    for (let i = 0; i < live.length; i++) {
      if (!assigned.has(slotOfLive(live[i]))) this.setLocal(slotOfLive(live[i]), values[i]);
    }
    this.beginBlock(target);
  }
}
