// Sorts the opcodes by how they are verified. Most only take and give fixed types, and are rows of a table.
import { NEWARRAY_KINDS, OPCODE_COUNT, Opcode } from '../classfile/opcodes.ts';
import { type Effect, pushSlots } from './pool-types.ts';
import { Kind, Name, type Type, arrayType } from './types.ts';

// prettier-ignore
export const enum Rule {
  Load, Store, Member, Fixed, Branch, Shuffle, Goto, Return, Constant, Increment, ReferenceElement, Throw, Switch,
  Subroutine, Typed, Wide,
}

const RULE_RUNS: readonly (readonly [Rule, Opcode, Opcode?])[] = [
  [Rule.Constant, Opcode.ldc, Opcode.ldc2_w],
  [Rule.Load, Opcode.iload, Opcode.aload_3],
  [Rule.ReferenceElement, Opcode.aaload],
  [Rule.Store, Opcode.istore, Opcode.astore_3],
  [Rule.Shuffle, Opcode.pop, Opcode.swap],
  [Rule.Increment, Opcode.iinc],
  [Rule.Branch, Opcode.ifeq, Opcode.if_acmpne],
  [Rule.Goto, Opcode.goto],
  [Rule.Subroutine, Opcode.jsr, Opcode.ret],
  [Rule.Switch, Opcode.tableswitch, Opcode.lookupswitch],
  [Rule.Return, Opcode.ireturn, Opcode.return],
  [Rule.Member, Opcode.getstatic, Opcode.invokedynamic],
  [Rule.Typed, Opcode.new, Opcode.multianewarray],
  [Rule.Fixed, Opcode.arraylength, Opcode.arraylength],
  [Rule.Throw, Opcode.athrow],
  [Rule.Fixed, Opcode.monitorenter, Opcode.monitorexit],
  [Rule.Wide, Opcode.wide],
  [Rule.Branch, Opcode.ifnull, Opcode.ifnonnull],
  [Rule.Goto, Opcode.goto_w],
  [Rule.Subroutine, Opcode.jsr_w],
];

/**
 * The first opcode of a run, then for each the types that it takes and the one that it gives. A small letter is an
 * array of that type. `O` is Object, `N` null, `R` any reference, even an uninitialized one, and `A` any array.
 */
const EFFECT_RUNS: readonly (readonly [Opcode, string])[] = [
  [Opcode.nop, 'V N I I I I I I I J J F F F D D I I'],
  [Opcode.iaload, 'iII jIJ fIF dID oIO bII cII sII'],
  [Opcode.iastore, 'iIIV jIJV fIFV dIDV oIOV bIIV cIIV sIIV'],
  [Opcode.iadd, `${'III JJJ FFF DDD '.repeat(5)}II JJ FF DD ${'III JIJ '.repeat(3)}III JJJ III JJJ III JJJ`],
  [Opcode.i2l, 'IJ IF ID JI JF JD FI FJ FD DI DJ DF II II II JJI FFI FFI DDI DDI'],
  [Opcode.ifeq, `${'IV '.repeat(6)}${'IIV '.repeat(6)}RRV RRV`],
  [Opcode.arraylength, 'AI'],
  [Opcode.monitorenter, 'RV RV'],
  [Opcode.ifnull, 'RV RV'],
];

// prettier-ignore
const LETTERS: Readonly<Record<string, Type>> = {
  V: Kind.Void, N: Kind.Null, I: Kind.Int, J: Kind.Long, F: Kind.Float, D: Kind.Double, R: Kind.AnyReference,
  A: Kind.AnyArray, b: Kind.ByteOrBooleanArray,
};

function typeOfLetter(letter: string): Type {
  if (letter === 'O' || letter === 'o') return arrayType(Name.Object, Number(letter === 'o'));
  return LETTERS[letter] ?? arrayType(NEWARRAY_KINDS.indexOf(letter.toUpperCase()), 1);
}

/** In the order of the loads, the stores and the returns. */
export const OPCODE_TYPES: readonly Type[] = [Kind.Int, Kind.Long, Kind.Float, Kind.Double, Kind.AnyReference];

/** For `locals`: the instruction names its local in an operand. */
export const IN_OPERAND = -1;

export class OpcodeRules {
  readonly rules = new Uint8Array(OPCODE_COUNT).fill(Rule.Fixed);
  /** Of loads and stores: the type, and the local that the opcode implies. */
  readonly localTypes = new Uint8Array(OPCODE_COUNT);
  readonly locals = new Int8Array(OPCODE_COUNT).fill(IN_OPERAND);
  private readonly effects = new Array<Effect | undefined>(OPCODE_COUNT);

  constructor() {
    for (const run of RULE_RUNS) this.rules.fill(run[0], run[1], (run[2] ?? run[1]) + 1);
    this.describeLocalAccesses(Opcode.iload, Opcode.iload_0);
    this.describeLocalAccesses(Opcode.istore, Opcode.istore_0);
  }

  private describeLocalAccesses(general: Opcode, short: Opcode): void {
    this.localTypes.set(OPCODE_TYPES, general);
    for (let form = 0; form < 4 * OPCODE_TYPES.length; form++) {
      this.localTypes[short + form] = OPCODE_TYPES[form >> 2];
      this.locals[short + form] = form & 3;
    }
  }

  /** Of a `Fixed` or a `Branch` instruction. A short run meets few opcodes, so each is decoded on first use. */
  effectOf(opcode: Opcode): Effect {
    return this.effects[opcode] ?? this.decodeEffect(opcode);
  }

  private decodeEffect(opcode: Opcode): Effect {
    const [first, run] = EFFECT_RUNS.findLast(([start]) => start <= opcode)!;
    const letters = run.split(' ')[opcode - first];
    const takes: Type[] = [];
    for (let i = 0; i < letters.length - 1; i++) pushSlots(takes, typeOfLetter(letters[i]));
    return (this.effects[opcode] = { takes, gives: typeOfLetter(letters[letters.length - 1]) });
  }
}
