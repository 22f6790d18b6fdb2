// Tagged words in the IR: what is known about one while the graph is built, the checks of its kind, and its tests.
// Every word is a `Ref`. Its bits are an `I32` through a cast, which costs no instruction.
import type { Builder } from '../../compiler/ir/builder.ts';
import { type Block, FrameState, type Node } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Access, Alias, Condition, Memory, Type, negate } from '../../compiler/ir/types.ts';
import { Header } from '../../heap/layout.ts';
import { load32 } from '../../host/region.ts';
import { Kind } from '../assembly/opcodes.ts';
import { CHARACTER_TAG, INTEGER_TAG, Info, ONE, TAG_MASK, ZERO, isObject } from '../runtime/layout.ts';
import type { Objects } from '../runtime/objects.ts';
import { comparable } from './tags.ts';

interface Comparison {
  readonly condition: Condition;
  readonly left: Node;
  readonly right: Node;
}

/** 1 or 0, which is not computed until it is needed as a word. Most are only branched on. */
export class Test {
  constructor(
    readonly question: Comparison | { readonly word: Node; readonly kind: Kind },
    readonly isNegated = false,
  ) {}
}

/** What a register holds. */
export type Content = Node | Test;

/** Where a check stands, for the error that its failure is. */
export interface Place {
  readonly index: number;
  /** The call that was inlined to get here. */
  readonly caller: FrameState | null;
  /** Whether a loop of this compilation is around it. */
  readonly isInLoop: boolean;
}

/** The state of a check or a safepoint. Nothing resumes from one, so it holds only what a message shows. */
export function stateAt({ index, caller }: Place, shown: (Node | null)[] = []): FrameState {
  return new FrameState(caller, 0, index, shown);
}

export class Words {
  private readonly integers = new Set<Node>();
  private readonly otherCasts = new Set<Node>();
  private readonly shapes = new Map<Node, number>();
  /** Stands in for a word that is not an object, where a shape is loaded without a branch. */
  private placeholder: Node | undefined = undefined;

  constructor(
    private readonly builder: Builder,
    private readonly objects: Objects,
  ) {}

  constant(word: number): Node {
    return this.builder.graph.constant(Type.Ref, word);
  }

  bits(word: Node): Node {
    return this.builder.unary(Op.Bitcast, word, Type.I32);
  }

  /** `bits` are those of a word that is not an object. */
  fromBits(bits: Node): Node {
    const word = this.builder.unary(Op.Bitcast, bits, Type.Ref);
    this.otherCasts.add(word);
    return word;
  }

  /** `bits` have the tag of an integer. */
  integer(bits: Node): Node {
    const word = this.builder.unary(Op.Bitcast, bits, Type.Ref);
    // Folding may have led back to an older word, which is an integer only after its check, not everywhere.
    if (word.op === Op.Bitcast && !this.otherCasts.has(word)) this.integers.add(word);
    return word;
  }

  isInteger(word: Node): boolean {
    return word.op === Op.Const ? (word.imm & INTEGER_TAG) !== 0 : this.integers.has(word);
  }

  noteShape(object: Node, shape: number): Node {
    this.shapes.set(object, shape);
    return object;
  }

  /** One input for each predecessor of the present block. */
  merge(inputs: Node[]): Node {
    const phi = this.builder.phi(inputs);
    if (inputs.every((input) => this.isInteger(input))) this.integers.add(phi);
    return phi;
  }

  /** In the header of a loop that has just been entered. Each jump back adds an input. */
  loopPhi(initial: Node): Node {
    const { graph, block } = this.builder;
    const phi = graph.newNode(Op.Phi, initial.type, [initial]);
    phi.block = block;
    block.phis.push(phi);
    return phi;
  }

  knownShape(word: Node): number | undefined {
    return word.op === Op.Const && isObject(word.imm) ? load32(word.imm + Header.Shape) : this.shapes.get(word);
  }

  private knownKind(word: Node): Kind | undefined {
    if (this.isInteger(word)) return Kind.Integer;
    if (word.op === Op.Const) return this.objects.kindOf(word.imm);
    const shape = this.shapes.get(word);
    return shape === undefined ? undefined : this.objects.kindOfShape(shape);
  }

  /** The word must be an object. */
  shapeOf(object: Node): Node {
    const known = this.knownShape(object);
    if (known !== undefined) return this.builder.int(known);
    return this.builder.load(new Access(Memory.I32, Header.Shape, Alias.Shape), object);
  }

  infoOf(object: Node, info: Info): Node {
    const { builder } = this;
    const shape = this.shapeOf(object);
    if (shape.op === Op.Const) return builder.int(load32(shape.imm + info));
    return builder.load(new Access(Memory.I32, info, Alias.Immutable), shape);
  }

