// The start of a procedure, which gives each parameter a register.
// A call passes its first eight arguments in registers, and any others as one list in the ninth.
import { Kind, Opcode, Reg, UNPACKED_ARGUMENTS } from '../minivm/assembly/opcodes.ts';
import { Atom, NO_POSITION } from '../minivm/assembly/program.ts';
import type { Linker } from './linker.ts';
import type { ProcedureCode } from './procedure-code.ts';
import type { Lambda } from './tree.ts';

const PACKED = UNPACKED_ARGUMENTS + 1;

/** Returns the number of registers that are passed, and the register of each parameter, the rest last. */
export function emitPrologue(
  code: ProcedureCode,
  linker: Linker,
  lambda: Lambda,
): { passed: number; registers: number[] } {
  const required = lambda.parameters.length;
  const isPlain = lambda.takesExactly(required);
  const passed = isPlain ? required + (lambda.isClosure ? 0 : lambda.captured.size) : PACKED;
  code.emit(Opcode.Args, Reg.Zero, [], isPlain ? passed : Math.min(required, PACKED)).mostArguments = passed;
  const registers = Array.from({ length: passed }, () => code.take());
  if (isPlain) return { passed, registers };
  if (required >= PACKED) return { passed, registers: unpack(code, linker, lambda, registers) };
  return { passed, registers: [...registers.slice(0, required), gatherRest(code, linker, required)] };
}

/** Compiled code knows the count of arguments, so none of these tests remains there. */
function gatherRest(code: ProcedureCode, linker: Linker, required: number): number {
  const rest = code.load(code.take(), { kind: 'atom', atom: Atom.EmptyList });
  const test = code.take();
  for (let register = PACKED; register > required; register--) {
    const absent = linker.newLabel('absent');
    code.emit(Opcode.Isle, test, [code.load(test, { kind: 'integer', value: register }), Reg.Count]);
    code.jump(absent, test);
    if (register === PACKED) code.move(rest, register);
    else code.emit(Opcode.Cons, rest, [register, rest]);
    code.place(absent);
  }
  code.depth = required;
  code.move(code.take(), rest);
  return required + 1;
}

function unpack(code: ProcedureCode, linker: Linker, lambda: Lambda, registers: number[]): number[] {
  const list = registers.pop()!;
  const [test, wrong, done] = [code.take(), linker.newLabel('wrong_count'), linker.newLabel('unpacked')];
  while (registers.length < lambda.parameters.length) {
    code.emit(Opcode.Isa, test, [list], Kind.Pair);
    code.jump(wrong, test);
    registers.push(code.emit(Opcode.Car, code.take(), [list]).target);
    code.emit(Opcode.Cdr, list, [list]);
  }
  if (lambda.rest === undefined) code.emit(Opcode.Isa, test, [list], Kind.Pair);
  code.jump(done, lambda.rest === undefined ? test : Reg.Zero);
  code.place(wrong);
  const { position } = code;
  code.position = NO_POSITION;
  code.load(test, { kind: 'string', text: `wrong number of arguments for #<${`procedure ${lambda.name}`.trim()}>` });
  code.emit(Opcode.Fail, Reg.Zero, [test]);
  code.position = position;
  code.place(done);
  return [...registers, list];
}
