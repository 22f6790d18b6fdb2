// minivm: loads a program, runs it, and serves the requests of its generated code.
// After Schmalz and Cevey 2006, "Just-in-Time Compiler", and Luthi and Perroud 2006, "Advanced Compiler Construction:
// Advanced Project". Unlike theirs, this machine checks the tags itself, so that no program can forge an address, and
// it has calls, so that compiled code can use the processor's own.
import type { RecordedValue } from '../compiler/emit/safepoint-table.ts';
import { virtualFieldOffset } from '../compiler/ir/ops.ts';
import type { Heap } from '../heap/heap.ts';
import { Header, Shape } from '../heap/layout.ts';
import { Context } from '../host/context.ts';
import { metadata } from '../host/memory/arena.ts';
import { MB, load32, loadPointer, store32, storePointer, storeSlot } from '../host/region.ts';
import { endShortRun } from '../host/short-run.ts';
import type { SourceError } from '../host/source-file.ts';
import { type ContextSwitch, target } from '../targets/target.ts';
import { Kind, MAX_INTEGER, MIN_INTEGER, Opcode, Reg } from './assembly/opcodes.ts';
import { Atom, NO_POSITION, type Program } from './assembly/program.ts';
import { Interpreter } from './interpreter/interpreter.ts';
import { Compiler } from './jit/compiler.ts';
import type { MachineOptions } from './options.ts';
import { explainFault } from './runtime/faults.ts';
import { type EntryPoint, Image, NO_COUNT, THREADED_SIZE, passedRegisters } from './runtime/image.ts';
import {
  Entry,
  Frame,
  NEVER,
  Request,
  type Stubs,
  UNDEFINED,
  WORD_SIZE,
  ZERO,
  atomWord,
  integerWord,
  slotOf,
} from './runtime/layout.ts';
import { Objects, arraySize, createMachineHeap } from './runtime/objects.ts';
import { Printer } from './runtime/printer.ts';
import { type Site, Stack } from './runtime/stack.ts';
import { type Streams, Terminal } from './runtime/terminal.ts';

const EXITS_OF_A_SHORT_RUN = 3000;

function createStubs(contextSwitch: ContextSwitch): Stubs {
  const stubs: Record<number, number> = {};
  for (let request = Request.Allocate; request <= Request.Halt; request++)
    stubs[request] = contextSwitch.createExitStub(request);
  // This one is returned to, and an exit stub must be called.
  const asm = target.createAssembler();
  asm.callCode(stubs[Request.StackEmpty]);
  stubs[Request.StackEmpty] = asm.finish();
  return stubs as Stubs;
}

export class Machine {
  readonly heap: Heap;
  readonly compiler: Compiler;
  private readonly context = metadata.allocate(Context.Size, 64);
  private readonly contextSwitch = target.createContextSwitch();
  private readonly image: Image;
  private readonly stack: Stack;
  private readonly printer: Printer;
  private readonly terminal: Terminal;
  private readonly passed: readonly number[];
  private exits = 0;

  constructor(
    private readonly program: Program,
    private readonly options: MachineOptions,
    streams: Streams,
  ) {
    const stubs = createStubs(this.contextSwitch);
    const objects = new Objects();
    this.passed = passedRegisters(program);
    const interpreter = new Interpreter(objects, stubs, options.dispatch, this.passed);
    const fixed = options.jit === 'ahead' ? 0 : NEVER;
    const thresholds = options.jit === 'hotspot' ? options.thresholds : { call: fixed, jump: fixed };
    this.image = new Image(program, objects, interpreter.entries, thresholds);
    interpreter.thread(this.image);
    this.stack = new Stack(this.context, stubs[Request.StackEmpty]);
    this.compiler = new Compiler(this.image, stubs, this.passed, this.stack.sites, options);
    this.heap = createMachineHeap(options, (visit) => this.visitRoots(visit));
    this.heap.attach(this.context);
    this.printer = new Printer(this.image);
    this.terminal = new Terminal(streams);
  }

  /** Runs the program once, to its end. Throws a `SourceError` if it faults. */
  run(): void {
    try {
      if (this.options.jit === 'ahead') this.compiler.compileAll();
      storeSlot(this.stack.savedRegister(target.registers.callee), this.image.main.address);
      this.enter(this.image.main);
      do this.contextSwitch.resume(this.context);
      while (this.serve(load32(this.context + Context.Request)));
    } finally {
      this.image.release();
      this.stack.release();
      this.terminal.flush();
    }
  }

  /** Returns false once the program has ended. */
  private serve(request: Request): boolean {
    if (++this.exits === EXITS_OF_A_SHORT_RUN) endShortRun();
    storePointer(this.context + Context.ResumeAt, this.contextSwitch.returnStub);
    switch (request) {
      case Request.Allocate:
        return this.answer(this.allocate(this.operand(0), this.operand(1), this.operand(2)));
      case Request.Transfer:
        return this.answer(this.transfer(this.operand(0), this.operand(1)));
      case Request.Hot:
        if (this.options.jit === 'off') store32(this.waitingEntry().address + Entry.Counter, NEVER);
        else this.compiler.noteCountedOut(this.waitingEntry());
        return this.enter(this.waitingEntry());
      case Request.StackFull:
        if (this.stack.frozenBytes > this.heap.statistics().maximumBytes) throw this.outOfMemory('the recursion');
        this.stack.freeze((length) => this.allocate(arraySize(length), this.image.objects.shapes[Kind.Vector], length));
        return this.enter(this.waitingEntry());
      case Request.StackEmpty:
        return this.stack.thaw();
      case Request.Fault:
        throw this.fault();
      case Request.Halt:
        return false;
    }
  }

