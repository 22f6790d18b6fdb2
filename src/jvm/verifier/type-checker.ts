// Verification by type checking (JVMS 4.10.1), which descends from Rose 2003, "Lightweight Bytecode Verification". The
// class file gives the types at every join, so one pass in bytecode order checks a method, with no merging.
import type { Frame } from './frame.ts';
import { Mark } from './method-code.ts';
import { Simulation } from './simulation.ts';
import { StackMap, StackMaps } from './stack-maps.ts';
import { Kind, type Type } from './types.ts';

const BAD_FALL_THROUGH = 'Instruction type does not match stack map';
const BAD_JUMP = 'Inconsistent stackmap frames at branch target';
const BAD_HANDLER = 'Stack map does not match the one at exception handler';

export class TypeChecker extends Simulation {
  private readonly maps: StackMaps;

  constructor(frame: Frame) {
    super(frame);
    this.maps = new StackMaps(frame);
  }

  /** The frame must have entered the method. */
  run(): void {
    const { frame, maps } = this;
    const { method, subject } = frame;
    const { code, marks } = method;
    const hasHandlers = method.firstHandler < method.handlersEnd;
    maps.read();
    frame.checkSize(maps.count);
    const { order, words } = maps;
    let passed = 0;
    let nextMapped = order[0] === 0 ? -1 : words[order[0] + StackMap.Bci];
    let fallsThrough = true;
    for (let bci = 0; bci < code.length; bci += marks[bci] & Mark.LengthMask) {
      subject.bci = bci;
      if (bci === nextMapped) {
        if (fallsThrough) this.match(order[passed], BAD_FALL_THROUGH);
        this.adopt(order[passed++]);
        nextMapped = order[passed] === 0 ? -1 : words[order[passed] + StackMap.Bci];
      } else if (!fallsThrough) {
        subject.refuse('Expecting a stack map frame', 'Expected stackmap frame at this location.');
      }
      if (hasHandlers && (frame.localsChanged || (marks[bci] & Mark.TryStart) !== 0)) this.reachHandlers(bci);
      fallsThrough = this.step(code, bci);
    }
    if (fallsThrough) subject.refuse('Control flow falls through code end');
  }

  private adopt(map: number): void {
    const { frame } = this;
    const { locals, stack } = frame;
    const { words } = this.maps;
    const first = words[map + StackMap.Locals];
    const localCount = (frame.localCount = words[map + StackMap.LocalCount]);
    const height = (frame.height = words[map + StackMap.Height]);
    for (let i = 0; i < localCount; i++) locals[i] = words[first + i];
    for (let i = 0; i < height; i++) stack[i] = words[map + StackMap.Stack + i];
    frame.isThisUninitialized = words[map + StackMap.IsThisUninitialized] !== 0;
    frame.localsChanged = true;
    frame.spend(localCount);
  }

  private matchLocals(map: number, height: number, problem: string): void {
    const { frame } = this;
    const { locals, localCount, subject } = frame;
    const { words } = this.maps;
    if (words[map + StackMap.Height] !== height)
      subject.refuse(problem, "Current frame's stack size doesn't match stackmap.");
    const first = words[map + StackMap.Locals];
    const count = words[map + StackMap.LocalCount];
    for (let i = 0; i < count; i++) {
      const actual = i < localCount ? locals[i] : Kind.Top;
      const expected = words[first + i];
      if (actual !== expected && expected !== Kind.Top) subject.require(actual, expected, problem);
    }
    if (frame.isThisUninitialized && words[map + StackMap.IsThisUninitialized] === 0)
      subject.refuse(problem, "Current frame's flags are not assignable to stack map frame's.");
    frame.spend(count + height);
  }

  private match(map: number, problem: string): void {
    const { stack, height, subject } = this.frame;
    this.matchLocals(map, height, problem);
    for (let i = 0; i < height; i++) subject.require(stack[i], this.maps.words[map + StackMap.Stack + i], problem);
  }

  private mapAt(target: number): number {
    return (
      this.maps.frameAt(target) || this.frame.subject.refuse(`Expecting a stackmap frame at branch target ${target}`)
    );
  }

  protected jump(target: number): void {
    const { frame } = this;
    this.match(this.mapAt(target), BAD_JUMP);
    if (target < frame.subject.bci && frame.holdsUninitialized())
      frame.subject.refuse(`Uninitialized object exists on backward branch ${target}`);
  }

  protected enterHandler(target: number, exception: Type): void {
    const map = this.mapAt(target);
    this.matchLocals(map, 1, BAD_HANDLER);
    this.frame.subject.require(exception, this.maps.words[map + StackMap.Stack], BAD_HANDLER);
  }

  protected useSubroutine(): void {
    this.frame.subject.refuse('Bad instruction', 'A class with stack maps may not use jsr or ret');
  }
}
