// Verification by type inference (JVMS 4.10.2), for class files that have no stack maps: a data-flow analysis that
// merges the frames at each join until none changes.
//
// A subroutine is analysed once for all its callers. Each frame knows the subroutines that it is in, and the locals
// that each has touched, so `ret` can give every caller back its own types for the others.
import { u2At } from '../classfile/byte-reader.ts';
import { branchTarget, isSubroutineCall, operationAt } from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';
import { trySlotAnalysis } from '../templates/slot-types.ts';
import type { Frame } from './frame.ts';
import type { Hierarchy } from './hierarchy.ts';
import { memberUseAt } from './member-uses.ts';
import { Handler, Mark } from './method-code.ts';
import { IN_OPERAND, Rule } from './opcode-rules.ts';
import { Simulation, constantType, namedType } from './simulation.ts';
import { Kind, type Type, bciOf, isUninitialized, isWide, kindOf, typeAt } from './types.ts';

interface ActiveSubroutine {
  readonly entry: number;
  /** A bit for each local that has been read or written since the call. */
  readonly touched: bigint;
}

interface State {
  readonly locals: Type[];
  readonly stack: Type[];
  isThisUninitialized: boolean;
  /** The outermost comes first. */
  subroutines: readonly ActiveSubroutine[];
}

/** Keeping a slot of a state costs memory as well as time. */
const WORK_OF_A_KEPT_SLOT = 16;

function withoutUninitialized(state: State): State {
  const forget = (types: Type[]): Type[] => types.map((type) => (isUninitialized(type) ? Kind.Top : type));
  return { ...state, locals: forget(state.locals), stack: forget(state.stack) };
}

export class Inference extends Simulation {
  /** The instructions that more than one path may reach, and the state on entry to those that have been reached. */
  private readonly joins = new Set<number>();
  private readonly states = new Map<number, State>();
  private readonly pending = new Set<number>();
  private subroutines: readonly ActiveSubroutine[] = [];
  /** By a subroutine's entry: the state at each of its `jsr`s, by the index after it; its `ret` and the state there. */
  private readonly callers = new Map<number, Map<number, State>>();
  private readonly exits = new Map<number, { readonly bci: number; readonly state: State }>();
  private isSurveying = true;

  constructor(
    frame: Frame,
    private readonly hierarchy: Hierarchy,
  ) {
    super(frame);
  }

  /** The frame must have entered the method. */
  run(): void {
    this.survey();
    this.frame.checkSize(this.joins.size);
    this.flowTo(0, this.snapshot());
    // A set's iteration also reaches what is added meanwhile.
    for (const start of this.pending) {
      this.pending.delete(start);
      this.runBlock(start);
    }
    const { type, file, member } = this.frame.subject;
    if (this.callers.size > 0) trySlotAnalysis(type.method(member - file.fieldCount), (work) => this.frame.spend(work));
  }

  /** Finds the joins, and checks the operands of all instructions, even of those that nothing reaches. */
  private survey(): void {
    const { method, subject } = this.frame;
    const { code, marks } = method;
    for (let at = method.firstHandler; at < method.handlersEnd; at += Handler.Size)
      this.joins.add(u2At(subject.file.bytes, at + Handler.Target));
    for (let bci = 0; bci < code.length; bci += marks[bci] & Mark.LengthMask) {
      subject.bci = bci;
      const rule: Rule = this.opcodes.rules[code[bci]];
      if (rule === Rule.Member) memberUseAt(subject, code, bci);
      else if (rule === Rule.Constant) constantType(subject, code, bci);
      else if (rule === Rule.Typed) namedType(subject, code, bci);
      else if (rule === Rule.Switch) this.jumpToCases(code, bci);
      else if (rule === Rule.Branch || rule === Rule.Goto || isSubroutineCall(code[bci]))
        this.jump(branchTarget(code, bci));
      else if (this.localAt(bci) >= 0) this.frame.checkLocalIndex(this.localAt(bci), this.localTypeAt(bci));
    }
    this.isSurveying = false;
  }

