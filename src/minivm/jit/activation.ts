// Builds the IR of one extent: the code at an entry, or a procedure that is inlined into it.
// minivm's registers become SSA values. A phi is placed only for a live register, and in a loop only if it changes there.
import { RARELY } from '../../compiler/ir/builder.ts';
import type { Block, Node } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Condition, Type } from '../../compiler/ir/types.ts';
import { Opcode, REGISTER_COUNT, Reg } from '../assembly/opcodes.ts';
import type { Instruction } from '../assembly/program.ts';
import type { EntryPoint } from '../runtime/image.ts';
import { Entry, Info, Request, SELF_SLOT, ZERO, integerWord, registersIn, slotOf } from '../runtime/layout.ts';
import type { Extent } from './extent.ts';
import { type BasicBlock, liveAfter } from './flow.ts';
import { unitOf } from './trace-unit.ts';
import { ListLoop, consedRegisters } from './list-loop.ts';
import type { PairRun } from './pair-run.ts';
import type { Translation } from './translation.ts';
import { type Content, type Place, Test, stateAt } from './words.ts';

const LOOP_EXIT_PROBABILITY = 0.1;

/** Where the paths to a basic block meet. */
interface Join {
  readonly block: Block;
  /** The registers at the end of each predecessor. */
  readonly arrivals: Node[][];
  /** By register, once the header of a loop has been entered. */
  loopPhis: Map<number, Node> | undefined;
}

/** Where the returns of an inlined procedure meet, and what each returns. */
export interface Continuation {
  readonly block: Block;
  readonly results: Node[];
}

/** The registers with which a procedure starts. */
export function registersAtEntry(t: Translation, self: Node, passed: readonly Node[]): Node[] {
  const registers = new Array<Node>(REGISTER_COUNT).fill(t.words.constant(ZERO));
  passed.forEach((word, i) => (registers[i + 1] = word));
  registers[Reg.Count] = t.words.constant(integerWord(passed.length));
  registers[Reg.Self] = self;
  return registers;
}

export class Activation {
  private readonly joins = new Map<BasicBlock, Join>();
  private registers: Content[] = [];
  /** The list loop's run of pairs, for as long as it is open in the present block. */
  private openRun: PairRun | undefined = undefined;

  /** Without a `continuation`, its returns and tail calls are those of the compiled code. */
  constructor(
    private readonly t: Translation,
    private readonly extent: Extent,
    /** The entries that are being translated, outermost first. */
    private readonly chain: readonly EntryPoint[],
    /** What holds for each place in it, by where it is inlined. */
    private readonly origin: Omit<Place, 'index'>,
    private readonly continuation: Continuation | undefined,
    /** The loop of which it is the body. */
    private readonly listLoop?: ListLoop,
  ) {}

  /** Goes on from the builder's present block, and ends every block that it makes. */
  translate(registers: Node[]): void {
    this.registers = registers;
    const { trace } = this.t.builder.graph;
    trace?.enter(unitOf(this.chain.at(-1)!.name, this.extent, this.t.image.program));
    this.jumpTo(this.extent.start);
    for (const block of this.extent.blocks) {
      const join = this.joins.get(block);
      if (join === undefined) continue;
      this.enter(block, join);
      this.translateBlock(block);
    }
    trace?.leave();
  }

  private enter(basic: BasicBlock, join: Join): void {
    const { builder, words } = this.t;
    const { arrivals } = join;
    const loop = this.extent.loops.get(basic);
    const registers = (this.registers = arrivals[0].slice());
    builder.enter(join.block);
    this.openRun = this.listLoop?.quietBlocks.has(basic) ? this.listLoop.run : undefined;
    if (arrivals.length > 1) {
      for (const register of registersIn(basic.live))
        registers[register] = words.merge(arrivals.map((arrival) => arrival[register]));
    }
    if (loop === undefined) return;

    // The passes want one block to lead into a loop.
    const header = builder.newBlock();
    builder.jump(header);
    builder.enterOpen(header);
    const loopPhis = new Map<number, Node>();
    for (const register of registersIn(basic.live & loop.written))
      loopPhis.set(register, (registers[register] = words.loopPhi(registers[register])));
    this.joins.set(basic, { block: header, arrivals, loopPhis });
  }

  private word(register: number): Node {
    const word = this.t.words.wordOf(this.registers[register]);
    this.registers[register] = word;
    return word;
  }

  private set(register: number, content: Content): void {
    if (register !== Reg.Zero) this.registers[register] = content;
  }

