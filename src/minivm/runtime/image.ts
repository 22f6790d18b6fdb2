// A program as it lies in the region: a word for each literal, a cell for each global, and the entries into its code.
import { allocateRootCell, releaseRootCell } from '../../heap/roots.ts';
import { Arena, metadata } from '../../host/memory/arena.ts';
import { Space, store32, storePointer } from '../../host/region.ts';
import { Opcode, Reg } from '../assembly/opcodes.ts';
import type { CodeLabel, Instruction, Literal, Program } from '../assembly/program.ts';
import type { Thresholds } from '../options.ts';
import { Entry, Info, UNDEFINED, ZERO, atomWord, characterWord, integerWord, registersIn } from './layout.ts';
import { type Objects, instanceShape } from './objects.ts';

/** Each instruction takes this many bytes of threaded code. */
export const THREADED_SIZE = 16;
export const NO_COUNT = -1;

/** The host's side of an `Entry`. */
export class EntryPoint {
  isCompiled = false;

  constructor(
    readonly address: number,
    readonly name: string,
    /** The index of its first instruction. */
    readonly start: number,
    /** The number of arguments, or `NO_COUNT` for a jump. */
    readonly count: number,
    readonly shape: number,
    /** As in `Entry.Self`. */
    readonly self: number,
  ) {}
}

/** The region offsets of the interpreter's two entries. */
export interface InterpreterEntries {
  readonly call: number;
  readonly jump: number;
}

/** The registers that a jump to an entry passes: all that the program ever reads. */
export function passedRegisters({ instructions }: Program): number[] {
  let mask = 0;
  for (const { sources } of instructions) for (let i = 0; i < sources.length; i++) mask |= 1 << sources[i];
  return registersIn(mask & ~(1 << Reg.Zero));
}

export class Image {
  /** By instruction: the word of its literal, the cell of its global, or the shape of its closure. */
  readonly operands: Uint32Array;
  readonly threadedCode: number;
  readonly main: EntryPoint;
  /** By address. */
  readonly entries = new Map<number, EntryPoint>();
  /** By the shape of a label or a closure. */
  readonly labelOfShape = new Map<number, CodeLabel>();

  private readonly globalCells: number[];
  private readonly labelWords = new Map<CodeLabel, number>();
  private readonly closureShapes = new Map<string, number>();
  private readonly jumpEntries = new Map<number, EntryPoint>();

  constructor(
    readonly program: Program,
    readonly objects: Objects,
    private readonly interpreter: InterpreterEntries,
    /** What the entries' counters start from. */
    readonly thresholds: Thresholds,
  ) {
    const { instructions } = program;
    const threaded = new Arena('instruction', Space.Threaded, Space.Stacks);
    this.threadedCode = threaded.allocate(THREADED_SIZE * instructions.length, THREADED_SIZE);
    this.globalCells = program.globals.map(() => allocateRootCell(UNDEFINED));
    this.main = this.addEntry(new EntryPoint(metadata.allocate(Entry.Size), 'main', 0, 0, 0, ZERO));
    this.operands = new Uint32Array(instructions.length);
    for (let i = 0; i < instructions.length; i++) this.operands[i] = this.operandOf(instructions[i]);
  }

  release(): void {
    this.globalCells.forEach(releaseRootCell);
  }

  /** Undefined if objects of this shape cannot be called with so many arguments. */
  callEntry(shape: number, count: number): EntryPoint | undefined {
    const entry = this.entries.get(shape + Info.CallEntries + Entry.Size * count);
    return entry?.shape === shape ? entry : undefined;
  }

  jumpEntry(start: number, name = `instruction_${start}`): EntryPoint {
    let entry = this.jumpEntries.get(start);
    if (entry === undefined) {
      entry = this.addEntry(new EntryPoint(metadata.allocate(Entry.Size), name, start, NO_COUNT, 0, 0));
      this.jumpEntries.set(start, entry);
    }
    return entry;
  }

  private operandOf({ opcode, literal, number }: Instruction): number {
    if (opcode === Opcode.Lint) return this.wordOf(literal!);
    if (opcode === Opcode.Clos) return this.closureShape(literal as CodeLabel, number);
    return opcode >= Opcode.Gget && opcode <= Opcode.Gdef ? this.globalCells[number] : 0;
  }

  private wordOf(literal: Literal): number {
    switch (literal.kind) {
      case 'integer':
        return integerWord(literal.value);
      case 'character':
        return characterWord(literal.code);
      case 'atom':
        return atomWord(literal.atom);
      case 'string':
        return this.objects.string(literal.text);
      case 'symbol':
        return this.objects.symbol(literal.text);
      case 'label':
        return this.labelWords.get(literal) ?? this.addLabel(literal);
    }
  }

  private addLabel(label: CodeLabel): number {
    const shape = this.newShape(label, 0);
    const word = this.objects.literal(shape);
    store32(shape + Info.JumpEntry, this.jumpEntry(label.index, label.name).address);
    this.addCallEntries(label, shape, word);
    this.labelWords.set(label, word);
    return word;
  }

  private closureShape(label: CodeLabel, fieldCount: number): number {
    const key = `${label.index} ${fieldCount}`;
    let shape = this.closureShapes.get(key);
    if (shape === undefined) {
      this.closureShapes.set(key, (shape = this.newShape(label, fieldCount)));
      this.addCallEntries(label, shape, 0);
    }
    return shape;
  }

  private newShape(label: CodeLabel, fieldCount: number): number {
    const { opcode, mostArguments } = this.program.instructions[label.index];
    const shape = instanceShape(fieldCount, opcode === Opcode.Args ? mostArguments + 1 : 0);
    store32(shape + Info.FieldCount, fieldCount);
    this.labelOfShape.set(shape, label);
    return shape;
  }

  private addCallEntries({ name, index }: CodeLabel, shape: number, self: number): void {
    const { opcode, number: fewest, mostArguments } = this.program.instructions[index];
    if (opcode !== Opcode.Args) return;
    store32(shape + Info.Arities, (2 << mostArguments) - (1 << fewest));
    for (let count = fewest; count <= mostArguments; count++)
      this.addEntry(new EntryPoint(shape + Info.CallEntries + Entry.Size * count, name, index, count, shape, self));
  }

  private addEntry(entry: EntryPoint): EntryPoint {
    const { address, count } = entry;
    storePointer(address + Entry.Code, count === NO_COUNT ? this.interpreter.jump : this.interpreter.call);
    store32(address + Entry.Counter, count === NO_COUNT ? this.thresholds.jump : this.thresholds.call);
    store32(address + Entry.Start, this.threadedCode + THREADED_SIZE * entry.start);
    store32(address + Entry.Count, count);
    store32(address + Entry.Self, entry.self);
    this.entries.set(address, entry);
    return entry;
  }
}
