// Writes the instructions of one procedure, in one walk of its tree. Each expression is told where its value goes:
// into a register, nowhere, back to the caller, or into a choice between two labels.
import { OPCODES, Opcode, Reg, UNPACKED_ARGUMENTS } from '../minivm/assembly/opcodes.ts';
import { Atom, type CodeLabel, type Instruction, NO_POSITION } from '../minivm/assembly/program.ts';
import type { Linker } from './linker.ts';
import { listOf } from './primitives.ts';
import { ProcedureCode } from './procedure-code.ts';
import { emitPrologue } from './prologue.ts';
import { Storage } from './storage.ts';
import {
  type Call,
  type Clause,
  type Expression,
  type Lambda,
  type Loop,
  type Operation,
  type Step,
  type Variable,
  atom,
} from './tree.ts';

/** A register that holds no variable yet, `NOWHERE`, or `CALLER`. */
type Destination = number;
const NOWHERE: Destination = Reg.Zero;
const CALLER: Destination = -1;

/** Where a call that is a jump puts its arguments, and where it goes. */
interface Iteration {
  readonly registers: readonly number[];
  readonly start: CodeLabel;
}

function isComparison({ opcode }: Operation): boolean {
  return opcode >= Opcode.Iseq && opcode <= Opcode.Isa;
}

export class Generator {
  private readonly code = new ProcedureCode();
  private readonly storage: Storage;
  private readonly loops = new Map<Variable, Iteration>();
  private self: Iteration | undefined = undefined;
  private passed = 0;

  constructor(
    private readonly linker: Linker,
    private readonly lambda: Lambda,
  ) {
    this.storage = new Storage(this.code, linker, lambda);
    this.code.position = lambda.position;
  }

  generateProgram(): this {
    this.generate(this.lambda.body, NOWHERE);
    this.code.emit(Opcode.Halt, Reg.Zero, []);
    return this;
  }

  generateProcedure(): this {
    const { lambda, code } = this;
    const { passed, registers } = emitPrologue(code, this.linker, lambda);
    this.passed = passed;
    const parameters = lambda.rest === undefined ? lambda.parameters : [...lambda.parameters, lambda.rest];
    const lifted = lambda.isClosure ? [] : [...lambda.captured];
    lifted.forEach((variable, i) => this.storage.registers.set(variable, registers[parameters.length + i]));
    this.self = this.beginIteration(parameters, registers);
    this.generate(lambda.body, CALLER);
    return this;
  }

  appendTo(instructions: Instruction[], labels: CodeLabel[]): void {
    this.code.appendTo(instructions, labels, this.passed);
  }

  /** Each turn binds the variables anew, so one that needs a box gets a new one. */
  private beginIteration(variables: readonly Variable[], registers: readonly number[]): Iteration {
    const start = this.linker.newLabel('loop');
    this.code.place(start);
    variables.forEach((variable, i) => this.storage.adopt(variable, registers[i]));
    return { registers, start };
  }

  /** A new register with the value. */
  private evaluate(expression: Expression): number {
    const register = this.code.take();
    this.generate(expression, register);
    return register;
  }

  /** Any register with the value. It must not be written. */
  private operand(expression: Expression): number {
    if (expression.kind === 'constant' && expression.value.kind === 'integer' && expression.value.value === 0)
      return Reg.Zero;
    return (
      (expression.kind === 'reference' && this.storage.steadyRegister(expression.variable)) || this.evaluate(expression)
    );
  }

  private generate(expression: Expression, to: Destination): void {
    const { code } = this;
    const { depth } = code;
    if (expression.kind === 'conditional') this.conditional(expression.clauses, expression.otherwise, to);
    else if (expression.kind === 'and') this.and(expression.operands, to);
    else if (expression.kind === 'loop') this.loop(expression, to);
    else if (expression.kind === 'call') this.call(expression, to);
    else if (expression.kind === 'block') this.generate(this.afterSteps(expression.steps, expression.result), to);
    else if (to === CALLER) code.emit(Opcode.Ret, Reg.Zero, [this.operand(expression)]);
    else this.compute(expression, to);
    code.depth = depth;
  }

  private compute(expression: Expression, target: number): void {
    const { code, storage } = this;
    switch (expression.kind) {
      case 'constant':
        return void code.load(target, expression.value);
      case 'reference':
        code.position = expression.position;
        return storage.read(expression.variable, target);
      case 'assignment':
        storage.write(expression.variable, this.operand(expression.value));
        return this.generate(atom(Atom.Void), target);
      case 'not':
        return this.conditional([{ test: expression.operand, body: atom(Atom.False) }], atom(Atom.True), target);
      case 'lambda':
        if (!expression.isClosure) return void code.load(target, this.linker.labelOf(expression));
        return storage.makeClosures([expression], [target || code.take()]);
      case 'list':
      case 'vector':
        return this.aggregate(expression.kind, expression.operands, expression.position, target || code.take());
      case 'operation':
        if (isComparison(expression)) return this.booleanOf(expression, target);
        this.operation(expression, target);
        if (!OPCODES[expression.opcode].hasTarget) this.generate(atom(Atom.Void), target);
    }
  }

