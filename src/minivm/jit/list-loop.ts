// Tail recursion modulo cons: a procedure that calls itself only to put pairs in front of the result becomes a loop,
// which makes each pair first and fills in its cdr afterwards. No program can tell, since nothing else has the pair yet.
// The first such call starts the loop, so a call that never gets there keeps its tail calls.
import type { Block, Node } from '../../compiler/ir/graph.ts';
import { Kind, Opcode, Reg } from '../assembly/opcodes.ts';
import { Instruction, NO_POSITION } from '../assembly/program.ts';
import { ZERO } from '../runtime/layout.ts';
import type { Extent } from './extent.ts';
import type { BasicBlock } from './flow.ts';
import { PairRun, mayReachSafepoint } from './pair-run.ts';
import type { Translation } from './translation.ts';
import type { Place } from './words.ts';

/** If only `CONS` and `RET` follow the call, the registers of the elements that they add, the last element first. */
export function consedRegisters(instructions: readonly Instruction[], call: number): number[] | undefined {
  const elements: number[] = [];
  const written = [instructions[call].target];
  for (let index = call + 1; !written.includes(Reg.Zero); index++) {
    const { opcode, target, sources } = instructions[index];
    if (opcode === Opcode.Ret && sources[0] === written.at(-1) && elements.length > 0) return elements;
    if (opcode !== Opcode.Cons || sources[1] !== written.at(-1) || written.includes(sources[0])) break;
    elements.push(sources[0]);
    written.push(target);
  }
  return undefined;
}

function isConsedCall(instructions: readonly Instruction[], index: number): boolean {
  return instructions[index].opcode === Opcode.Call && consedRegisters(instructions, index) !== undefined;
}

/** Whether the procedure conses onto the result of a call that seems to be its own: its label is loaded just before. */
export function mayBuildList(instructions: readonly Instruction[], extent: Extent): boolean {
  const isOwnLabel = ({ literal }: Instruction): boolean =>
    literal?.kind === 'label' && literal.index === extent.start.start;
  return extent.blocks.some(({ start, end }) => {
    for (let index = start + 1; index < end; index++)
      if (isConsedCall(instructions, index) && isOwnLabel(instructions[index - 1])) return true;
    return false;
  });
}

/**
 * The blocks that lead to a call which may become the next turn, if no safepoint comes before any such call. Otherwise
 * there are none.
 */
function blocksOfQuietTurns(instructions: readonly Instruction[], extent: Extent): Set<BasicBlock> {
  const firstSafepoint = ({ start, end }: BasicBlock): number => {
    for (let index = start; index < end; index++) if (mayReachSafepoint(instructions[index].opcode)) return index;
    return -1;
  };
  const mayTurn = (index: number): boolean => index >= 0 && isConsedCall(instructions, index);
  const latches = new Set(extent.blocks.filter((block) => mayTurn(firstSafepoint(block))));
  const blocks = extent.blocksReaching(latches);
  for (const block of blocks) if (!latches.has(block) && firstSafepoint(block) >= 0) return new Set();
  return blocks;
}

export class ListLoop {
  /** The whole list. */
  readonly first: Node;
  /** At the start of each turn: the procedure, and then its arguments. */
  readonly inputs: Node[];
  /** The run of pairs is open at the start of these, and the body must close it on any other way on than `again`. */
  readonly quietBlocks: ReadonlySet<BasicBlock>;
  readonly run: PairRun | undefined;
  private readonly last: Node;
  private readonly header: Block;

  /** Makes the first pairs, and enters the loop. */
  constructor(
    private readonly t: Translation,
    extent: Extent,
    elements: readonly Node[],
    inputs: readonly Node[],
    place: Place,
  ) {
    const { builder, words, image } = t;
    const pairs = this.makePairs(elements, place);
    this.first = pairs[pairs.length - 1];
    this.quietBlocks = blocksOfQuietTurns(image.program.instructions, extent);
    const limit = this.quietBlocks.size > 0 ? PairRun.open(t, pairs[0]).limit : undefined;
    this.header = builder.newBlock();
    builder.jump(this.header);
    builder.enterOpen(this.header);
    this.last = words.noteShape(words.loopPhi(pairs[0]), image.objects.shapes[Kind.Pair]);
    this.run = limit && new PairRun(t, this.last, words.loopPhi(limit));
    this.inputs = inputs.map((input) => words.loopPhi(input));
    words.noteShape(this.inputs[0], words.knownShape(inputs[0])!);
  }

  /** In place of the call and what follows it. `openRun` is undefined if the run has been closed, or there is none. */
  again(elements: readonly Node[], inputs: readonly Node[], place: Place, openRun: PairRun | undefined): void {
    const extend = (run: PairRun, element: Node): PairRun =>
      run.extend(element, () => this.addPairs(run.last, [element], place));
    const extended = openRun && elements.reduceRight(extend, openRun);
    const last = extended?.last ?? this.addPairs(this.last, elements, place);
    this.last.inputs.push(last);
    this.run?.limit.inputs.push((extended ?? PairRun.open(this.t, last)).limit);
    inputs.forEach((input, i) => this.inputs[i].inputs.push(input));
    this.t.builder.jump(this.header);
  }

  append(rest: Node, place: Place, last = this.last): void {
    this.apply(Opcode.Scdr, [rest, last], place);
  }

  /** Returns the new last pair. */
  private addPairs(last: Node, elements: readonly Node[], place: Place): Node {
    const pairs = this.makePairs(elements, place);
    this.append(pairs[pairs.length - 1], place, last);
    return pairs[0];
  }

  private makePairs(elements: readonly Node[], place: Place): Node[] {
    let rest = this.t.words.constant(ZERO);
    return elements.map((element) => (rest = this.apply(Opcode.Cons, [element, rest], place) as Node));
  }

  private apply(opcode: Opcode, sources: Node[], place: Place): unknown {
    return this.t.operations.translate(new Instruction(opcode, Reg.Zero, [], NO_POSITION), sources, place);
  }
}