  private translateBlock(block: BasicBlock): void {
    const { builder, image } = this.t;
    const { caller } = this.origin;
    const isInLoop = this.origin.isInLoop || this.extent.isInLoop(block);
    for (let index = block.start; index < block.end && builder.isInBlock; index++) {
      const instruction = image.program.instructions[index];
      const place = { index, caller, isInLoop };
      builder.graph.trace?.at(index);
      if (instruction.isJump) return this.translateJump(block, instruction, place);
      const content = this.translateInstruction(instruction, place);
      if (content !== undefined) this.set(instruction.target, content);
    }
    if (builder.isInBlock) this.follow(block, block.next!);
  }

  private translateInstruction(instruction: Instruction, place: Place): Content | void {
    const { builder, words, image, stubs } = this.t;
    const { sources } = instruction;
    switch (instruction.opcode) {
      case Opcode.Args:
        return;
      case Opcode.Lint:
        return words.constant(image.operands[place.index]);
      case Opcode.Move:
        return this.registers[sources[0]];
      case Opcode.Cmov: {
        if (sources[1] === Reg.Zero) return this.registers[sources[0]];
        const { condition, left, right } = words.zeroComparison(this.registers[sources[1]]);
        return builder.select(condition, left, right, this.word(sources[0]), this.word(instruction.target));
      }
      case Opcode.Iseq:
        return words.identityTest(this.registers[sources[0]], this.registers[sources[1]]);
      case Opcode.Call:
      case Opcode.Tcal:
        return this.call(instruction, place);
      case Opcode.Ret:
        return this.return(this.word(sources[0]));
      case Opcode.Fail:
        return builder.deoptimize(stateAt(place, [this.word(sources[0])]), 0);
      case Opcode.Halt:
        builder.safepoint(Op.Exit, Type.Void, [], null, stubs[Request.Halt]);
        return builder.unreachable();
      default:
        return this.t.operations.translate(
          instruction,
          sources.map((register) => this.word(register)),
          place,
        );
    }
  }

  private translateJump(block: BasicBlock, { sources }: Instruction, place: Place): void {
    const { builder, words } = this.t;
    const take = (): void =>
      block.taken === undefined ? this.jumpAnywhere(this.word(sources[0]), place) : this.follow(block, block.taken);
    if (block.next === undefined) return take();

    const test = this.registers[sources[1]];
    // What is computed in one arm cannot serve the other.
    const needed = liveAfter(block);
    this.registers.forEach(
      (content, register) => content instanceof Test && needed & (1 << register) && this.word(register),
    );
    const [taken, next] = [builder.newBlock(), builder.newBlock()];
    words.branchIfZero(test, taken, next, this.probabilityOfJump(block));
    if (builder.enterIfReached(taken)) take();
    if (builder.enterIfReached(next)) this.follow(block, block.next);
  }

  /** There is no profile. A path that fails is taken to be rare, and a loop to go round ten times. */
  private probabilityOfJump(block: BasicBlock): number {
    const weightOf = (to: BasicBlock | undefined): number => {
      if (to !== undefined && this.t.image.program.instructions[to.end - 1].opcode === Opcode.Fail) return RARELY;
      if (this.listLoop && to && this.isLastOfList(to)) return LOOP_EXIT_PROBABILITY;
      return this.extent.endsLoop(block, to) ? LOOP_EXIT_PROBABILITY : 1;
    };
    const taken = weightOf(block.taken);
    return taken / (taken + weightOf(block.next));
  }

  /** Whether the block ends a list loop without more ado. */
  private isLastOfList({ start, end, next, taken }: BasicBlock): boolean {
    const instructions = this.t.image.program.instructions.slice(start, end);
    return !next && !taken && instructions.every(({ opcode }) => opcode !== Opcode.Call);
  }

  private follow(from: BasicBlock, to: BasicBlock): void {
    if (!this.listLoop?.quietBlocks.has(to)) this.openRun?.close();
    if (this.extent.hasEdge(from, to)) this.jumpTo(to);
    else this.leave(this.t.builder.int(this.t.entryAt(to).address), to.live);
  }

  private jumpTo(basic: BasicBlock): void {
    const { builder, words } = this.t;
    let join = this.joins.get(basic);
    if (join === undefined)
      this.joins.set(basic, (join = { block: builder.newBlock(), arrivals: [], loopPhis: undefined }));
    if (join.loopPhis !== undefined) {
      for (const [register, phi] of join.loopPhis) phi.inputs.push(this.word(register));
    } else {
      const zero = words.constant(ZERO);
      join.arrivals.push(
        this.registers.map((_, register) => (basic.live & (1 << register) ? this.word(register) : zero)),
      );
    }
    builder.jump(join.block);
  }