  private operation({ opcode, operands, position, order, number }: Operation, target: number): void {
    const { code } = this;
    const { sources: kinds, hasTarget } = OPCODES[opcode];
    let sources = operands.slice(0, kinds.length).map((operand) => this.operand(operand));
    if (operands.length > kinds.length) {
      const total = code.take();
      const { depth } = code;
      for (const operand of operands.slice(kinds.length)) {
        code.position = position;
        code.emit(opcode, total, sources);
        code.depth = depth;
        sources = [total, this.operand(operand)];
      }
    }
    code.position = position;
    code.emit(opcode, hasTarget ? target : Reg.Zero, order?.map((i) => sources[i]) ?? sources, number);
  }

  private booleanOf(comparison: Operation, target: number): void {
    const { code } = this;
    const truth = target === NOWHERE ? target : code.take();
    this.operation(comparison, truth);
    if (target === NOWHERE) return;
    code.load(target, { kind: 'atom', atom: Atom.True });
    code.emit(Opcode.Cmov, target, [this.evaluate(atom(Atom.False)), truth]);
  }

  /** A constant is loaded only when its turn comes, so that a long quotation needs few registers. */
  private aggregate(kind: 'list' | 'vector', operands: readonly Expression[], position: number, target: number): void {
    const { code } = this;
    const registers = operands.map((operand) => (operand.kind === 'constant' ? undefined : this.operand(operand)));
    const { depth } = code;
    code.position = position;
    if (kind === 'vector')
      code.emit(Opcode.Aloc, target, [code.load(target, { kind: 'integer', value: operands.length })]);
    for (let i = operands.length - 1; i >= 0; i--) {
      const item = registers[i] ?? this.operand(operands[i]);
      if (kind === 'vector') code.emit(Opcode.Stor, Reg.Zero, [item, target], i);
      else if (i === operands.length - 1) code.move(target, item);
      else code.emit(Opcode.Cons, target, [item, target]);
      code.depth = depth;
    }
  }

  /** Writes the steps, whose variables keep their registers, and returns the result for the caller to write. */
  private afterSteps(steps: readonly Step[], result: Expression): Expression {
    const { code, storage } = this;
    for (const step of steps) {
      if (step.kind === 'procedures') {
        const closures = step.lambdas.filter((lambda) => lambda.isClosure);
        const registers = closures.map(() => code.take());
        closures.forEach((lambda, i) => storage.adopt(lambda.variable!, registers[i]));
        storage.makeClosures(closures, registers);
      } else if (step.kind === 'declare') {
        if (!step.variable.isGlobal) storage.adopt(step.variable, this.evaluate(atom(Atom.Unbound)));
      } else if (step.variable === undefined) {
        this.generate(step.value, NOWHERE);
      } else if (step.variable.isGlobal || step.variable.isEarly) {
        this.generate({ kind: 'assignment', variable: step.variable, value: step.value }, NOWHERE);
      } else {
        storage.adopt(step.variable, this.evaluate(step.value));
      }
    }
    return result;
  }

  private conditional(clauses: readonly Clause[], otherwise: Expression, to: Destination): void {
    const { code, linker } = this;
    const { depth } = code;
    const end = linker.newLabel('end');
    for (const { test, body } of clauses) {
      if (body === undefined && to === NOWHERE) {
        this.branch(test, true, end);
        continue;
      }
      const next = linker.newLabel('else');
      if (body !== undefined) {
        this.branch(test, false, next);
        this.generate(body, to);
      } else {
        const value = this.operand(test);
        this.branchOnWord(value, false, next);
        if (to === CALLER) code.emit(Opcode.Ret, Reg.Zero, [value]);
        else code.move(to, value);
        code.depth = depth;
      }
      if (to !== NOWHERE || otherwise.kind !== 'constant' || test !== clauses[clauses.length - 1].test) code.jump(end);
      code.place(next);
    }
    this.generate(otherwise, to);
    code.place(end);
  }

  private and(operands: readonly Expression[], to: Destination): void {
    const test: Expression = { kind: 'and', operands: operands.slice(0, -1) };
    this.conditional([{ test, body: operands[operands.length - 1] }], atom(Atom.False), to);
  }