  /** Compares the tag with that of a kind. `Kind.Any` stands for all objects. */
  private tagComparison(word: Node, kind: Kind): Comparison {
    const { builder } = this;
    const isInteger = kind === Kind.Integer;
    const left = builder.binary(Op.And, this.bits(word), builder.int(isInteger ? INTEGER_TAG : TAG_MASK));
    const right = builder.int(kind === Kind.Character ? CHARACTER_TAG : 0);
    return { condition: isInteger ? Condition.NotEqual : Condition.Equal, left, right };
  }

  private shapeComparison(object: Node, kind: Kind): Comparison {
    const { builder } = this;
    return kind === Kind.Procedure
      ? { condition: Condition.NotEqual, left: this.infoOf(object, Info.Arities), right: builder.int(0) }
      : { condition: Condition.Equal, left: this.shapeOf(object), right: builder.int(this.objects.shapes[kind]) };
  }

  guard({ condition, left, right }: Comparison, state: FrameState): void {
    this.builder.guard(condition, left, right, state, 0);
  }

  requireObject(word: Node, state: FrameState): void {
    if (this.knownShape(word) === undefined) this.guard(this.tagComparison(word, Kind.Any), state);
  }

  /** The word is source number `position` of the instruction. */
  require(kind: Kind, word: Node, place: Place, position: number): void {
    if (kind === Kind.Any || this.knownKind(word) === kind) return;
    const shown = new Array<Node | null>(position + 1).fill(null);
    shown[position] = word;
    const state = stateAt(place, shown);
    if (kind < Kind.Pair) return this.guard(this.tagComparison(word, kind), state);
    this.requireObject(word, state);
    this.guard(this.shapeComparison(word, kind), state);
  }

  identityTest(left: Content, right: Content): Content {
    if (left instanceof Test && right === this.constant(ZERO)) return new Test(left.question, !left.isNegated);
    const [first, second] = [this.wordOf(left), this.wordOf(right)];
    const [firstKind, secondKind] = [this.knownKind(first), this.knownKind(second)];
    if (firstKind !== undefined && secondKind !== undefined && firstKind !== secondKind) return this.constant(ZERO);
    // An inlined predicate has chosen between two constants, and its caller asks which.
    const [tested, limit, ifTrue, ifFalse] = first.inputs;
    if (first.op === Op.Select && ifTrue.op === Op.Const && ifFalse.op === Op.Const && first.inputs.includes(second, 2))
      return new Test({ condition: first.imm, left: tested, right: limit }, second === ifFalse);
    // The bits of an integer tell the passes about its range.
    return firstKind === Kind.Integer || secondKind === Kind.Integer
      ? this.bitsTest(Condition.Equal, first, second)
      : new Test({ condition: Condition.Equal, left: first, right: second });
  }

  bitsTest(condition: Condition, left: Node, right: Node): Test {
    return new Test({ condition, ...comparable(this.builder, this.bits(left), this.bits(right)) });
  }

  kindTest(word: Node, kind: Kind): Content {
    const known = this.knownKind(word);
    if (known !== undefined) return this.constant(known === kind ? ONE : ZERO);
    return new Test(kind < Kind.Pair ? this.tagComparison(word, kind) : { word, kind });
  }

  /** One comparison that holds if the content is zero. */
  zeroComparison(content: Content): Comparison {
    if (!(content instanceof Test))
      return { condition: Condition.Equal, left: this.bits(content), right: this.builder.int(ZERO) };
    const { question, isNegated } = content;
    const holds = 'kind' in question ? this.shapeComparison(this.asObject(question.word), question.kind) : question;
    return isNegated ? holds : { ...holds, condition: negate(holds.condition, holds.left.type) };
  }

  private asObject(word: Node): Node {
    const { condition, left, right } = this.tagComparison(word, Kind.Any);
    this.placeholder ??= this.constant(this.objects.placeholder());
    return this.builder.select(condition, left, right, word, this.placeholder);
  }

  wordOf(content: Content): Node {
    if (!(content instanceof Test)) return content;
    const { builder } = this;
    const { condition, left, right } = this.zeroComparison(content);
    return this.integer(builder.select(condition, left, right, builder.int(ZERO), builder.int(ONE)));
  }

  /** `probability` is that of zero. */
  branchIfZero(content: Content, ifZero: Block, otherwise: Block, probability: number): void {
    const { builder } = this;
    const branch = ({ condition, left, right }: Comparison, yes: Block, no: Block, likelihood: number): void =>
      builder.branch(condition, left, right, yes, no, likelihood);
    if (!(content instanceof Test && 'kind' in content.question))
      return branch(this.zeroComparison(content), ifZero, otherwise, probability);

    const { word, kind } = content.question;
    const [yes, no] = content.isNegated ? [ifZero, otherwise] : [otherwise, ifZero];
    const likelihood = Math.sqrt(content.isNegated ? probability : 1 - probability);
    const object = builder.newBlock();
    branch(this.tagComparison(word, Kind.Any), object, no, likelihood);
    if (builder.enterIfReached(object)) branch(this.shapeComparison(word, kind), yes, no, likelihood);
  }
}