  private operand(index: number): number {
    return load32(this.context + Context.Operands + 8 * index);
  }

  private answer(word: number): true {
    storeSlot(this.context + Context.Result, word);
    return true;
  }

  /** The entry at which a call or a jump is held up, with its arguments untouched. */
  private waitingEntry(): EntryPoint {
    return this.image.entries.get(load32(this.stack.savedRegister(target.registers.callee)))!;
  }

  private enter(entry: EntryPoint): true {
    storePointer(this.context + Context.ResumeAt, loadPointer(entry.address + Entry.Code));
    return true;
  }

  private visitRoots(visit: (slot: number) => void): void {
    this.stack.visitWords(visit);
    if (load32(this.context + Context.Request) !== Request.StackFull) return;
    const { count, self } = this.waitingEntry();
    const registers = count === NO_COUNT ? this.passed : Array.from({ length: count }, (_, i) => i + 1);
    for (const slot of (count !== NO_COUNT && self === 0 ? [...registers, Reg.Self] : registers).map(slotOf)) {
      const register = target.registers.arguments[slot];
      visit(register === undefined ? this.context + Context.Arguments + 8 * slot : this.stack.savedRegister(register));
    }
  }

  private allocate(size: number, shape: number, length: number): number {
    const object = this.heap.allocate(size);
    if (object === 0) throw this.outOfMemory('the data');
    return writeHeader(object, shape, length);
  }

  private transfer(opcode: Opcode, word: number): number {
    const { terminal } = this;
    if (opcode === Opcode.Rchr) return integerWord(terminal.readCharacter());
    if (opcode === Opcode.Rint) {
      const value = terminal.readInteger();
      if (value === undefined) return atomWord(Atom.EndOfFile);
      return value >= MIN_INTEGER && value <= MAX_INTEGER ? integerWord(value) : UNDEFINED;
    }
    if (opcode === Opcode.Pchr) terminal.print(String.fromCodePoint(word >> 1));
    else this.printer.print(word, false, this.printPiece);
    return ZERO;
  }

  private readonly printPiece = (text: string): true => {
    this.terminal.print(text);
    return true;
  };

  private outOfMemory(what: string): SourceError {
    const megabytes = Math.round(this.heap.statistics().maximumBytes / MB);
    return this.errorHere(`out of memory: ${what} needs more than the limit of ${megabytes} MB, which -Xmx sets`);
  }

  private fault(): SourceError {
    let problem = '';
    this.stack.walk((frame, site) => {
      const instruction = this.program.instructions[this.instructionsAt(frame, site)[0]];
      const recorded = site.safepoints?.framesAt(site.index).at(-1)!.values;
      const words = recorded
        ? recorded.map((value) => (value === null ? undefined : this.recover(frame, value)))
        : instruction.sources.map((register) => load32(frame + WORD_SIZE * register));
      problem = explainFault(this.image, instruction, words);
      return false;
    });
    return this.errorHere(problem);
  }

  /** An object that the optimizer had removed is made now, for the message to show. */
  private recover(frame: number, value: RecordedValue): number {
    if (value.kind === 'stack') return load32(frame + value.offset);
    if (value.kind === 'root') return load32(value.cell);
    if (value.kind === 'constant') return Number(value.value) >>> 0;
    const inputs = value.inputs.map((input) => this.recover(frame, input));
    const object = writeHeader(this.heap.allocateInPlace(inputs[0]), inputs[1], inputs[2]);
    value.table.forEach((field, i) => store32(object + virtualFieldOffset(field), inputs[value.imm + i]));
    return object;
  }

  /** The indices of the instructions that a frame is at, the innermost of inlined calls first. */
  private instructionsAt(frame: number, { safepoints, index }: Site): number[] {
    if (safepoints === undefined) return [(load32(frame + Frame.Position) - this.image.threadedCode) / THREADED_SIZE];
    const activations = safepoints.positionsAt(index).reverse();
    return activations.map(({ position }) => position);
  }

  /** Blames the newest instruction on the stack that has a place in the source. */
  private errorHere(problem: string): SourceError {
    const { instructions, source } = this.program;
    let position: number | undefined;
    const seek = (frame: number, site: Site): boolean => {
      const positions = this.instructionsAt(frame, site).map((index) => instructions[index].position);
      position = positions.find((known) => known !== NO_POSITION);
      return position === undefined;
    };
    do this.stack.walk(seek);
    while (position === undefined && this.stack.unwindToFrozen());
    return source.error(position ?? 0, problem);
  }
}

function writeHeader(object: number, shape: number, length: number): number {
  store32(object + Header.Shape, shape);
  if (load32(shape + Shape.InstanceSize) === 0) store32(object + Header.ArrayLength, length);
  return object;
}
