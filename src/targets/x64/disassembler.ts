// Installed code as text, for people. The decoder is large, so it is loaded by the first call and never at start-up.
import { createRequire } from 'node:module';
import { u8 } from '../../host/region.ts';

type Iced = typeof import('iced-x86');

let iced: Iced | undefined;

/** One line for each instruction: its region offset in hexadecimal, then Intel syntax. */
export function disassemble(address: number, length: number): string[] {
  iced ??= createRequire(import.meta.url)('iced-x86') as Iced;
  const decoder = new iced.Decoder(64, u8.slice(address, address + length), iced.DecoderOptions.None);
  decoder.ip = BigInt(address);
  const formatter = new iced.Formatter(iced.FormatterSyntax.Intel);
  formatter.hexPrefix = '0x';
  formatter.hexSuffix = '';
  formatter.uppercaseHex = false;
  formatter.spaceAfterOperandSeparator = true;
  formatter.branchLeadingZeros = false;
  formatter.showBranchSize = false;

  const lines: string[] = [];
  const instruction = new iced.Instruction();
  while (decoder.canDecode) {
    decoder.decodeOut(instruction);
    lines.push(`${instruction.ip.toString(16).padStart(8, '0')}  ${formatter.format(instruction)}`);
  }
  // These live in the package's WebAssembly memory, which no collector frees.
  instruction.free();
  formatter.free();
  decoder.free();
  return lines;
}
