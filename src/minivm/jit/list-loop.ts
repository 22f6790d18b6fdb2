// Tail recursion modulo cons: a procedure that calls itself only to put pairs in front of the result becomes a loop,
// which makes each pair first and fills in its cdr afterwards. No program can tell, since nothing else has the pair yet.
// The first such call starts the loop, so a call that never gets there keeps its tail calls.
import type { Block, Node } from '../../compiler/ir/graph.ts';
import { Kind, Opcode, Reg } from '../assembly/opcodes.ts';
import { Instruction, NO_POSITION } from '../assembly/program.ts';
import { ZERO } from '../runtime/layout.ts';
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

export class ListLoop {
  /** The whole list. */
  readonly first: Node;
  /** At the start of each turn: the procedure, and then its arguments. */
  readonly inputs: Node[];
  private readonly last: Node;
  private readonly header: Block;

  /** Makes the first pairs, and enters the loop. */
  constructor(
    private readonly t: Translation,
    elements: readonly Node[],
    inputs: readonly Node[],
    place: Place,
  ) {
    const { builder, words, image } = t;
    const pairs = this.makePairs(elements, place);
    this.first = pairs[pairs.length - 1];
    this.header = builder.newBlock();
    builder.jump(this.header);
    builder.enterOpen(this.header);
    this.last = words.noteShape(words.loopPhi(pairs[0]), image.objects.shapes[Kind.Pair]);
    this.inputs = inputs.map((input) => words.loopPhi(input));
    words.noteShape(this.inputs[0], words.knownShape(inputs[0])!);
  }

  /** In place of the call and what follows it. */
  again(elements: readonly Node[], inputs: readonly Node[], place: Place): void {
    const pairs = this.makePairs(elements, place);
    this.append(pairs[pairs.length - 1], place);
    this.last.inputs.push(pairs[0]);
    inputs.forEach((input, i) => this.inputs[i].inputs.push(input));
    this.t.builder.jump(this.header);
  }

  append(rest: Node, place: Place): void {
    this.apply(Opcode.Scdr, [rest, this.last], place);
  }

  private makePairs(elements: readonly Node[], place: Place): Node[] {
    let rest = this.t.words.constant(ZERO);
    return elements.map((element) => (rest = this.apply(Opcode.Cons, [element, rest], place) as Node));
  }

  private apply(opcode: Opcode, sources: Node[], place: Place): unknown {
    return this.t.operations.translate(new Instruction(opcode, Reg.Zero, [], NO_POSITION), sources, place);
  }
}
