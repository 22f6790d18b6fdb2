// Where one procedure finds its variables: in registers, in its closure, in pairs or in globals. It also makes closures.
import { MOST_ARGUMENTS, Opcode, Reg } from '../minivm/assembly/opcodes.ts';
import { Atom } from '../minivm/assembly/program.ts';
import type { Linker } from './linker.ts';
import type { ProcedureCode } from './procedure-code.ts';
import type { Lambda, Variable } from './tree.ts';

export class Storage {
  readonly registers = new Map<Variable, number>();
  private readonly fields = new Map<Variable, number>();

  constructor(
    private readonly code: ProcedureCode,
    private readonly linker: Linker,
    { isClosure, captured, variable }: Lambda,
  ) {
    if (!isClosure) return;
    for (const free of captured) this.fields.set(free, this.fields.size);
    if (variable !== undefined) this.registers.set(variable, Reg.Self);
  }

  /** The register that has the variable's value for as long as it is in scope, if there is one. */
  steadyRegister(variable: Variable): number | undefined {
    return variable.isAssigned || variable.isEarly ? undefined : this.registers.get(variable);
  }

  /** A register with what a closure would copy: the value, or else its box. `spare` is used if need be. */
  cellOf(variable: Variable, spare?: number): number {
    const { code } = this;
    const register = this.registers.get(variable);
    return register ?? code.emit(Opcode.Free, spare || code.take(), [Reg.Self], this.fields.get(variable)!).target;
  }

  read(variable: Variable, target: number): void {
    const { code, linker } = this;
    const { constant, lambda } = variable;
    if (constant !== undefined) code.load(target, constant);
    else if (lambda !== undefined && !lambda.isClosure) code.load(target, linker.labelOf(lambda));
    else if (variable.isGlobal) code.emit(Opcode.Gget, target, [], linker.indexOf(variable));
    else if (variable.isEarly) code.move(target, this.readChecked(variable));
    else if (variable.isBoxed) code.emit(Opcode.Car, target, [this.cellOf(variable, target)]);
    else code.move(target, this.cellOf(variable, target));
  }

  private readChecked(variable: Variable): number {
    const { code } = this;
    const [value, test, defined] = [code.take(), code.take(), this.linker.newLabel('defined')];
    code.emit(Opcode.Car, value, [this.cellOf(variable, value)]);
    code.emit(Opcode.Iseq, test, [value, code.load(test, { kind: 'atom', atom: Atom.Unbound })]);
    code.jump(defined, test);
    code.load(test, { kind: 'string', text: `the variable ${variable.name} is not defined yet` });
    code.emit(Opcode.Fail, Reg.Zero, [test]);
    code.place(defined);
    return value;
  }

  write(variable: Variable, source: number): void {
    const { code } = this;
    if (variable.isGlobal) {
      // The machine can treat a global that is defined once, and never set, as a constant.
      code.emit(variable.isAssigned ? Opcode.Gset : Opcode.Gdef, Reg.Zero, [source], this.linker.indexOf(variable));
    } else if (variable.isBoxed) {
      code.emit(Opcode.Scar, Reg.Zero, [source, this.cellOf(variable)]);
    } else {
      code.move(this.registers.get(variable)!, source);
    }
  }

  /** The register holds the variable's first value, and is the variable's from now on. */
  adopt(variable: Variable, register: number): void {
    this.registers.set(variable, register);
    if (variable.isBoxed) this.code.emit(Opcode.Cons, register, [register, Reg.Zero]);
  }

  /** Makes closures that may refer to each other. Fields that cannot be filled at once are filled afterwards. */
  makeClosures(lambdas: readonly Lambda[], targets: readonly number[]): void {
    const { code } = this;
    const { depth } = code;
    const unmade = new Set(lambdas);
    const later: [closure: number, field: number, variable: Variable][] = [];
    lambdas.forEach((lambda, i) => {
      const sources = [...lambda.captured].map((variable, field) => {
        if (field < MOST_ARGUMENTS && !unmade.has(variable.lambda!)) return this.cellOf(variable);
        later.push([targets[i], field, variable]);
        return Reg.Zero;
      });
      const instruction = code.emit(Opcode.Clos, targets[i], sources.slice(0, MOST_ARGUMENTS), sources.length);
      instruction.literal = this.linker.labelOf(lambda);
      unmade.delete(lambda);
      code.depth = depth;
    });
    for (const [closure, field, variable] of later) {
      code.emit(Opcode.Sfre, Reg.Zero, [this.cellOf(variable), closure], field);
      code.depth = depth;
    }
  }
}
