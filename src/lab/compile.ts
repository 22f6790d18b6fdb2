// `conche-lab compile`: the compilers of the small languages, without running what they make.
import { mkdirSync } from 'node:fs';
import { Refusal } from '../cli/refusal.ts';
import { SourceError, SourceFile } from '../host/source-file.ts';
import { type CompiledClass, compileJ0 } from '../j0/compiler.ts';
import { assemble } from '../minivm/assembly/assembler.ts';
import { disassemble } from '../minivm/assembly/disassembler.ts';
import { compileScheme } from '../scheme/compiler.ts';
import { type Command, readOptions, writeOutput } from './command.ts';

function writeClass({ name, contents }: CompiledClass, folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new Refusal(`Error: cannot make the folder ${folder}: ${(error as Error).message}`);
  }
  writeOutput(`${folder}/${name}.class`, contents);
}

function compile(path: string, output: string | undefined): void {
  if (!/\.(scm|asm|j0)$/i.test(path)) throw new Refusal(`Error: cannot compile ${path}: name a .scm, .asm or .j0 file`);
  const source = SourceFile.read(path);
  if (/\.j0$/i.test(path)) return writeClass(compileJ0(source), output ?? '.');
  const isScheme = /\.scm$/i.test(path);
  const assembly = disassemble(isScheme ? compileScheme(source) : assemble(source), isScheme);
  if (output === undefined) process.stdout.write(assembly);
  else writeOutput(output, assembly);
}

export const compileCommand: Command = {
  name: 'compile',
  synopsis: 'FILE [-o OUTPUT]',
  help: `Compile a program in minischeme or J0.

  x.scm  gives minivm assembly, in the file OUTPUT or on standard output
  x.asm  is assembled and disassembled, likewise
  x.j0   gives a class file, in the folder OUTPUT or the present one`,
  run(args) {
    const { values, positionals } = readOptions(args, { output: { type: 'string', short: 'o' } }, 1);
    if (positionals.length === 0) throw new Refusal('Error: name the file to compile');
    try {
      compile(positionals[0], values.output);
    } catch (error) {
      throw error instanceof SourceError ? new Refusal(error.message) : error;
    }
    return 0;
  },
};