  /** The local that an instruction uses, or -1. */
  private localAt(bci: number): number {
    const { code } = this.frame.method;
    const opcode: Opcode = code[bci];
    const rule: Rule = this.opcodes.rules[opcode];
    if (rule === Rule.Wide) return u2At(code, bci + 2);
    if (rule !== Rule.Load && rule !== Rule.Store && rule !== Rule.Increment && opcode !== Opcode.ret) return -1;
    return this.opcodes.locals[opcode] === IN_OPERAND ? code[bci + 1] : this.opcodes.locals[opcode];
  }

  private localTypeAt(bci: number): Type {
    return this.opcodes.localTypes[operationAt(this.frame.method.code, bci)];
  }

  private runBlock(start: number): void {
    const { frame } = this;
    const { method, subject } = frame;
    const { code, marks } = method;
    const { locals, stack, isThisUninitialized, subroutines } = this.states.get(start)!;
    frame.locals.set(locals);
    frame.stack.set(stack);
    frame.localCount = locals.length;
    frame.height = stack.length;
    frame.isThisUninitialized = isThisUninitialized;
    frame.localsChanged = true;
    this.subroutines = subroutines;
    for (let bci = start; ;) {
      subject.bci = bci;
      frame.spend(1);
      if (frame.localsChanged || (marks[bci] & Mark.TryStart) !== 0) this.reachHandlers(bci);
      if (this.subroutines.length > 0) this.noteTouchedLocal(bci);
      this.checkInitialized(code[bci]);
      if (!this.step(code, bci)) return;
      bci += marks[bci] & Mark.LengthMask;
      if (bci === code.length || this.joins.has(bci)) return this.flowTo(bci, this.snapshot());
    }
  }

  /** Only type checking lets an uninitialized object be compared or locked. */
  private checkInitialized(opcode: Opcode): void {
    const { stack, height, subject } = this.frame;
    const compares = opcode === Opcode.if_acmpeq || opcode === Opcode.if_acmpne;
    const operands = compares ? 2 : Number(opcode === Opcode.monitorenter || opcode === Opcode.monitorexit);
    for (let i = Math.max(0, height - operands); i < height; i++) {
      if (isUninitialized(stack[i])) subject.refuse('Bad type on operand stack', 'The object is not initialized');
    }
  }

  private noteTouchedLocal(bci: number): void {
    const local = this.localAt(bci);
    if (local < 0) return;
    const slots = (isWide(this.localTypeAt(bci)) ? 3n : 1n) << BigInt(local);
    this.subroutines = this.subroutines.map(({ entry, touched }) => ({ entry, touched: touched | slots }));
    this.frame.spend(this.subroutines.length * (WORK_OF_A_KEPT_SLOT + (this.frame.method.maxLocals >> 4)));
    this.frame.localsChanged = true;
  }

  private snapshot(): State {
    const { frame, subroutines } = this;
    const locals: Type[] = [];
    const stack: Type[] = [];
    for (let i = 0; i < frame.localCount; i++) locals.push(frame.locals[i]);
    for (let i = 0; i < frame.height; i++) stack.push(frame.stack[i]);
    return { locals, stack, isThisUninitialized: frame.isThisUninitialized, subroutines };
  }

  /** `state` must be the caller's to give away. */
  private flowTo(target: number, state: State): void {
    const { frame } = this;
    if (target === frame.method.code.length) frame.subject.refuse('Falling off the end of the code');
    if (state.stack.length > frame.method.maxStack) frame.subject.refuse('Operand stack overflow');
    const known = this.states.get(target);
    frame.spend((1 + state.locals.length + state.stack.length) * (known === undefined ? WORK_OF_A_KEPT_SLOT : 1));
    if (known === undefined) this.states.set(target, state);
    if (known === undefined || this.merge(known, state)) this.pending.add(target);
  }

  /** Returns whether `known` changed. */
  private merge(known: State, { locals, stack, isThisUninitialized, subroutines }: State): boolean {
    const { subject } = this.frame;
    if (stack.length !== known.stack.length)
      subject.refuse(`Inconsistent stack height ${stack.length} != ${known.stack.length}`);
    let changed = isThisUninitialized && !known.isThisUninitialized;
    known.isThisUninitialized ||= isThisUninitialized;
    for (let i = 0; i < stack.length; i++) {
      if (stack[i] === known.stack[i]) continue;
      const merged = this.hierarchy.merge(known.stack[i], stack[i]);
      if (merged === Kind.Top) subject.refuse('Mismatched stack types', subject.mismatch(stack[i], known.stack[i]));
      changed ||= merged !== known.stack[i];
      known.stack[i] = merged;
    }
    for (let i = 0; i < known.locals.length; i++) {
      const merged = i < locals.length ? this.hierarchy.merge(known.locals[i], locals[i]) : Kind.Top;
      changed ||= merged !== known.locals[i];
      known.locals[i] = merged;
    }
    return (known.subroutines.length > 0 && this.mergeSubroutines(known, subroutines)) || changed;
  }

