// The IR of the instructions that compute, allocate, load and store. Each makes the checks that the interpreter makes.
import type { Builder } from '../../compiler/ir/builder.ts';
import type { Node } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Access, Alias, Condition, Memory, Type } from '../../compiler/ir/types.ts';
import { Variable } from '../../compiler/ir/variables.ts';
import { Header, OBJECT_ALIGNMENT, Shape } from '../../heap/layout.ts';
import { Space, load32 } from '../../host/region.ts';
import {
  FIRST_SURROGATE,
  Kind,
  LAST_CODE_POINT,
  LONGEST_ARRAY,
  OPCODES,
  Opcode,
  SURROGATE_COUNT,
} from '../assembly/opcodes.ts';
import type { Instruction } from '../assembly/program.ts';
import type { Image } from '../runtime/image.ts';
import {
  CHARACTER_TAG,
  Field,
  Info,
  Request,
  type Stubs,
  TAG_BITS,
  UNDEFINED,
  WORD_SHIFT,
  WORD_SIZE,
  ZERO,
  isObject,
} from '../runtime/layout.ts';
import { blankElement, lengthOf } from '../runtime/objects.ts';
import { Arithmetic } from './arithmetic.ts';
import { tag, untag } from './tags.ts';
import { type Content, type Place, type Test, type Words, stateAt } from './words.ts';

/** The alias classes, counted from `Alias.First`. Each global has its own. */
// prettier-ignore
export const enum Storage { Pair, Element, Character, Free, Buffer, FirstGlobal }

/** A longer array is filled by a loop. */
const LONGEST_UNROLLED_FILL = 16;

export class Operations {
  readonly arithmetic: Arithmetic;
  private readonly lengths = new Map<Node, number>();
  /** The instruction at hand. */
  private place!: Place;
  private sources!: Node[];

  /** `assignedGlobals` are those that some `GSET` names. The others never change once they are defined. */
  constructor(
    private readonly builder: Builder,
    private readonly words: Words,
    private readonly image: Image,
    private readonly stubs: Stubs,
    private readonly assignedGlobals: ReadonlySet<number>,
  ) {
    this.arithmetic = new Arithmetic(builder);
  }

  /** Returns what the instruction's target gets, if it has one. */
  translate({ opcode, number }: Instruction, sources: Node[], place: Place): Content | void {
    const { builder, words, arithmetic } = this;
    this.place = place;
    this.sources = sources;
    const kinds = OPCODES[opcode].sources;
    for (let i = 0; i < kinds.length; i++) words.require(kinds[i], sources[i], place, i);
    const [first, second, third] = sources;
    const operand = this.image.operands[place.index];
    // prettier-ignore
    switch (opcode) {
      case Opcode.Add: return words.integer(arithmetic.add(words.bits(first), words.bits(second), stateAt(place)));
      case Opcode.Sub: return words.integer(arithmetic.subtract(words.bits(first), words.bits(second), stateAt(place)));
      case Opcode.Mul: return words.integer(arithmetic.multiply(words.bits(first), words.bits(second), stateAt(place)));
      case Opcode.Div:
      case Opcode.Rem:
      case Opcode.Mod: return this.divide(opcode, words.bits(first), words.bits(second));
      case Opcode.Isei: return this.comparison(Condition.Equal);
      case Opcode.Islt: return this.comparison(Condition.Less);
      case Opcode.Isle: return this.comparison(Condition.LessOrEqual);
      case Opcode.Isa: return words.kindTest(first, number);
      case Opcode.Aloc: return this.newArray(Kind.Vector, this.valueOf(first));
      case Opcode.Alst: return this.newArray(Kind.String, this.valueOf(first));
      case Opcode.Size:
      case Opcode.Slen: return words.integer(tag(builder, this.lengthOf(first)));
      case Opcode.Load: return this.loadElement(Storage.Element, first, builder.int(number));
      case Opcode.Stor: return this.storeElement(Storage.Element, first, second, builder.int(number));
      case Opcode.Lodx: return this.loadElement(Storage.Element, first, this.valueOf(second));
      case Opcode.Stox: return this.storeElement(Storage.Element, first, second, this.valueOf(third));
      case Opcode.Ldch: return this.loadElement(Storage.Character, first, this.valueOf(second));
      case Opcode.Stch: return this.storeElement(Storage.Character, first, second, this.valueOf(third));
      case Opcode.Cons: return this.newInstance(this.image.objects.shapes[Kind.Pair], Storage.Pair, 2);
      case Opcode.Car: return builder.load(this.access(Storage.Pair, Field.Car), first);
      case Opcode.Cdr: return builder.load(this.access(Storage.Pair, Field.Cdr), first);
      case Opcode.Scar: return builder.store(this.access(Storage.Pair, Field.Car, first), first, second);
      case Opcode.Scdr: return builder.store(this.access(Storage.Pair, Field.Cdr, first), first, second);
      case Opcode.Name: return builder.load(new Access(Memory.Ref, Field.Name, Alias.Immutable), first);
      case Opcode.Code: return words.integer(tag(builder, arithmetic.withConstant(Op.Shr, words.bits(first), TAG_BITS)));
      case Opcode.Char: return this.character(this.checkedCodePoint(first));
      case Opcode.Gget: return this.loadGlobal(number, operand);
      case Opcode.Gset:
      case Opcode.Gdef: return this.storeGlobal(number, operand, opcode === Opcode.Gdef);
      case Opcode.Clos: return this.newInstance(operand, Storage.Free, number);
      case Opcode.Free: return builder.load(this.access(Storage.Free, this.checkedField(first, number)), first);
      case Opcode.Sfre: return builder.store(this.access(Storage.Free, this.checkedField(second, number), first), first, second);
      default: return this.transfer(opcode);
    }
  }