  private jumpAnywhere(label: Node, place: Place): void {
    const { builder, words } = this.t;
    const state = stateAt(place, [label]);
    words.requireObject(label, state);
    const entry = words.infoOf(label, Info.JumpEntry);
    words.guard({ condition: Condition.NotEqual, left: entry, right: builder.int(0) }, state);
    this.leave(entry, -1);
  }

  /** Jumps to an entry. Only the code of the entry itself ever does, because such an extent is not inlined. */
  private leave(entry: Node, live: number): void {
    const { builder, words, passed } = this.t;
    const values = passed.map((register) => (live & (1 << register) ? this.word(register) : words.constant(ZERO)));
    builder.tailCall([entry, ...values], passed.map(slotOf));
  }

  private return(result: Node): void {
    const { builder } = this.t;
    if (this.continuation === undefined) return builder.return(result);
    this.continuation.results.push(result);
    builder.jump(this.continuation.block);
  }

  private call({ opcode, sources }: Instruction, place: Place): Node | void {
    const { builder, words, image } = this.t;
    const [procedure, ...passed] = sources.map((register) => this.word(register));
    const shape = words.knownShape(procedure);
    const known = shape === undefined ? undefined : image.callEntry(shape, passed.length);
    const isTail = opcode === Opcode.Tcal;
    if (known === undefined) builder.graph.trace?.decide('a computed procedure', 'it is not known here');
    const consed = !isTail && known === this.chain[0] && consedRegisters(image.program.instructions, place.index);
    if (consed && (this.listLoop || this.t.grantsListLoop(this.extent, this.chain)))
      return this.buildList(
        consed.map((register) => this.word(register)),
        [procedure, ...passed],
        place,
      );
    this.openRun?.close();
    this.openRun = undefined;
    const extent = known && this.t.extentToInline(known, this.chain, { isTail, isInLoop: place.isInLoop });
    if (extent) return this.inline(known, extent, registersAtEntry(this.t, procedure, passed), place, isTail);

    const entry = known === undefined ? this.checkedEntry(procedure, passed.length, place) : builder.int(known.address);
    const inputs = [entry, ...passed];
    const slots = passed.map((_, i) => slotOf(i + 1));
    if (!known?.self) {
      inputs.push(procedure);
      slots.push(SELF_SLOT);
    }
    if (isTail && this.continuation === undefined) return builder.tailCall(inputs, slots);
    const result = builder.call(Type.Ref, inputs, slots, isTail ? place.caller! : stateAt(place));
    return isTail ? this.return(result) : result;
  }

  /** One test of the shape's arities shows both that this is a procedure and that it takes so many arguments. */
  private checkedEntry(procedure: Node, count: number, place: Place): Node {
    const { builder, words } = this.t;
    const state = stateAt(place, [procedure]);
    words.requireObject(procedure, state);
    const accepts = builder.binary(Op.And, words.infoOf(procedure, Info.Arities), builder.int(1 << count));
    words.guard({ condition: Condition.NotEqual, left: accepts, right: builder.int(0) }, state);
    return builder.binary(Op.Add, words.shapeOf(procedure), builder.int(Info.CallEntries + Entry.Size * count));
  }

  private buildList(elements: Node[], inputs: Node[], place: Place): void {
    const { t, chain } = this;
    t.builder.graph.trace?.decide(chain[0].name, 'it only adds pairs to its own result, so it becomes a loop');
    if (this.listLoop !== undefined) return this.listLoop.again(elements, inputs, place, this.openRun);
    const loop = new ListLoop(t, this.extent, elements, inputs, place);
    const [procedure, ...passed] = loop.inputs;
    const continuation = { block: t.builder.newBlock(), results: [] };
    const body = new Activation(
      t,
      this.extent,
      [...chain, chain[0]],
      { caller: stateAt(place), isInLoop: true },
      continuation,
      loop,
    );
    body.translate(registersAtEntry(t, procedure, passed));
    if (!t.builder.enterIfReached(continuation.block)) return;
    loop.append(t.words.merge(continuation.results), place);
    this.return(loop.first);
  }

  private inline(entry: EntryPoint, extent: Extent, registers: Node[], place: Place, isTail: boolean): Node | void {
    const { builder, words } = this.t;
    const chain = [...this.chain, entry];
    if (isTail) return new Activation(this.t, extent, chain, place, this.continuation).translate(registers);
    const continuation = { block: builder.newBlock(), results: [] };
    new Activation(this.t, extent, chain, { ...place, caller: stateAt(place) }, continuation).translate(registers);
    if (builder.enterIfReached(continuation.block)) return words.merge(continuation.results);
  }
}
