// A method as a trace shows it.
import type { Unit } from '../../compiler/trace/record.ts';
import { textAttribute } from '../classfile/attributes.ts';
import { instructionLength } from '../classfile/instructions.ts';
import { instructionText } from '../classfile/listing.ts';
import type { JavaMethod } from '../linking/members.ts';

export function unitOf(method: JavaMethod): Unit {
  const { code, owner } = method;
  const file = owner.file!;
  const instructions: Unit['instructions'][number][] = [];
  for (let bci = 0; bci < code.bytes.length; bci += instructionLength(code.bytes, bci))
    instructions.push({ position: bci, text: instructionText(code.bytes, bci, file.pool), line: code.lineAt(bci) });
  const fileName = textAttribute(file, file.attributes, 'SourceFile');
  const folder = owner.name.slice(0, owner.name.lastIndexOf('/') + 1);
  return { name: String(method), sourcePath: fileName === null ? undefined : folder + fileName, instructions };
}