  /** An instruction is in a subroutine only if every path to it is. */
  private mergeSubroutines(known: State, others: readonly ActiveSubroutine[]): boolean {
    const before = known.subroutines;
    this.frame.spend(before.length * others.length);
    known.subroutines = before.flatMap(({ entry, touched }) => {
      const other = others.find((active) => active.entry === entry);
      return other === undefined ? [] : [{ entry, touched: touched | other.touched }];
    });
    return (
      known.subroutines.length < before.length ||
      known.subroutines.some(({ touched }, i) => touched !== before[i].touched)
    );
  }

  protected jump(target: number): void {
    if (!this.isSurveying) return this.flowTo(target, this.snapshot());
    if (!this.frame.method.isInstruction(target)) this.frame.subject.refuse('Illegal target of jump or branch');
    this.joins.add(target);
  }

  protected enterHandler(target: number, exception: Type): void {
    this.flowTo(target, { ...this.snapshot(), stack: [exception] });
  }

  protected useSubroutine(bci: number): void {
    if (isSubroutineCall(this.frame.method.code[bci])) this.callSubroutine(bci);
    else this.leaveSubroutine(bci);
  }

  private callSubroutine(bci: number): void {
    const { method, subject } = this.frame;
    const entry = branchTarget(method.code, bci);
    const after = bci + (method.marks[bci] & Mark.LengthMask);
    if (this.subroutines.some((active) => active.entry === entry)) subject.refuse('Recursive call to jsr entry');
    const caller = withoutUninitialized(this.snapshot());
    this.frame.spend(WORK_OF_A_KEPT_SLOT * caller.locals.length);
    this.callers.set(entry, (this.callers.get(entry) ?? new Map()).set(after, caller));
    this.flowTo(entry, {
      ...caller,
      locals: [...caller.locals],
      stack: [...caller.stack, typeAt(Kind.ReturnAddress, entry)],
      subroutines: [...caller.subroutines, { entry, touched: 0n }],
    });
    if (this.exits.has(entry)) this.returnTo(after, caller, entry);
  }

  private leaveSubroutine(bci: number): void {
    const { subject } = this.frame;
    const state = withoutUninitialized(this.snapshot());
    const address = state.locals[this.localAt(bci)] ?? Kind.Top;
    if (kindOf(address) !== Kind.ReturnAddress)
      subject.refuse(`Register ${this.localAt(bci)} does not contain return address`);
    const entry = bciOf(address);
    if (!state.subroutines.some((active) => active.entry === entry)) subject.refuse('Illegal return from subroutine');
    if ((this.exits.get(entry)?.bci ?? bci) !== bci) subject.refuse('Multiple returns to single jsr');
    this.exits.set(entry, { bci, state });
    for (const [after, caller] of this.callers.get(entry)!) this.returnTo(after, caller, entry);
  }

  private returnTo(after: number, caller: State, entry: number): void {
    const exit = this.exits.get(entry)!.state;
    const depth = exit.subroutines.findIndex((active) => active.entry === entry);
    const { touched } = exit.subroutines[depth];
    const bits = touched.toString(2);
    const isTouched = (local: number): boolean => bits[bits.length - 1 - local] === '1';
    const locals = Array.from({ length: Math.max(caller.locals.length, exit.locals.length) }, (_, local) => {
      const type = (isTouched(local) ? exit : caller).locals[local] ?? Kind.Top;
      // A return address is good for one return, and a long or a double needs both its slots.
      const isSpent = type === typeAt(Kind.ReturnAddress, entry);
      return isSpent || (isWide(type) && isTouched(local) !== isTouched(local + 1)) ? Kind.Top : type;
    });
    const subroutines = exit.subroutines.slice(0, depth);
    this.flowTo(after, { locals, stack: [...exit.stack], isThisUninitialized: exit.isThisUninitialized, subroutines });
  }
}