  /** A check whose message shows the instruction's sources. */
  private check(condition: Condition, left: Node, right: Node): void {
    const { opcode } = this.image.program.instructions[this.place.index];
    const shown = this.sources.map((word, i) => (OPCODES[opcode].sources[i] === Kind.Any ? null : word));
    this.words.guard({ condition, left, right }, stateAt(this.place, shown));
  }

  private valueOf(integer: Node): Node {
    return untag(this.builder, this.words.bits(integer));
  }

  private comparison(condition: Condition): Test {
    return this.words.bitsTest(condition, this.sources[0], this.sources[1]);
  }

  private divide(opcode: Opcode, left: Node, right: Node): Node {
    const { builder, words, place } = this;
    const isZero = stateAt(place, [null, words.constant(ZERO)]);
    words.guard({ condition: Condition.NotEqual, left: right, right: builder.int(ZERO) }, isZero);
    return words.integer(this.arithmetic.divide(opcode, left, right, stateAt(place), place.isInLoop));
  }

  /** `stored` is the word that a store writes. Only one that may be in the heap needs its card marked. */
  private access(storage: Storage, offset: number, stored?: Node, shift = 0): Access {
    const mayBeInHeap = stored !== undefined && storage !== Storage.Character && !this.words.isInteger(stored);
    return new Access(Memory.Ref, offset, Alias.First + storage, shift, mayBeInHeap && storage < Storage.FirstGlobal);
  }

  private lengthOf(array: Node): Node {
    const known = this.lengths.get(array);
    if (known !== undefined) return this.builder.int(known);
    return this.builder.load(new Access(Memory.I32, Header.ArrayLength, Alias.Length), array);
  }

  private loadElement(storage: Storage, array: Node, index: Node): Node {
    this.check(Condition.Below, index, this.lengthOf(array));
    return this.builder.load(this.access(storage, Header.ArrayData, undefined, WORD_SHIFT), array, index);
  }

  private storeElement(storage: Storage, word: Node, array: Node, index: Node): void {
    this.check(Condition.Below, index, this.lengthOf(array));
    this.builder.store(this.access(storage, Header.ArrayData, word, WORD_SHIFT), word, array, index);
  }

  private checkedField(closure: Node, field: number): number {
    this.check(Condition.Above, this.words.infoOf(closure, Info.FieldCount), this.builder.int(field));
    return Field.Free + WORD_SIZE * field;
  }

  private allocate(size: Node, shape: number, length?: Node): Node {
    const inputs = [size, this.builder.int(shape)];
    if (length !== undefined) inputs.push(length);
    return this.words.noteShape(this.builder.safepoint(Op.Allocate, Type.Ref, inputs, stateAt(this.place)), shape);
  }

  /** The sources fill the first fields, and the others are zero. */
  private newInstance(shape: number, storage: Storage, fieldCount: number): Node {
    const { builder, sources } = this;
    const object = this.allocate(builder.int(load32(shape + Shape.InstanceSize)), shape);
    const filled = fieldCount - sources.length > LONGEST_UNROLLED_FILL ? sources.length : fieldCount;
    for (let i = 0; i < filled; i++)
      builder.store(this.access(storage, Header.Size + WORD_SIZE * i), sources[i] ?? this.words.constant(ZERO), object);
    this.fill(object, storage, Header.Size + WORD_SIZE * filled, builder.int(fieldCount - filled), ZERO);
    return object;
  }

