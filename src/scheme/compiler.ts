// The minischeme compiler, from a source file to a minivm program.
import type { SourceFile } from '../host/source-file.ts';
import { Opcode, Reg } from '../minivm/assembly/opcodes.ts';
import { type CodeLabel, Instruction, NO_POSITION, type Program } from '../minivm/assembly/program.ts';
import { analyseClosures } from './closures.ts';
import { Expander } from './expander.ts';
import { Generator } from './generator.ts';
import { Linker } from './linker.ts';
import { readAll } from './reader.ts';

/** Throws a `SourceError`. */
export function compileScheme(source: SourceFile): Program {
  const expander = new Expander(source);
  const main = expander.program(readAll(source));
  analyseClosures([main, ...[...expander.library.values()].map((variable) => variable.lambda!)]);

  const linker = new Linker();
  const instructions: Instruction[] = [];
  const labels: CodeLabel[] = [];
  new Generator(linker, main).generateProgram().appendTo(instructions, labels);
  for (const [lambda, label] of linker.procedures) {
    label.index = instructions.length;
    labels.push(label);
    new Generator(linker, lambda).generateProcedure().appendTo(instructions, labels);
  }
  instructions.push(new Instruction(Opcode.Halt, Reg.Zero, [], NO_POSITION));
  return { source, instructions, labels, globals: linker.globals };
}
