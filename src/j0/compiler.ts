// The J0 compiler, from a source file to a class file that needs nothing beside it.
//
// A class file has lines but no columns. So its table of lines numbers the places where an error can happen instead, and
// the class holds a description of each.
import { SourceFile } from '../host/source-file.ts';
import { check } from './checker.ts';
import { ClassWriter, MAX_U2, TooLarge } from './class-writer.ts';
import { Generator, type Surroundings } from './generator.ts';
import { parse } from './parser.ts';
import { INTRINSICS, PREDEFINED, RUNTIME_SOURCE, SEPARATOR, addEntryPoint } from './runtime.ts';
import { type Module, descriptorOf } from './tree.ts';

export interface CompiledClass {
  readonly name: string;
  readonly contents: Uint8Array;
}

function parseAndCheck(source: SourceFile, runtime: Module): Module {
  const module = parse(source);
  const functions = [...INTRINSICS, ...runtime.members.filter((member) => member.kind === 'function')];
  check(
    source,
    module,
    functions.filter(({ name }) => PREDEFINED.includes(name)),
  );
  const main = module.members.filter((member) => member.kind === 'function').find(({ name }) => name === 'main');
  if (main === undefined || main.type !== 'void' || main.parameters.length > 0)
    throw source.error((main ?? module).position, 'a module needs a function void main()');
  return module;
}

/** Throws a `SourceError`. The class has the module's name, unless another is given. */
export function compileJ0(source: SourceFile, className?: string): CompiledClass {
  const runtimeSource = new SourceFile('runtime', RUNTIME_SOURCE);
  const runtime = parse(runtimeSource);
  check(runtimeSource, runtime, INTRINSICS);
  const module = parseAndCheck(source, runtime);

  const writer = new ClassWriter(className ?? module.name);
  // The first is for an error that has no place.
  const places = [[`${source.name}: error: `, '\n']];
  const surroundings: Surroundings = {
    writer,
    nameOf: (member) => (runtime.members.includes(member) ? `$${member.name}` : member.name),
    markSite(code, position) {
      if (places.length > MAX_U2) throw new TooLarge(`the module has more than ${MAX_U2} calls, indices and divisions`);
      const { heading, excerpt } = source.describe(position);
      code.markLine(places.push([heading, `\n${excerpt}\n`]) - 1);
    },
  };

  const fields = new Map<string, string>();
  let blamed = module.position;
  try {
    for (const member of [...runtime.members, ...module.members]) {
      const isOwn = !runtime.members.includes(member);
      if (isOwn) blamed = member.position;
      if (member.kind === 'function') {
        new Generator(isOwn ? surroundings : { ...surroundings, markSite() {} }, member).generate();
      } else {
        fields.set(surroundings.nameOf(member), descriptorOf(member.type));
        writer.addMember(surroundings.nameOf(member), descriptorOf(member.type));
      }
    }
    blamed = module.position;
    addEntryPoint(writer, fields, places.flat().join(SEPARATOR));
    return { name: writer.name, contents: writer.finish() };
  } catch (error) {
    throw error instanceof TooLarge ? source.error(blamed, `too large for a class file: ${error.message}`) : error;
  }
}