  private newArray(kind: Kind, length: Node): Node {
    const { builder, arithmetic } = this;
    this.check(Condition.BelowOrEqual, length, builder.int(LONGEST_ARRAY));
    const elementBytes = arithmetic.withConstant(Op.Shl, length, WORD_SHIFT);
    const padded = arithmetic.withConstant(Op.Add, elementBytes, Header.ArrayData + OBJECT_ALIGNMENT - 1);
    const size = arithmetic.withConstant(Op.And, padded, -OBJECT_ALIGNMENT);
    const array = this.allocate(size, this.image.objects.shapes[kind], length);
    this.fill(
      array,
      kind === Kind.Vector ? Storage.Element : Storage.Character,
      Header.ArrayData,
      length,
      blankElement(kind),
    );
    return array;
  }

  private fill(object: Node, storage: Storage, offset: number, count: Node, blank: number): void {
    const { builder } = this;
    const store = (index: Node): void =>
      builder.store(this.access(storage, offset, undefined, WORD_SHIFT), this.words.constant(blank), object, index);
    if (count.op === Op.Const && count.imm <= LONGEST_UNROLLED_FILL) {
      for (let i = 0; i < count.imm; i++) store(builder.int(i));
      return;
    }
    const counter = new Variable(Type.I32);
    const [header, body, done] = [builder.newBlock(), builder.newBlock(), builder.newBlock()];
    builder.write(counter, builder.int(0));
    builder.jump(header);
    builder.enterOpen(header);
    const index = builder.read(counter);
    builder.branch(Condition.Less, index, count, body, done, 0.9);
    if (builder.enterIfReached(body)) {
      store(index);
      builder.write(counter, this.arithmetic.withConstant(Op.Add, index, 1));
      builder.jump(header);
    }
    builder.seal(header);
    builder.enter(done);
  }

  private checkedCodePoint(integer: Node): Node {
    const { builder, arithmetic } = this;
    const code = this.valueOf(integer);
    this.check(Condition.BelowOrEqual, code, builder.int(LAST_CODE_POINT));
    this.check(
      Condition.AboveOrEqual,
      arithmetic.withConstant(Op.Add, code, -FIRST_SURROGATE),
      builder.int(SURROGATE_COUNT),
    );
    return code;
  }

  private character(code: Node): Node {
    const { arithmetic } = this;
    return this.words.fromBits(
      arithmetic.withConstant(Op.Or, arithmetic.withConstant(Op.Shl, code, TAG_BITS), CHARACTER_TAG),
    );
  }

  private loadGlobal(global: number, cell: number): Node {
    const { builder, words } = this;
    const now = load32(cell);
    if (now !== UNDEFINED && !this.assignedGlobals.has(global)) return this.constantGlobal(cell, now);
    const word = builder.load(this.access(Storage.FirstGlobal + global, 0), builder.int(cell));
    if (now === UNDEFINED) this.check(Condition.NotEqual, words.bits(word), builder.int(UNDEFINED));
    return word;
  }

  /** An object in the heap moves, so it is loaded from its cell. Its shape and its length are known all the same. */
  private constantGlobal(cell: number, now: number): Node {
    const { builder, words } = this;
    if (!isObject(now) || now < Space.Heap) return words.constant(now);
    const object = builder.load(new Access(Memory.Ref, 0, Alias.Immutable), builder.int(cell));
    const shape = load32(now + Header.Shape);
    if (load32(shape + Shape.InstanceSize) === 0) this.lengths.set(object, lengthOf(now));
    return words.noteShape(object, shape);
  }

  private storeGlobal(global: number, cell: number, isDefinition: boolean): void {
    const { builder } = this;
    const access = this.access(Storage.FirstGlobal + global, 0);
    if (isDefinition)
      this.check(Condition.Equal, this.words.bits(builder.load(access, builder.int(cell))), builder.int(UNDEFINED));
    builder.store(access, this.sources[0], builder.int(cell));
  }

  private transfer(opcode: Opcode): Node {
    const { builder, words, sources } = this;
    if (opcode === Opcode.Pchr) this.checkedCodePoint(sources[0]);
    const bits = builder.safepoint(
      Op.Exit,
      Type.I32,
      [builder.int(opcode), ...sources],
      null,
      this.stubs[Request.Transfer],
    );
    if (opcode === Opcode.Rint) this.check(Condition.NotEqual, bits, builder.int(UNDEFINED));
    return words.fromBits(bits);
  }
}
