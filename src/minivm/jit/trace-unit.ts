// An extent as a trace shows it.
import { NONE, type Unit } from '../../compiler/trace/record.ts';
import { writeInstruction } from '../assembly/disassembler.ts';
import { NO_POSITION, type Program } from '../assembly/program.ts';
import type { Extent } from './extent.ts';

export function unitOf(name: string, { blocks }: Extent, program: Program): Unit {
  const indices = blocks.flatMap(({ start, end }) => Array.from({ length: end - start }, (_, i) => start + i));
  const instructions = indices
    .sort((a, b) => a - b)
    .map((index) => {
      const instruction = program.instructions[index];
      const line = instruction.position === NO_POSITION ? NONE : program.source.lineOf(instruction.position);
      return { position: index, text: writeInstruction(instruction, program), line };
    });
  return { name, sourcePath: program.source.name, instructions };
}