  /** Jumps if the expression's truth is `sense`, and otherwise goes on. */
  private branch(expression: Expression, sense: boolean, label: CodeLabel): void {
    const { code } = this;
    const { depth } = code;
    if (expression.kind === 'constant') {
      const { value } = expression;
      if ((value.kind !== 'atom' || value.atom !== Atom.False) === sense) code.jump(label);
    } else if (expression.kind === 'not') {
      this.branch(expression.operand, !sense, label);
    } else if (expression.kind === 'block') {
      this.branch(this.afterSteps(expression.steps, expression.result), sense, label);
    } else if (expression.kind === 'and') {
      const failed = sense ? this.linker.newLabel('end') : label;
      for (const operand of expression.operands.slice(0, sense ? -1 : undefined)) this.branch(operand, false, failed);
      if (sense) this.branch(expression.operands.at(-1)!, true, label);
      if (sense) code.place(failed);
    } else if (expression.kind === 'conditional') {
      this.branchOnClauses(expression.clauses, expression.otherwise, sense, label);
    } else if (expression.kind === 'operation' && isComparison(expression)) {
      const truth = code.take();
      this.operation(expression, truth);
      this.branchOnTruth(truth, sense, label);
    } else {
      this.branchOnWord(this.operand(expression), sense, label);
    }
    code.depth = depth;
  }

  private branchOnClauses(clauses: readonly Clause[], otherwise: Expression, sense: boolean, label: CodeLabel): void {
    const { code, linker } = this;
    const end = linker.newLabel('end');
    for (const { test, body } of clauses) {
      if (body === undefined) {
        this.branch(test, true, sense ? label : end);
        continue;
      }
      const next = linker.newLabel('else');
      this.branch(test, false, next);
      this.branch(body, sense, label);
      code.jump(end);
      code.place(next);
    }
    this.branch(otherwise, sense, label);
    code.place(end);
  }

  /** The register holds 1 or 0, and may be changed. A `CMOV` jumps on 0. */
  private branchOnTruth(truth: number, sense: boolean, label: CodeLabel): void {
    if (sense) this.code.emit(Opcode.Iseq, truth, [truth, Reg.Zero]);
    this.code.jump(label, truth);
  }

  private branchOnWord(value: number, sense: boolean, label: CodeLabel): void {
    const isFalse = this.evaluate(atom(Atom.False));
    this.code.emit(Opcode.Iseq, isFalse, [value, isFalse]);
    this.branchOnTruth(isFalse, !sense, label);
  }

  private loop({ variable, lambda, operands }: Loop, to: Destination): void {
    const registers = operands.map((operand) => this.evaluate(operand));
    this.loops.set(variable, this.beginIteration(lambda.parameters, registers));
    this.generate(lambda.body, to);
  }

  private iterate({ registers, start }: Iteration, operands: readonly Expression[]): void {
    // A value that lies in an earlier parameter's register would be overwritten before it is moved.
    const values = operands.map((operand, i) => {
      const register = this.operand(operand);
      const at = registers.indexOf(register);
      return at >= 0 && at < i ? this.evaluate(operand) : register;
    });
    values.forEach((value, i) => this.code.move(registers[i], value));
    this.code.jump(start);
  }

  private call({ callee, operands, position, isPacked }: Call, to: Destination): void {
    const { code, storage } = this;
    const variable = callee.kind === 'reference' ? callee.variable : undefined;
    const known = variable?.lambda;
    const isSelf = to === CALLER && known === this.lambda && known.takesExactly(operands.length);
    const iteration = isSelf ? this.self : variable && this.loops.get(variable);
    if (iteration !== undefined) return this.iterate(iteration, operands);

    const packed =
      operands.length > UNPACKED_ARGUMENTS && !isPacked
        ? [...operands.slice(0, UNPACKED_ARGUMENTS), listOf(operands.slice(UNPACKED_ARGUMENTS), position)]
        : operands;
    // A procedure that is a constant is loaded last, which keeps a register free.
    const early = known === undefined ? this.operand(callee) : undefined;
    const sources = packed.map((operand) => this.operand(operand));
    if (known !== undefined && !known.isClosure)
      for (const lifted of known.captured) sources.push(storage.cellOf(lifted));
    sources.unshift(early ?? this.operand(callee));
    code.position = position;
    // The library's errors are blamed on its caller, which must therefore stay on the stack.
    const keepsFrame = known?.position === NO_POSITION && position !== NO_POSITION && known.name !== 'apply';
    if (to === CALLER && !keepsFrame) return void code.emit(Opcode.Tcal, Reg.Zero, sources);
    const result = code.emit(Opcode.Call, to === CALLER ? code.take() : to, sources).target;
    if (to === CALLER) code.emit(Opcode.Ret, Reg.Zero, [result]);
  }
}
