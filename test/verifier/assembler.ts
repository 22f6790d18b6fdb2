// Writes class files from text, checking nothing, so that tests can say what no compiler would.
import { Tag } from '../../src/jvm/classfile/constant-pool.ts';
import { signatureOf } from '../../src/jvm/classfile/descriptors.ts';
import { FIXED_LENGTHS, hasBranchTarget } from '../../src/jvm/classfile/instructions.ts';
import { Opcode } from '../../src/jvm/classfile/opcodes.ts';

export interface MethodText {
  /** A name and a descriptor, as in `run(I)I`. */
  name: string;
  flags?: number;
  /** Instructions and `label:`s, with commas or new lines between them. A member is `a/B.name(I)V` or `a/B.name:I`. */
  code?: string;
  stack?: number;
  locals?: number;
  /** Each is `start end handler [class]`. */
  handlers?: string[];
  /** By label, in order: `locals | stack`. A type is one of `T I F D J N U`, `@label` for a new object, or a class. */
  frames?: Record<string, string>;
}

export interface ClassText {
  name?: string;
  version?: number;
  flags?: number;
  superclass?: string;
  interfaces?: string[];
  /** Each is `[flags, name, descriptor]`. */
  fields?: [number, string, string][];
  methods?: MethodText[];
  attributes?: (pool: Pool) => Record<string, number[]>;
}

export const u2 = (value: number) => [(value >> 8) & 255, value & 255];
export const u4 = (value: number) => [...u2(value >> 16), ...u2(value)];
const table = (items: number[][]) => [...u2(items.length), ...items.flat()];

export class Pool {
  readonly entries: number[][] = [];
  private readonly indices = new Map<string, number>();

  /** Returns the index, as bytes. */
  add(...entry: number[]) {
    if (!this.indices.has(entry.join())) this.indices.set(entry.join(), this.entries.push(entry));
    return u2(this.indices.get(entry.join())!);
  }

  utf8(text: string) {
    return this.add(Tag.Utf8, ...u2(Buffer.byteLength(text)), ...Buffer.from(text));
  }

  class(name: string) {
    return this.add(Tag.Class, ...this.utf8(name));
  }

  nameAndType(name: string, descriptor: string) {
    return this.add(Tag.NameAndType, ...this.utf8(name), ...this.utf8(descriptor));
  }

  /** A leading `%` makes it a member of an interface. */
  member(text: string) {
    const [, mark, owner, name, descriptor] = /^(%?)([^.]+)\.([^:(]+):?(.*)$/.exec(text)!;
    const tag = descriptor[0] !== '(' ? Tag.Field : mark ? Tag.InterfaceMethod : Tag.Method;
    return this.add(tag, ...this.class(owner), ...this.nameAndType(name, descriptor));
  }

  attributes(bodies: Record<string, number[]>) {
    return table(Object.entries(bodies).map(([name, body]) => [...this.utf8(name), ...u4(body.length), ...body]));
  }
}

function operandBytes(pool: Pool, opcode: Opcode, operands: string[], distanceTo: (label: string) => number) {
  const [first, second] = operands;
  if (hasBranchTarget(opcode)) return (FIXED_LENGTHS[opcode] === 3 ? u2 : u4)(distanceTo(first));
  if (opcode === Opcode.invokeinterface)
    return [...pool.member(`%${first}`), signatureOf(first.slice(first.indexOf('('))).parameterSlots + 1, 0];
  if (opcode >= Opcode.getstatic && opcode <= Opcode.invokestatic) return pool.member(first);
  if (opcode === Opcode.ldc_w)
    return /^\d+$/.test(first) ? u2(Number(first)) : pool.add(Tag.String, ...pool.utf8(first));
  if (opcode === Opcode.multianewarray) return [...pool.class(first), Number(second)];
  if ([Opcode.new, Opcode.anewarray, Opcode.checkcast, Opcode.instanceof].includes(opcode)) return pool.class(first);
  return opcode === Opcode.sipush ? u2(Number(first)) : operands.map((operand) => Number(operand) & 255);
}

function codeAttribute(pool: Pool, { code, stack = 6, locals = 6, handlers = [], frames }: MethodText) {
  const labels = new Map<string, number>();
  const at = (label: string) => (/^\d+$/.test(label) ? Number(label) : (labels.get(label) ?? 0));
  let bytes: number[] = [];
  // The first round finds the labels.
  for (let round = 0; round < 2; round++) {
    bytes = [];
    for (const line of code!.split(/[,\n]/)) {
      const words = line.split(' ').filter(Boolean);
      if (words[0]?.endsWith(':')) labels.set(words.shift()!.slice(0, -1), bytes.length);
      if (words.length === 0) continue;
      const opcode = words[0] === 'byte' ? -1 : Opcode[words[0]];
      if (opcode === undefined) throw new Error(`no such instruction: ${line}`);
      const operands = operandBytes(pool, opcode, words.slice(1), (label) => at(label) - bytes.length);
      bytes.push(...(opcode < 0 ? [] : [opcode]), ...operands);
    }
  }
  const type = (text: string) => {
    if (text.length === 1 && 'TIFDJNU'.includes(text)) return ['TIFDJNU'.indexOf(text)];
    return text[0] === '@' ? [8, ...u2(at(text.slice(1)))] : [7, ...pool.class(text)];
  };
  const maps = Object.entries(frames ?? {}).map(([label, text], i, all) => {
    const [localTypes, stackTypes = []] = text.split('|').map((part) => part.split(' ').filter(Boolean).map(type));
    return [255, ...u2(at(label) - (i === 0 ? 0 : at(all[i - 1][0]) + 1)), ...table(localTypes), ...table(stackTypes)];
  });
  const entries = handlers.map((handler) => {
    const [start, end, target, caught] = handler.split(' ');
    return [...[start, end, target].map(at).flatMap(u2), ...(caught ? pool.class(caught) : u2(0))];
  });
  const attributes = pool.attributes(frames ? { StackMapTable: table(maps) } : {});
  return [...u2(stack), ...u2(locals), ...u4(bytes.length), ...bytes, ...table(entries), ...attributes];
}

export const PUBLIC_STATIC = 0x9;

export function assemble(text: ClassText) {
  const { name = 'Subject', version = 61, flags = 0x21, superclass = 'java/lang/Object' } = text;
  const pool = new Pool();
  const member = (access: number, memberName: string, descriptor: string, bodies: Record<string, number[]>) => [
    ...u2(access),
    ...pool.utf8(memberName),
    ...pool.utf8(descriptor),
    ...pool.attributes(bodies),
  ];
  // These come first, so that their pool entries have indices that a test can know.
  const attributes = pool.attributes(text.attributes?.(pool) ?? {});
  const body = [
    ...u2(flags),
    ...pool.class(name),
    ...pool.class(superclass),
    ...table((text.interfaces ?? []).map((supertype) => pool.class(supertype))),
    ...table((text.fields ?? []).map((field) => member(...field, {}))),
    ...table(
      (text.methods ?? []).map((method) => {
        const [methodName, descriptor] = method.name.split(/(?=\()/);
        const bodies = method.code === undefined ? {} : { Code: codeAttribute(pool, method) };
        return member(method.flags ?? PUBLIC_STATIC, methodName, descriptor, bodies);
      }),
    ),
    ...attributes,
  ];
  const header = [...u4(0xcafebabe), ...u4(version), ...u2(pool.entries.length + 1)];
  return { name, bytes: Buffer.from([...header, ...pool.entries.flat(), ...body]) };
}
