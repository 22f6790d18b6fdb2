// The interpreter's form of a program: one record for each instruction.
//
//   | handler: u64 | target: u8 | three sources: u8 | operand: u32 |
//
// The handler is an address under direct threading, and its number under switch dispatch. An instruction with a list of
// registers has their count as its last source, and its operand points at them.
//
//   list  | the shape of a closure: u32 | registers: u8 ... |
import { metadata } from '../../host/memory/arena.ts';
import { store32, u8 } from '../../host/region.ts';
import { OPCODES, OPCODE_COUNT, Opcode, Reg, Tail } from '../assembly/opcodes.ts';
import type { Instruction } from '../assembly/program.ts';
import { type Image, THREADED_SIZE } from '../runtime/image.ts';
import { Frame } from '../runtime/layout.ts';

export const enum Threaded {
  Handler = 0,
  Target = 8,
  Sources = 9,
  ListLength = 11,
  Operand = 12,
}

export const enum List {
  Shape = 0,
  Registers = 4,
}

/** After the opcodes' own handlers come the jump, and then `ISA` for each kind. */
export const JUMP_HANDLER: number = OPCODE_COUNT;
export const FIRST_KIND_HANDLER: number = OPCODE_COUNT + 1;

function handlerOf(instruction: Instruction): number {
  if (instruction.opcode === Opcode.Isa) return FIRST_KIND_HANDLER + instruction.number;
  return instruction.isJump ? JUMP_HANDLER : instruction.opcode;
}

export function writeThreadedCode(image: Image, writeHandler: (address: number, handler: number) => void): void {
  image.program.instructions.forEach((instruction, index) => {
    const { target, sources } = instruction;
    const row = OPCODES[instruction.opcode];
    const record = image.threadedCode + THREADED_SIZE * index;
    writeHandler(record + Threaded.Handler, handlerOf(instruction));
    u8[record + Threaded.Target] = target === Reg.Zero ? Frame.Discard : target;
    for (let i = 0; i < row.sources.length; i++) u8[record + Threaded.Sources + i] = sources[i];
    let operand = row.tail === Tail.Offset ? instruction.number : image.operands[index];
    if (row.tail === Tail.Arguments || row.tail === Tail.Fields) {
      const registers = sources.slice(row.sources.length);
      const list = metadata.allocate(List.Registers + registers.length, 4);
      store32(list + List.Shape, operand);
      u8.set(registers, list + List.Registers);
      u8[record + Threaded.ListLength] = registers.length;
      operand = list;
    }
    store32(record + Threaded.Operand, operand);
  });
}
